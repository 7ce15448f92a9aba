"""Graphs in the forms of the other libraries, and their routes to the same numbers."""

from collections.abc import Callable
from typing import Any

import igraph
import networkit
import numpy as np
import rustworkx
from scipy.sparse import csgraph

import gpunets as gn

networkit.setLogLevel("ERROR")


def _links(graph: gn.Ensemble) -> list[tuple[int, int, float]]:
    table = graph.to_edges(labels=False)
    return list(
        zip(*(table[name].tolist() for name in ("source", "target", "weight")), strict=True)
    )


def as_igraph(graphs: gn.Ensemble) -> list[igraph.Graph]:
    each = ([link[:2] for link in _links(graph)] for graph in graphs)
    return [igraph.Graph(graphs.n_nodes, links, graphs.directed) for links in each]


def as_networkit(graphs: gn.Ensemble) -> list[Any]:
    found = [networkit.Graph(graphs.n_nodes, graphs.weighted, graphs.directed) for _ in graphs]
    for peer, graph in zip(found, graphs, strict=True):
        for link in _links(graph):
            peer.addEdge(*link)
    return found


def as_rustworkx(graphs: gn.Ensemble) -> list[Any]:
    found = [(rustworkx.PyDiGraph if graphs.directed else rustworkx.PyGraph)() for _ in graphs]
    for peer, graph in zip(found, graphs, strict=True):
        peer.add_nodes_from(range(graphs.n_nodes))
        peer.add_edges_from(_links(graph))
    return found


def as_scipy(graphs: gn.Ensemble) -> list[Any]:
    found = [graph.to_sparse() for graph in graphs.to("cpu")]
    for matrix in found:
        matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
    return found


def each(function: Callable[[Any], Any], graphs: list[Any]) -> Callable[[], list[Any]]:
    return lambda: [function(graph) for graph in graphs]


def paths_of(distances: np.ndarray) -> np.ndarray:
    """The entries of a matrix that are lengths of paths."""
    return distances[(distances > 0) & (distances < 1e300)]


def distance_routes(
    lengths: gn.Ensemble, summary: Callable[[np.ndarray], float]
) -> dict[str, Callable[[], list[Any]]]:
    """A summary of the shortest paths in graphs whose weights, if any, are lengths."""

    def kit(graph: Any) -> np.ndarray:
        return networkit.distance.APSP(graph).run().getDistances(asarray=True)

    def rust(graph: Any) -> np.ndarray:
        if lengths.weighted:
            return rustworkx.floyd_warshall_numpy(graph, float)
        return rustworkx.distance_matrix(graph)

    def scipy(matrix: Any) -> np.ndarray:
        return csgraph.shortest_path(matrix, unweighted=not lengths.weighted)

    rust_name = "floyd_warshall_numpy" if lengths.weighted else "distance_matrix"
    routes = {
        "NetworKit `APSP`": (kit, as_networkit(lengths)),
        f"rustworkx `{rust_name}`": (rust, as_rustworkx(lengths)),
        "SciPy `shortest_path`": (scipy, as_scipy(lengths)),
    }
    return {
        name: each(lambda graph, route=route: summary(paths_of(route(graph))), graphs)
        for name, (route, graphs) in routes.items()
    }
