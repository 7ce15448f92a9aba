"""Centralities, cores, modules and signed measures against the faster of bctpy and igraph."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import bct
import igraph
import numpy as np
from scipy import linalg

import gpunets as gn
from benchmarks.connectomes import subjects
from benchmarks.peers import as_igraph, each
from benchmarks.timing import Race, against_fastest

# Where a peer takes long, it does so many of the graphs, and its time is scaled up.
FEW = 4
RUNS = 100


def same(ours: Any, theirs: Any) -> None:
    np.testing.assert_allclose(ours[: len(theirs)], theirs, rtol=1e-7, atol=1e-9)


def unit(values: Any) -> np.ndarray:
    return np.asarray(values) / np.linalg.norm(values)


def by_bct(
    work: str, ours: Callable[[], Any], name: str, inputs: list[Any], check: Any = same
) -> Race:
    """For what igraph lacks. ``inputs`` holds the arguments for each of the first graphs."""

    def theirs() -> list[Any]:
        with warnings.catch_warnings(action="ignore"):
            return [getattr(bct, name)(*arguments) for arguments in inputs]

    return Race(work, f"bctpy `{name}`", ours, theirs, check, 1, 3, 100 / len(inputs))


def igraph_consensus(graph: igraph.Graph) -> list[int]:
    while True:
        runs = np.array([graph.community_multilevel("weight").membership for _ in range(RUNS)])
        shares = (runs[:, :, None] == runs[:, None]).mean(axis=0) - np.eye(graph.vcount())
        if np.isin(shares, (0, 1)).all():
            return runs[0].tolist()
        graph = igraph.Graph.Weighted_Adjacency(shares * (shares >= 0.5), "undirected")


def component_race(work: str, graphs: gn.Ensemble, kind: Any) -> Race:
    """On graphs that fall apart: igraph remembers that a graph is connected, and does no work."""

    def check(ours: Any, theirs: list[Any]) -> None:
        for own, other in zip(ours.values, np.array(theirs), strict=True):
            np.testing.assert_array_equal(own[:, None] == own, other[:, None] == other)

    theirs = each(lambda graph: graph.components(kind).membership, as_igraph(graphs))
    return Race(work, "igraph `components`", partial(gn.components, graphs, kind), theirs, check, 1)


def unsigned_races(stack: np.ndarray) -> Iterator[Race]:
    graphs = gn.as_ensemble(stack)
    peers = [igraph.Graph.Weighted_Adjacency(matrix, "undirected") for matrix in stack]
    for peer in peers:
        peer.es["length"] = [1 / weight for weight in peer.es["weight"]]
    routes = {
        "igraph `eigenvector_centrality`": each(
            lambda g: unit(g.eigenvector_centrality(weights="weight")), peers
        ),
        "bctpy `eigenvector_centrality_und`": each(bct.eigenvector_centrality_und, list(stack)),
    }
    central = partial(gn.eigenvector_centrality, graphs, weighted=True)
    yield against_fastest("eigenvector centrality", central, routes, same)
    routes = {
        "igraph `pagerank`": each(lambda g: g.pagerank(weights="weight"), peers),
        "bctpy `pagerank_centrality`": each(
            lambda a: bct.pagerank_centrality(a, 0.85), list(stack)
        ),
    }
    yield against_fastest("PageRank", partial(gn.pagerank, graphs, weighted=True), routes, same)

    def by_igraph(work: str, ours: Any, name: str, route: Any, check: Any = same) -> Race:
        return Race(work, f"igraph `{name}`", ours, each(route, peers), check, 1)

    yield by_igraph(
        "core numbers", partial(gn.core_number, graphs), "coreness", igraph.Graph.coreness
    )
    yield component_race("components", graphs.threshold(density=0.015), "weak")

    def same_links(ours: Any, theirs: list[Any]) -> None:
        for own, peer, other in zip(ours.values, peers, theirs, strict=True):
            same(own[tuple(np.transpose(peer.get_edgelist()))], other)

    loads = partial(gn.edge_betweenness, graphs, weighted=True)
    route = partial(igraph.Graph.edge_betweenness, weights="length")
    yield by_igraph("edge betweenness", loads, "edge_betweenness", route, same_links)

    def same_overlaps(ours: Any, theirs: list[Any]) -> None:
        # igraph counts a link between the two nodes as one that they do not share.
        apart = stack + np.eye(stack.shape[1]) == 0
        same(ours.values[apart], np.array(theirs)[apart])

    overlaps = partial(gn.matching_index, graphs)
    route = partial(igraph.Graph.similarity_dice, loops=False)
    yield by_igraph("matching index", overlaps, "similarity_dice", route, same_overlaps)
    walks = partial(gn.communicability, graphs, weighted=True)
    yield Race("communicability", "SciPy `expm`", walks, partial(linalg.expm, stack), same, 1, 3)

    modules = gn.communities(graphs, weighted=True, rng=0).values
    scores = partial(gn.module_z_score, graphs, modules, weighted=True)
    inputs = list(zip(stack, modules + 1, strict=True))
    yield by_bct("within-module z score", scores, "module_degree_zscore", inputs)

    def as_good(ours: Any, theirs: list[Any]) -> None:
        assert (
            ours.modularity[:FEW].mean()
            > 0.99 * gn.modularity(graphs[:FEW], theirs, weighted=True).mean()
        )

    agreed = partial(gn.consensus_communities, graphs, runs=RUNS, weighted=True, rng=0)
    peer = "igraph `community_multilevel`, with NumPy"
    theirs = each(igraph_consensus, peers[:FEW])
    yield Race(f"consensus of {RUNS} runs", peer, agreed, theirs, as_good, 1, 2, 100 / FEW)


def directed_races() -> Iterator[Race]:
    graphs = gn.models.small_world(200, 18, 0.1, size=100, rng=0)
    peers = as_igraph(graphs)
    for work, ours, name, route in (
        ("eigenvector centrality", gn.eigenvector_centrality, "eigenvector_centrality", unit),
        ("PageRank", gn.pagerank, "pagerank", np.asarray),
        ("core numbers", gn.core_number, "coreness", np.asarray),
    ):
        theirs = each(lambda g, name=name, route=route: route(getattr(g, name)()), peers)
        yield Race(f"{work}, directed", f"igraph `{name}`", partial(ours, graphs), theirs, same, 1)


def signed_races() -> Iterator[Race]:
    """On full correlation matrices of five modules."""
    rng = np.random.default_rng(0)
    series = rng.normal(size=(100, 5, 150)).repeat(40, axis=1) + 2 * rng.normal(
        size=(100, 200, 150)
    )
    stack = np.array([np.corrcoef(one) for one in series]) * (1 - np.eye(200))
    stack = (stack + stack.transpose(0, 2, 1)) / 2
    graphs = gn.as_ensemble(stack)
    modules = np.arange(200) // 40
    signed = {"weighted": True, "signed": True}

    def as_good(ours: Any, theirs: list[Any]) -> None:
        assert ours.modularity[: len(theirs)].mean() > 0.99 * np.mean([q for _, q in theirs])

    found = partial(gn.communities, graphs, rng=0, **signed)
    inputs: list[Any] = [(matrix, 1, None, "negative_asym") for matrix in stack[:20]]
    yield by_bct("signed communities", found, "community_louvain", inputs, as_good)
    inputs = [(matrix, modules + 1) for matrix in stack]
    quality = partial(gn.modularity, graphs, modules, **signed)
    yield by_bct(
        "signed modularity",
        quality,
        "modularity_und_sign",
        inputs,
        lambda a, b: same(a, [q for _, q in b]),
    )
    spread = partial(gn.participation, graphs, modules, **signed)
    yield by_bct("signed participation", spread, "participation_coef_sign", inputs)
    closed = partial(gn.clustering, graphs, scale=1, **signed)
    yield by_bct("signed clustering", closed, "clustering_coef_wu_sign", [(x,) for x in stack])


def races() -> Iterator[Race]:
    yield from unsigned_races(subjects())
    yield from directed_races()
    yield component_race("strong components", gn.models.random(200, 3, size=100, rng=0), "strong")
    yield from signed_races()
