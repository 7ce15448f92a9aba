"""The parts that a graph falls into, and its densely linked cores."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
import xarray as xr

from cpu_fallback.host.components import core_numbers, strong_components, weak_components
from gpunets._convert.ensembles import GraphsLike, for_counting
from gpunets._convert.results import map_graphs, per_graph, per_node
from gpunets._core.checks import check_bool, check_choice
from gpunets._core.measures import measure
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import Direction, checked_direction

ComponentKind: TypeAlias = Literal["weak", "strong"]


@measure("components", count=True)
def components(
    graphs: GraphsLike, kind: ComponentKind = "weak", *, count: bool = False
) -> xr.DataArray:
    """The separate parts that a network falls into.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    kind
        ``"weak"`` joins nodes by links of either direction. ``"strong"`` joins those that can reach
        each other. In undirected graphs they agree.
    count
        Give each graph's number of components instead. Studies use this when given the name.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``: each node's component, numbered from 0 by falling size, and
        among equals by their first nodes.

    See Also
    --------
    core_number : How deep in the network a node lies.

    References
    ----------
    Tarjan (1972), Depth-first search and linear graph algorithms.

    Examples
    --------
    >>> gn.components([[0, 0, 0], [0, 0, 1], [0, 0, 0]]).values
    array([[1, 0, 0]])
    """
    graphs = for_counting(graphs)
    check_choice("kind", kind, ComponentKind)
    labels = component_labels(graphs, strong=kind == "strong" and graphs.directed)
    if check_bool("count", count):
        return per_graph(graphs, labels.max(axis=1) + 1, "components", kind=kind)
    return per_node(graphs, labels, "components", kind=kind)


def component_labels(graphs: Ensemble, strong: bool) -> np.ndarray:
    find = strong_components if strong else weak_components
    return _by_falling_size(find(*graphs._links.binary().to("cpu").arrays))


def _by_falling_size(roots: np.ndarray) -> np.ndarray:
    """Labels (B, N) from the lowest node of each node's part."""
    if not roots.any():
        return np.zeros(roots.shape, np.int64)
    size, n = roots.shape
    slots = roots + np.arange(size)[:, None] * n
    sizes = np.bincount(slots.ravel(), minlength=size * n).reshape(size, n)
    ranks = np.empty((size, n), np.int64)
    np.put_along_axis(ranks, np.argsort(-sizes, axis=1, kind="stable"), np.arange(n), axis=1)
    return ranks.ravel()[slots]


@measure("core_number", "the largest k for which a node is in a subgraph of degrees of at least k")
def core_number(graphs: GraphsLike, direction: Direction = "total") -> xr.DataArray:
    """How deep in the densely linked core of the network each node lies.

    The k-core is what remains when nodes of degree below k are removed again and again. A node's
    core number is the largest k whose core holds it.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    direction
        Which degree counts: ``"out"``, ``"in"``, or their sum, ``"both"``. In an undirected graph,
        all three mean the number of neighbours.

    Returns
    -------
    xarray.DataArray
        Whole numbers over ``graph`` and ``node``.

    See Also
    --------
    rich_club : How densely the hubs are linked.

    References
    ----------
    Seidman (1983), Network structure and minimum degree.

    Hagmann et al. (2008), Mapping the structural core of human cerebral cortex.

    Examples
    --------
    >>> gn.core_number([[0, 1, 1, 1], [1, 0, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]]).values
    array([[2, 2, 2, 1]])
    """
    graphs = for_counting(graphs)
    direction = checked_direction("direction", direction)

    def cores(part: Ensemble) -> np.ndarray:
        links = part._links
        if not part.directed:
            return core_numbers(*links.arrays, links.row_sizes())
        if direction != "in":
            links = links.transposed() if direction == "out" else _both_ways(links)
        return core_numbers(*links.arrays, links.column_sizes())

    on_host = graphs.binarize().to("cpu")
    values = map_graphs(on_host, cores, "core_number", False, per_link=32, per_node=48)
    return per_node(graphs, values.astype(np.int64), "core_number", direction=direction)


def _both_ways(links: Csr) -> Csr:
    """Each row's targets and then its sources, so that a mutual neighbour is listed twice."""
    reverse = links.transposed()
    rows = np.arange(len(links.indptr) - 1)
    stacked = Csr.concatenate([links, reverse])
    order = np.concatenate([2 * rows, 2 * rows + 1])
    indptr, indices = links.backend.move_rows(stacked.indptr, stacked.indices, order)
    return replace(links, indptr=indptr[::2].copy(), indices=indices)
