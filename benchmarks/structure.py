"""Making and measuring graphs, against igraph, NetworKit, rustworkx and SciPy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import igraph
import networkit
import numpy as np
import rustworkx

import gpunets as gn
from benchmarks.peers import as_igraph, as_networkit, as_rustworkx, as_scipy, distance_routes, each
from benchmarks.timing import Race, against_fastest


def scipy_clustering(matrix: Any) -> np.ndarray:
    both = matrix + matrix.T
    ends, mutual = both.sum(axis=1), matrix.multiply(matrix.T).sum(axis=1)
    possible = ends * (ends - 1) - 2 * mutual
    return (both @ both).multiply(both).sum(axis=1) / 2 / np.maximum(possible, 1)


def same_mean_degree(ours: gn.Ensemble, theirs: list[igraph.Graph]) -> None:
    # The two draw different graphs, and igraph holds each pair once and does not rewire.
    expected = np.mean([2 * graph.ecount() for graph in theirs])
    np.testing.assert_allclose(ours.n_edges.mean(), expected, rtol=0.01)


def races() -> Iterator[Race]:
    make = partial(gn.models.small_world, n=1000, k=12, phi=0.1, size=200, rng=0)
    graphs = make()
    peers = as_igraph(graphs)
    matrices = as_scipy(graphs)
    yield Race(
        "path length of 200 graphs",
        "igraph `average_path_length`",
        partial(gn.path_length, graphs),
        lambda: [graph.average_path_length() for graph in peers],
        np.testing.assert_allclose,
        target=60,
        rounds=3,
    )
    few = graphs[:20]
    yield against_fastest(
        "path length of 20 graphs",
        partial(gn.path_length, few),
        {
            "igraph `average_path_length`": each(igraph.Graph.average_path_length, peers[:20]),
            "rustworkx `unweighted_average_shortest_path_length`": each(
                partial(rustworkx.unweighted_average_shortest_path_length, disconnected=True),
                as_rustworkx(few),
            ),
            **{k: v for k, v in distance_routes(few, np.mean).items() if "rustworkx" not in k},
        },
        np.testing.assert_allclose,
    )
    both = graphs.symmetrize()
    yield against_fastest(
        "clustering of 200 undirected graphs",
        partial(gn.clustering, both),
        {
            "igraph `transitivity_local_undirected`": each(
                lambda graph: graph.transitivity_local_undirected(mode="zero"), as_igraph(both)
            ),
            "NetworKit `LocalClusteringCoefficient`": each(
                lambda g: networkit.centrality.LocalClusteringCoefficient(g, True).run().scores(),
                as_networkit(both),
            ),
        },
        np.testing.assert_allclose,
    )
    yield Race(
        "clustering of 200 graphs",
        "the same formula in `scipy.sparse`",
        partial(gn.clustering, graphs),
        lambda: [scipy_clustering(matrix) for matrix in matrices],
        np.testing.assert_allclose,
        target=10,
    )
    yield Race(
        "triad census of 200 graphs",
        "igraph `triad_census`",
        partial(gn.triad_census, graphs),
        lambda: [graph.triad_census() for graph in peers],
        lambda ours, theirs: np.testing.assert_array_equal(
            ours, [[census[name] for name in ours.triad.values] for census in theirs]
        ),
        target=5,
        rounds=3,
    )
    radius = graphs.attrs["radius"]
    yield Race(
        "making 200 graphs",
        "igraph `GRG(torus=True)`",
        make,
        lambda: [igraph.Graph.GRG(1000, radius, torus=True) for _ in range(200)],
        same_mean_degree,
        target=2,
    )
