"""Clustering coefficients."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._convert.results import labelled, map_graphs, per_graph, per_node, range_index, ratio
from gpunets._core.checks import check_choice, check_float
from gpunets._core.measures import measure, unnamed_measure
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets._graph.editing import symmetrized
from gpunets._graph.locality import nearby_rows
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import Direction, checked_direction, degree, sum_by_degree
from gpunets.measures.signs import by_sign, per_sign_and_node, sign_options, strengths_or_signs

ClusteringKind: TypeAlias = Literal["fagiolo", "out", "union"]
# How much a neighbour counts that is both a target and a source; 0 leaves sources out.
_MUTUAL = {"fagiolo": 2, "out": 0, "union": 1}
_DEFINITIONS = {
    "fagiolo": "the share of the possible triangles around a node that exist (Fagiolo 2007)",
    "out": "the density of links among a node's targets (Voges et al. 2012)",
    "union": "the density of links among a node's neighbours (Sporns & Zwi 2004)",
}


def _described(options: Mapping[str, Any]) -> str:
    lacking = "undefined" if np.isnan(options["undefined"]) else f"{options['undefined']:g}"
    return f"{_DEFINITIONS.get(options['kind'])}, or {lacking} with too few neighbours"


@measure("clustering", _described)
def clustering(
    graphs: GraphsLike,
    kind: ClusteringKind = "fagiolo",
    undefined: float = 0.0,
    *,
    weighted: bool = False,
    scale: float | None = None,
    signed: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """How often a node's neighbours are linked to one another.

    It is the share of the possible links among the neighbours that exist.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    kind
        ``"fagiolo"``: directed triangles of every orientation over their possible number, as in
        NetworkX and the Brain Connectivity Toolbox. ``"out"``: links among the node's k targets
        over k (k - 1), C of Voges et al. (2012). ``"union"``: links among the b nodes joined to it
        either way over b (b - 1), gamma of Sporns & Zwi (2004). In undirected graphs they agree.
    undefined
        The value for nodes with too few neighbours. NaN leaves them out of ``.mean()``.
    weighted
        With ``"fagiolo"``, a triangle counts by the geometric mean of its weights, over the largest
        weight of its graph.
    scale
        Divide the weights by this number, not by each graph's largest. To compare subjects, give
        all the same, such as the largest weight of any.
    signed
        Measure positive and negative links apart, which adds the dimension ``sign``. Both are
        scaled by the largest size of any weight.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``node``, from 0 to 1.

    See Also
    --------
    transitivity : One ratio for the whole graph.
    clustering_by_degree : The mean at each degree.

    References
    ----------
    Fagiolo (2007), Clustering in complex directed networks.

    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Sporns & Zwi (2004), The small world of the cerebral cortex.

    Examples
    --------
    >>> gn.clustering([[0, 1, 1], [0, 0, 1], [1, 1, 0]]).values
    array([[1. , 1. , 0.5]])
    """
    graphs = strengths_or_signs(graphs, "clustering", weighted, signed)
    scaling = scale_option(scale, weighted)
    check_choice("kind", kind, _MUTUAL)
    if weighted and graphs.weighted and graphs.directed and kind != "fagiolo":
        raise ValueError(f"weighted=True is defined for kind='fagiolo', got {kind!r}.")
    if not isinstance(undefined, Real):
        raise TypeError(f"undefined must be a number or NaN, got {undefined!r}.")

    def coefficients(part: Ensemble, divisor: float | None = scale) -> Array:
        xp = part._links.xp
        closed, possible = _triangles(part, kind, divisor)
        shares = closed / xp.maximum(possible, 1)
        return xp.where(possible > 0, shares, float(undefined))

    def of_both_signs(part: Ensemble) -> Array:
        halves = by_sign(part._with(links=_scaled(part._links, scale)))
        each = [coefficients(half if weighted else half.binarize(), 1) for half in halves]
        return part._links.xp.stack(each, axis=1)

    work = of_both_signs if signed else coefficients
    values = map_graphs(graphs, work, "clustering", progress, **_bytes_needed(graphs))
    options = {"kind": kind, "undefined": float(undefined)} | scaling
    options |= sign_options(graphs, weighted, signed)
    return (per_sign_and_node if signed else per_node)(graphs, values, "clustering", **options)


@measure("transitivity", "the share of all possible triangles that exist")
def transitivity(
    graphs: GraphsLike,
    *,
    weighted: bool = False,
    scale: float | None = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """How often two links at a node close into a triangle, over the whole network.

    It is the triangles at all nodes over the possible ones, both counted as for Fagiolo's
    clustering. A directed 3-cycle has 1/2.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    weighted
        A triangle counts by the geometric mean of its weights, over the largest weight of its
        graph.
    scale
        Divide the weights by this number, not by each graph's largest. To compare subjects, give
        all the same, such as the largest weight of any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``. NaN if no triangle is possible.

    See Also
    --------
    clustering : The same ratio at each node.

    References
    ----------
    Fagiolo (2007), Clustering in complex directed networks.

    Rubinov & Sporns (2010), Complex network measures of brain connectivity: uses and
    interpretations.

    Examples
    --------
    >>> gn.transitivity(gn.models.ring_lattice(n=20, k=4)).item()
    0.5
    """
    graphs = with_strengths(graphs, "transitivity", weighted)
    scaling = scale_option(scale, weighted)

    def sums(part: Ensemble) -> Array:
        links = part._links
        if part.directed or part.weighted or scaling:
            return links.xp.stack(_triangles(part, "fagiolo", scale), axis=1).sum(axis=2)
        # Along links to higher nodes, each triangle is met once instead of six times.
        upper = links.upper()
        sizes = links.row_sizes().astype(np.float64)
        closed = 6.0 * _count(upper, upper, 0, part)[0]
        return links.xp.stack([closed, sizes * (sizes - 1)]).reshape(2, -1, links.n).sum(axis=2).T

    values = ratio(*map_graphs(graphs, sums, "transitivity", progress, **_bytes_needed(graphs)).T)
    return per_graph(graphs, values, "transitivity", weighted=graphs.weighted, **scaling)


def _bytes_needed(graphs: Ensemble) -> dict[str, float]:
    """With weights, A + A.T and the keys that it is merged by. Without, the reversed graph."""
    return {"per_link": 160 if graphs.weighted else 32, "per_node": 96}


def _triangles(graphs: Ensemble, kind: ClusteringKind, scale: float | None) -> tuple[Array, Array]:
    """float64 (B, N): the triangles at each node, and how many there could be."""
    links = graphs._links
    if graphs.weighted:
        both = plus_transpose(cube_root_weights(links, scale), graphs.directed)
        closed = links.backend.weigh_triangles(*both.arrays, both.values())
        possible = possible_triangles(links, both, graphs.directed)
    else:
        mutual = _MUTUAL[kind] if graphs.directed else 0
        reverse = links.transposed() if mutual else links
        closed, size = _count(links, reverse, mutual, graphs)
        closed = closed / (scale or 1)
        possible = size * (size - 1)
        if mutual == 2:
            possible = _fagiolo_pairs(links.row_sizes() + reverse.row_sizes(), size)
    return tuple(each.astype(np.float64).reshape(-1, links.n) for each in (closed, possible))


def _count(links: Csr, reverse: Csr, mutual: int, graphs: Ensemble) -> Array:
    row_order = nearby_rows(links, graphs._points)
    return links.backend.count_triangles(*links.arrays, *reverse.arrays[:2], mutual, row_order)


def _fagiolo_pairs(ends: Array, neighbours: Array) -> Array:
    """Ordered pairs of a node's links, less those that join it to the same neighbour."""
    return ends * (ends - 1) - 2 * (ends - neighbours)


def possible_triangles(links: Csr, both: Csr, directed: bool) -> Array:
    """At each node, with an undirected link counted in both directions. ``both`` is A + A.T."""
    incoming = links.column_sizes() if directed else links.row_sizes()
    return _fagiolo_pairs(links.row_sizes() + incoming, both.row_sizes())


def plus_transpose(links: Csr, directed: bool) -> Csr:
    """A + A.T."""
    return symmetrized(links, "sum") if directed else replace(links, weights=2 * links.values())


def scale_option(scale: Any, weighted: bool) -> dict[str, Any]:
    """What a result records of ``scale``, once that is checked."""
    if scale is None:
        return {}
    if not weighted:
        raise ValueError("scale= divides the weights, so it needs weighted=True.")
    return {"scale": check_float("scale", scale, 0, above=True)}


def _scaled(links: Csr, scale: float | None) -> Csr:
    """With each weight over ``scale``, or over the largest size of a weight in its graph."""
    if scale is not None:
        return replace(links, weights=links.values() / scale)
    if links.weights is None:
        return links
    largest = links.padded(links.xp.abs(links.weights), 1).max(axis=1)
    return replace(links, weights=links.weights / largest[links.rows() // links.n])


def cube_root_weights(links: Csr, scale: float | None) -> Csr:
    links = _scaled(links, scale)
    return links if links.weights is None else replace(links, weights=links.xp.cbrt(links.weights))


@unnamed_measure
def clustering_by_degree(
    graphs: GraphsLike,
    kind: ClusteringKind = "fagiolo",
    direction: Direction = "out",
    *,
    weighted: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """Whether hubs are less clustered than other nodes: the curve C(k).

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    kind
        ``"fagiolo"``, ``"out"`` or ``"union"``, as in ``clustering``.
    direction
        Which links count: ``"out"``, ``"in"``, or ``"both"`` (also ``"total"``). In an undirected
        graph, all mean the same.
    weighted
        Average the weighted ``clustering``. The degree still counts links.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``degree``: the mean clustering of the nodes of that degree. NaN where
        none of them has enough neighbours for a clustering coefficient.

    See Also
    --------
    clustering : The value of each node.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Examples
    --------
    >>> gn.clustering_by_degree(gn.models.ring_lattice(n=20, k=4)).sel(degree=4).item()
    0.5
    """
    graphs = with_strengths(graphs, "clustering_by_degree", weighted)
    direction = checked_direction("direction", direction)
    degrees = degree(graphs, direction).values
    values = clustering(graphs, kind, np.nan, weighted=weighted, progress=progress).values
    means = ratio(
        sum_by_degree(degrees, np.nan_to_num(values)), sum_by_degree(degrees, ~np.isnan(values))
    )
    axes = {"degree": range_index(means.shape[1])}
    options = {"kind": kind, "direction": direction, "weighted": graphs.weighted}
    return labelled(graphs, means, "clustering_by_degree", axes, **options)
