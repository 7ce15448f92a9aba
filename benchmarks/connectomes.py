"""Weighted measures against bctpy, and against the fastest of the compiled libraries."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import bct
import igraph
import networkit
import numpy as np
import rustworkx

import gpunets as gn
from benchmarks.peers import as_networkit, as_rustworkx, as_scipy, distance_routes, each
from benchmarks.timing import Race, against_fastest

SIZE = 100
# bctpy does this many of the graphs where it takes long, and its time is scaled up.
FEW = 1


def same(ours: Any, theirs: Any) -> None:
    np.testing.assert_allclose(ours[: len(theirs)], theirs, rtol=1e-9, atol=1e-12)


def same_clubs(ours: Any, theirs: Any, shift: int) -> None:
    for row, levels in zip(ours.values, theirs, strict=True):
        known = np.isfinite(levels[: len(row) - shift])
        same(row[shift:][: len(known)][known], levels[: len(known)][known])


def as_good(ours: Any, theirs: list[float]) -> None:
    assert ours.modularity[: len(theirs)].mean() > 0.99 * np.mean(theirs)


def rust_betweenness(graph: Any) -> np.ndarray:
    return 2 * np.array(list(rustworkx.betweenness_centrality(graph, normalized=False).values()))


def subjects() -> np.ndarray:
    """Undirected small worlds with lognormal weights, the largest of which is 1."""
    links = gn.models.small_world(200, 18, 0.1, size=SIZE, rng=0).to("cpu").to_dense()
    upper = np.triu(links, 1) * np.random.default_rng(0).lognormal(0, 1, links.shape)
    return (upper + upper.transpose(0, 2, 1)) / upper.max(axis=(1, 2), keepdims=True)


def races() -> Iterator[Race]:
    stack = subjects()
    graphs, binary = gn.as_ensemble(stack), (stack > 0) * 1.0
    parts = gn.communities(graphs, weighted=True, rng=0).values
    peers = [igraph.Graph.Weighted_Adjacency(matrix, "undirected") for matrix in stack]
    for peer, own in zip(peers, parts, strict=True):
        peer.es["length"], peer["parts"] = [1 / w for w in peer.es["weight"]], own.tolist()

    lengths = gn.as_ensemble(np.divide(1, stack, out=np.zeros_like(stack), where=stack > 0))
    kit_weights, kit_lengths, kit_binary = map(as_networkit, (graphs, lengths, graphs.binarize()))
    rust, quality = as_rustworkx(graphs), networkit.community.Modularity().getQuality
    kit_parts = [networkit.Partition(200, own.tolist()) for own in parts]

    def ours(name: str, *arguments: Any, **options: Any) -> Callable[[], Any]:
        return partial(getattr(gn, name), graphs, *arguments, **({"weighted": True} | options))

    def with_bct(
        work: str,
        mine: Any,
        name: str,
        route: Any,
        count: int = FEW,
        loops: bool = True,
        check: Any = same,
    ) -> Race:
        def theirs() -> list[Any]:
            with warnings.catch_warnings(action="ignore"):
                return [route(getattr(bct, name), i) for i in range(count)]

        return Race(
            work, f"bctpy `{name}`", mine, theirs, check, 30 if loops else None, 3, SIZE / count
        )

    def with_igraph(
        work: str,
        mine: Any,
        name: str,
        route: Any,
        check: Any = same,
        others: Any = None,
        target: float | None = 1,
    ) -> Race:
        routes = {f"igraph `{name}`": each(lambda g: route(getattr(g, name), g), peers)}
        return against_fastest(work, mine, routes | (others or {}), check, target)

    def with_kit(name: str, route: Any, kit: list[Any]) -> dict[str, Any]:
        return {f"NetworKit `{name}`": each(route, kit)}

    def kit_betweenness(graph: Any) -> list[float]:
        return networkit.centrality.Betweenness(graph).run().scores()

    def kit_louvain(graph: Any) -> float:
        return quality(networkit.community.PLM(graph).run().getPartition(), graph)

    def plain(f: Any, i: int) -> Any:
        return f(stack[i])

    def distances(f: Any, i: int) -> np.ndarray:
        return f(bct.invert(stack[i]))[0]

    length, widest, passing = ours("path_length"), ours("diameter"), ours("betweenness")
    yield with_bct("path length", length, "distance_wei", lambda *a: bct.charpath(distances(*a))[0])
    yield with_igraph(
        "path length",
        length,
        "average_path_length",
        lambda f, g: f(weights="length"),
        others=distance_routes(lengths, np.mean),
    )
    yield with_bct("diameter", widest, "distance_wei", lambda *a: distances(*a).max())
    yield with_igraph(
        "diameter",
        widest,
        "diameter",
        lambda f, g: f(weights="length"),
        others=distance_routes(lengths, np.max),
    )
    yield with_bct("efficiency", ours("efficiency"), "efficiency_wei", plain)
    yield with_igraph(
        "efficiency",
        ours("efficiency"),
        "harmonic_centrality",
        lambda f, g: np.mean(f(weights="length")),
        others=distance_routes(lengths, lambda paths: (1 / paths).sum() / (200 * 199)),
    )
    yield with_bct(
        "local efficiency",
        ours("local_efficiency"),
        "efficiency_wei",
        lambda f, i: f(stack[i], True),
    )
    yield with_bct(
        "local efficiency, binary",
        ours("local_efficiency", weighted=False),
        "efficiency_bin",
        lambda f, i: f(binary[i], True),
        20,
    )
    yield with_bct("betweenness", passing, "betweenness_wei", lambda f, i: f(bct.invert(stack[i])))
    yield with_igraph(
        "betweenness",
        passing,
        "betweenness",
        lambda f, g: 2 * np.array(f(weights="length")),
        others=with_kit("Betweenness", kit_betweenness, kit_lengths),
    )
    yield with_igraph(
        "betweenness, binary",
        ours("betweenness", weighted=False),
        "betweenness",
        lambda f, g: 2 * np.array(f()),
        others=with_kit("Betweenness", kit_betweenness, kit_binary)
        | {"rustworkx `betweenness_centrality`": each(rust_betweenness, rust)},
    )
    yield with_bct("clustering", ours("clustering"), "clustering_coef_wu", plain, SIZE, False)
    yield with_bct("transitivity", ours("transitivity"), "transitivity_wu", plain, SIZE, False)
    yield with_igraph(
        "transitivity, binary",
        ours("transitivity", weighted=False),
        "transitivity_undirected",
        lambda f, g: f(),
        others=with_kit(
            "exactGlobal", networkit.globals.ClusteringCoefficient.exactGlobal, kit_binary
        )
        | {"rustworkx `transitivity`": each(rustworkx.transitivity, rust)},
    )
    yield with_igraph(
        "strength",
        partial(gn.strength, graphs),
        "strength",
        lambda f, g: f(weights="weight"),
        others={"SciPy `sum`": each(lambda matrix: matrix.sum(axis=1), as_scipy(graphs))},
    )
    yield with_igraph(
        "assortativity",
        ours("assortativity"),
        "assortativity",
        lambda f, g: f(g.strength(weights="weight"), directed=False),
    )
    yield with_igraph(
        "assortativity, binary",
        ours("assortativity", weighted=False),
        "assortativity_degree",
        lambda f, g: f(False),
        target=None,
    )
    yield with_bct(
        "rich club",
        ours("rich_club"),
        "rich_club_wu",
        plain,
        SIZE,
        False,
        check=partial(same_clubs, shift=0),
    )
    yield with_bct(
        "rich club, binary",
        ours("rich_club", weighted=False),
        "rich_club_bu",
        lambda f, i: f(binary[i])[0],
        SIZE,
        False,
        check=partial(same_clubs, shift=1),
    )
    found = ours("communities", rng=0)
    yield with_bct(
        "communities",
        found,
        "community_louvain",
        lambda f, i: f(stack[i], seed=i)[1],
        20,
        check=as_good,
    )
    yield with_igraph(
        "communities",
        found,
        "community_multilevel",
        lambda f, g: f("weight").modularity,
        as_good,
        with_kit("PLM", kit_louvain, kit_weights),
    )
    yield with_igraph(
        "modularity",
        ours("modularity", parts),
        "modularity",
        lambda f, g: f(g["parts"], "weight"),
        others=with_kit(
            "Modularity",
            lambda both: quality(*both),
            list(zip(kit_parts, kit_weights, strict=True)),
        ),
    )
    yield with_bct(
        "participation",
        ours("participation", parts),
        "participation_coef",
        lambda f, i: f(stack[i], parts[i]),
        SIZE,
    )
