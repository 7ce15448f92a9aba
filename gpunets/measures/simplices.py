"""Directed cliques (Reimann et al. 2017)."""

import math

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, for_counting
from gpunets._convert.results import labelled, map_graphs, range_index, ratio
from gpunets._core.checks import check_bool, check_float, check_int
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets.ensemble import Ensemble

_HIGHEST = 64


@measure(
    "simplices",
    "the number of cliques whose links all run forward, for each size",
    zero_beyond={"simplices": "dimension"},
)
def simplices(
    graphs: GraphsLike,
    max_dimension: int | None = None,
    *,
    ordered: bool = True,
    max_simplices: float = 1e10,
    progress: bool | None = None,
) -> xr.DataArray:
    """How many feed-forward cliques of each size there are.

    A simplex of dimension n is an ordered set of n + 1 nodes, with a link from each to every later
    one. Nodes have dimension 0, and links dimension 1.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    max_dimension
        By default, the highest that any of the graphs has.
    ordered
        An undirected link runs both ways, so a clique counts once for each order of its nodes.
        With False, which is for undirected graphs, it counts once.
    max_simplices
        Refuse to count a dimension if that means extending more than about this many simplices of
        the one below, in one graph.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Counts over ``graph`` and ``dimension``, from 0 on.

    See Also
    --------
    cycles : Feedback loops.
    triad_census : All patterns on three nodes.

    References
    ----------
    Reimann et al. (2017), Cliques of neurons bound into cavities provide a missing link between
    structure and function.

    Examples
    --------
    >>> gn.simplices([[0, 1, 1], [0, 0, 1], [0, 0, 0]]).values
    array([[3, 3, 1]])
    """
    graphs = for_counting(graphs).binarize()
    highest = _HIGHEST
    if max_dimension is not None:
        highest = check_int("max_dimension", max_dimension, 0, _HIGHEST)
    limit = check_float("max_simplices", max_simplices, 1)
    if not check_bool("ordered", ordered) and graphs.directed:
        raise ValueError(
            "ordered=False counts the cliques of undirected graphs; these are directed."
        )
    # Along links to higher nodes, each clique is met once.
    upward = graphs if graphs.directed else graphs._with(links=graphs._links.upper(), directed=True)
    counts = _count(upward, highest, limit, progress)
    if max_dimension is None:
        counts = counts[:, : counts.any(axis=0).sum()]
    if ordered and not graphs.directed:
        counts = _in_every_order(counts)
    axes = {"dimension": range_index(counts.shape[1])}
    return labelled(graphs, counts, "simplices", axes, ordered=bool(ordered))


def _count(graphs: Ensemble, highest: int, limit: float, progress: bool | None) -> np.ndarray:
    """In passes, each as deep as is sure to stay within the limit."""
    counts = np.zeros((len(graphs), max(highest, 1) + 1), np.int64)
    counts[:, 0], counts[:, 1] = graphs.n_nodes, graphs.n_edges
    widest = int(graphs._links.row_sizes().max())
    known = 1
    while known < highest and len(unfinished := np.flatnonzero(counts[:, known])):
        most = int(counts[:, known].max())
        growths = ratio(counts[:, known], counts[:, known - 1], 0)
        # The growth from one dimension to the next mostly falls, but hardly by half.
        growth = growths[counts[:, known].argmax()] / 2
        if most > limit or (most * growth > limit and known + 1 < highest):
            affordable = known + (most <= limit)
            raise ValueError(
                f"simplices: a graph has {most:.1e} simplices of dimension {known}, too many to go "
                f"so far. Use max_dimension={affordable}, or raise max_simplices={limit:g}."
            )
        # No simplex has more extensions than a node has targets.
        top = min(highest, known + 1 + int(math.log(limit / most, max(widest, 2))))
        steps = most * max(1, growth) ** (top - known - 1)
        part = graphs if len(unfinished) == len(graphs) else graphs._take(unfinished)
        counts[unfinished, 2 : top + 1] = _one_pass(part, top, steps, widest, progress)
        known = top
    return counts[:, : highest + 1]


def _one_pass(
    graphs: Ensemble, top: int, steps: float, widest: int, progress: bool | None
) -> np.ndarray:
    def enumerate_simplices(part: Ensemble) -> Array:
        links = part._links
        found = links.backend.count_simplices(*links.arrays, top, steps * len(part))
        return found.reshape(len(part), links.n, -1).sum(axis=1)

    # The bit matrix of the widest node. Long passes count as large, and run a graph at a time.
    per_node = 32 + 8 * top + (widest**2 / 8 + min(steps, 1e7)) / graphs.n_nodes
    label = f"simplices to dimension {top}"
    return map_graphs(graphs, enumerate_simplices, label, progress, per_link=16, per_node=per_node)


def _in_every_order(cliques: np.ndarray) -> np.ndarray:
    orders = [math.factorial(size) for size in range(1, cliques.shape[1] + 1)]
    exact = cliques.astype(object) * np.array(orders, object)
    if exact.max() >= 2**63:
        raise ValueError(
            "simplices: in all their orders, the cliques are too many for 64-bit counts. "
            "ordered=False counts each once."
        )
    return exact.astype(np.int64)
