"""Shortest paths, counted in links or as sums of 1 / weight."""

from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._convert.results import (
    map_graphs,
    per_graph,
    per_node,
    per_pair,
    ratio,
    variable,
)
from gpunets._core.checks import check_choice, check_int
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Rng, Streams, as_seed
from gpunets._graph.chunks import require_memory
from gpunets._sampling.subsets import sample_distinct
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import Direction
from gpunets.measures.hops import hop_sums
from gpunets.measures.searches import block_bytes, distance_blocks, path_bytes

Diagonal: TypeAlias = Literal["exclude", "cycle"]
Unreachable: TypeAlias = Literal["ignore", "inf", "beyond"]
_UNREACHABLE = {
    "ignore": "left out",
    "inf": "infinitely far apart",
    "beyond": "counted as the largest distance plus one",
}


def distances(
    graphs: GraphsLike,
    diagonal: Diagonal = "exclude",
    *,
    weighted: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """Number of steps on the shortest path from each node to each other.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    diagonal
        ``"exclude"`` puts 0 there, and ``"cycle"`` the length of each node's shortest cycle.
    weighted
        A link's length is 1 / weight.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``source`` and ``target``; inf where there is no path.

    See Also
    --------
    path_length : Their mean, without storing them.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> gn.distances([[0, 1, 0], [0, 0, 1], [0, 0, 0]]).values[0]
    array([[ 0.,  1.,  2.],
           [inf,  0.,  1.],
           [inf, inf,  0.]])
    """
    graphs = with_strengths(graphs, "distances", weighted)
    check_choice("diagonal", diagonal, Diagonal)
    n = graphs.n_nodes
    require_memory(
        load_backend("cpu"),
        8 * (len(graphs) + 2) * n**2,
        f"distances of shape ({len(graphs)}, {n}, {n})",
        "path_length gives their mean without storing them.",
    )

    def blocks(part: Ensemble) -> Array:
        return part._links.xp.concatenate(list(distance_blocks(part, None, diagonal == "cycle")), 1)

    needed = block_bytes(graphs)
    needed["per_node"] += 16 * n  # A row of the result, in blocks and joined.
    values = map_graphs(graphs, blocks, "distances", progress, **needed)
    if diagonal == "exclude":
        values[:, np.arange(n), np.arange(n)] = 0
    return per_pair(graphs, values, "distances", diagonal=diagonal, weighted=graphs.weighted)


def _described(options: Mapping[str, Any]) -> str:
    cycles = ", and each node's shortest cycle" if options["diagonal"] == "cycle" else ""
    return (
        f"the mean length of the shortest paths over all ordered pairs of distinct nodes{cycles}; "
        f"pairs without a path are {_UNREACHABLE.get(options['unreachable'])}"
    )


@measure("path_length", _described)
def path_length(
    graphs: GraphsLike,
    diagonal: Diagonal = "exclude",
    unreachable: Unreachable = "ignore",
    sources: int | Iterable[int] | Iterable[str] | None = None,
    *,
    weighted: bool = False,
    rng: Rng = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """Mean number of steps that a signal needs between two nodes.

    This is the characteristic path length: the mean of the shortest paths over ordered pairs.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    diagonal
        ``"exclude"`` takes pairs of distinct nodes: L of Voges et al. (2012). ``"cycle"`` also
        pairs each node with itself, by its shortest cycle: lambda of Sporns & Zwi (2004).
    unreachable
        ``"ignore"`` leaves pairs without a path out. With ``"inf"`` they make the mean infinite.
        ``"beyond"`` counts each as the largest finite distance that enters the mean, plus one, as
        Sporns & Zwi do.
    sources
        Use only paths from these nodes, or from this many nodes drawn with ``rng``.
    weighted
        A link's length is 1 / weight.
    rng
        Seeds the draw, if ``sources`` is a number.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``; NaN if no pair has a path. The coordinate ``reachable`` is the share of the
        pairs that have one. Drawn sources add the coordinate ``standard_error``.

    See Also
    --------
    node_path_length : The mean for each node.
    efficiency : A measure that needs no rule for unreachable pairs.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> length = gn.path_length([[0, 1], [0, 0]])
    >>> length.item(), length.reachable.item()
    (1.0, 0.5)
    >>> gn.path_length([[0, 1], [0, 0]], unreachable="beyond").item()
    1.5
    """
    graphs = with_strengths(graphs, "path_length", weighted)
    check_choice("diagonal", diagonal, Diagonal)
    check_choice("unreachable", unreachable, Unreachable)
    n = graphs.n_nodes
    cycles = diagonal == "cycle"
    measured = partial(_node_sums, cycles=cycles, beyond=unreachable == "beyond")

    def from_nodes(chosen: np.ndarray) -> np.ndarray:
        needed = path_bytes(graphs, 32)
        return map_graphs(
            graphs, partial(measured, sources=chosen), "path_length", progress, **needed
        )

    options: dict[str, object] = {
        "diagonal": diagonal,
        "unreachable": unreachable,
        "weighted": graphs.weighted,
    }
    extra: dict[str, Any] = {}
    if sources is None:
        sums = map_graphs(
            graphs,
            lambda part: measured(part).sum(axis=2, keepdims=True, dtype=np.float64),
            "path_length",
            progress,
            **path_bytes(graphs),
        )
        count = n
    elif isinstance(sources, Integral):
        count = check_int("sources", sources, 1, n)
        seed = as_seed(rng)
        streams = Streams.of_graphs(load_backend("cpu"), seed, 0, 1)
        chosen = sample_distinct(streams, Purpose.SOURCES, np.array([0, n]), np.array([count]))
        sums = from_nodes(chosen)
        options |= {"sources": count, "sources_seed": seed}
        extra["standard_error"] = variable("graph", _standard_error(sums[:, 0], sums[:, 1], n))
    elif isinstance(sources, Iterable):
        chosen = graphs._node_indices("sources", sources)
        sums = from_nodes(chosen)
        count = len(chosen)
        options["sources"] = chosen.tolist()
    else:
        raise TypeError(f"sources must be a whole number or a list of nodes, got {sources!r}.")

    lengths, counted, reached = sums.sum(axis=2).T
    pairs = count * (n if cycles else n - 1)
    values = ratio(lengths, counted)
    if unreachable == "inf":
        values[reached < pairs] = np.inf
    result = per_graph(graphs, values, "path_length", **options)
    return result.assign_coords(reachable=variable("graph", ratio(reached, pairs)), **extra)


@measure("node_path_length")
def node_path_length(
    graphs: GraphsLike,
    direction: Direction = "out",
    unreachable: Unreachable = "ignore",
    *,
    weighted: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """Mean number of steps from each node to the others.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    direction
        ``"out"`` takes the distances from the node, ``"in"`` those to it, and ``"both"`` all these.
    unreachable
        ``"ignore"`` leaves nodes without a path out. With ``"inf"`` they make the mean infinite.
        ``"beyond"`` counts each as the graph's largest finite distance plus one.
    weighted
        A link's length is 1 / weight.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``. The coordinate ``reachable`` is the share of a node's paths
        that exist. Where no distance enters the mean, it is NaN.

    See Also
    --------
    path_length : The mean over all pairs.

    References
    ----------
    Sporns & Zwi (2004), The small world of the cerebral cortex. Its lambda(v) is
    ``direction="both"`` with ``unreachable="beyond"``.

    Examples
    --------
    >>> gn.node_path_length([[0, 1, 0], [0, 0, 1], [0, 0, 0]]).values
    array([[1.5, 1. , nan]])
    """
    graphs = with_strengths(graphs, "node_path_length", weighted)
    direction = "both" if check_choice("direction", direction, Direction) == "total" else direction
    check_choice("unreachable", unreachable, Unreachable)
    ways = ["out", "in"] if direction == "both" and graphs.directed else [direction]

    def sums(part: Ensemble) -> Array:
        turned = (part.reverse() if way == "in" else part for way in ways)
        return sum(
            _node_sums(each, cycles=False, beyond=unreachable == "beyond") for each in turned
        )

    lengths, counted, reached = map_graphs(
        graphs, sums, "node_path_length", progress, **path_bytes(graphs, 32)
    ).transpose(1, 0, 2)
    values = ratio(lengths, counted)
    others = len(ways) * (graphs.n_nodes - 1)
    if unreachable == "inf":
        values[reached < others] = np.inf
    result = per_node(
        graphs,
        values,
        "node_path_length",
        direction=direction,
        unreachable=unreachable,
        weighted=graphs.weighted,
    )
    return result.assign_coords(reachable=variable(("graph", "node"), ratio(reached, others)))


def _node_sums(
    graphs: Ensemble, cycles: bool, beyond: bool, sources: np.ndarray | None = None
) -> Array:
    """(B, 3, sources): the summed distances from each, their number, and that of finite ones."""
    xp = graphs._links.xp
    if graphs.weighted:
        lengths, reached, longest = _weighted_sums(graphs, sources, cycles)
    else:
        hops = hop_sums(graphs, sources)
        lengths, reached = hops.lengths, hops.reached
        if not cycles:
            lengths, reached = lengths - hops.cycles, reached - (hops.cycles > 0)
        if beyond:
            pairs = hops.pairs if cycles else hops.distinct_pairs(xp)
            longest = (pairs > 0).sum(axis=1, keepdims=True)
    counted = reached
    if beyond:
        # A graph without any path has no largest distance, and its mean stays undefined.
        missing = (graphs.n_nodes - (not cycles) - reached) * (longest > 0)
        lengths, counted = lengths + missing * (longest + 1), reached + missing
    return xp.stack([lengths, counted, reached], axis=1)


def _weighted_sums(
    graphs: Ensemble, sources: np.ndarray | None, cycles: bool
) -> tuple[Array, Array, Array]:
    """The sum and number of each source's finite distances, and (B, 1) the largest of them."""
    xp = graphs._links.xp
    pieces = []
    for block in distance_blocks(graphs, sources, cycles):
        known = xp.isfinite(block)
        finite = xp.where(known, block, 0)
        pieces.append(xp.stack([finite.sum(axis=2), known.sum(axis=2), finite.max(axis=2)]))
    lengths, reached, longest = xp.concatenate(pieces, axis=2)
    return lengths, reached, longest.max(axis=1, keepdims=True)


def _standard_error(lengths: np.ndarray, reached: np.ndarray, n: int) -> np.ndarray:
    """Of a ratio of sums over sources that were drawn from n without replacement."""
    count = lengths.shape[1]
    residuals = lengths - ratio(lengths.sum(axis=1), reached.sum(axis=1))[:, None] * reached
    variance = ratio((residuals**2).sum(axis=1), count - 1) * count * (1 - count / n)
    return ratio(np.sqrt(variance), reached.sum(axis=1))
