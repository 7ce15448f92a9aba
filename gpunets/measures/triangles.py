"""Clustering coefficients."""

from dataclasses import replace
from numbers import Real

import numpy as np
import xarray as xr

from gpunets._core.checks import check_choice
from gpunets._core.convert import GraphsLike, as_ensemble, with_strengths
from gpunets._core.csr import Csr
from gpunets._core.editing import symmetrized
from gpunets._core.locality import nearby_rows
from gpunets._core.protocol import Array
from gpunets._core.registry import measure
from gpunets._core.results import labelled, map_graphs, per_graph, per_node, range_index, ratio
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import degree, sum_by_degree

# How much a neighbour counts that is both a target and a source; 0 leaves sources out.
_MUTUAL = {"fagiolo": 2, "out": 0, "union": 1}


@measure("clustering")
def clustering(
    graphs: GraphsLike,
    kind: str = "fagiolo",
    undefined: float = 0.0,
    *,
    weighted: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """The share of the possible links among each node's neighbours that exist.

    Parameters
    ----------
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

    Examples
    --------
    >>> gn.clustering([[0, 1, 1], [0, 0, 1], [1, 1, 0]]).values
    array([[1. , 1. , 0.5]])
    """
    graphs = with_strengths(graphs, "clustering", weighted)
    check_choice("kind", kind, _MUTUAL)
    if graphs.weighted and graphs.directed and kind != "fagiolo":
        raise ValueError(f"weighted=True is defined for kind='fagiolo', got {kind!r}.")
    if not isinstance(undefined, Real):
        raise TypeError(f"undefined must be a number or NaN, got {undefined!r}.")

    def coefficients(part: Ensemble) -> Array:
        xp = part._links.xp
        closed, possible = _triangles(part, kind)
        shares = closed / xp.maximum(possible, 1)
        return xp.where(possible > 0, shares, float(undefined))

    values = map_graphs(graphs, coefficients, "clustering", progress, **_bytes_needed(graphs))
    options = {"kind": kind, "undefined": float(undefined), "weighted": graphs.weighted}
    return per_node(graphs, values, "clustering", **options)


@measure("transitivity")
def transitivity(
    graphs: GraphsLike, *, weighted: bool = False, progress: bool | None = None
) -> xr.DataArray:
    """The triangles at all nodes over the possible ones, both counted as for Fagiolo's clustering.

    It is NaN if no triangle is possible. A directed 3-cycle has 1/2.

    Parameters
    ----------
    weighted
        As in ``clustering``.

    Examples
    --------
    >>> gn.transitivity(gn.models.ring_lattice(n=20, k=4)).item()
    0.5
    """
    graphs = with_strengths(graphs, "transitivity", weighted)

    def sums(part: Ensemble) -> Array:
        links = part._links
        if part.directed or part.weighted:
            return links.xp.stack(_triangles(part, "fagiolo"), axis=1).sum(axis=2)
        # Along links to higher nodes, each triangle is met once instead of six times.
        upper = links.upper()
        sizes = links.row_sizes().astype(np.float64)
        closed = 6.0 * _count(upper, upper, 0, part)[0]
        return links.xp.stack([closed, sizes * (sizes - 1)]).reshape(2, -1, links.n).sum(axis=2).T

    values = ratio(*map_graphs(graphs, sums, "transitivity", progress, **_bytes_needed(graphs)).T)
    return per_graph(graphs, values, "transitivity", weighted=graphs.weighted)


def _bytes_needed(graphs: Ensemble) -> dict[str, float]:
    """With weights, A + A.T and the keys that it is merged by. Without, the reversed graph."""
    return {"per_link": 160 if graphs.weighted else 32, "per_node": 96}


def _triangles(graphs: Ensemble, kind: str) -> tuple[Array, Array]:
    """float64 (B, N): the triangles at each node, and how many there could be."""
    links = graphs._links
    if graphs.weighted:
        both = plus_transpose(cube_root_weights(links), graphs.directed)
        closed = links.backend.weigh_triangles(*both.arrays, both.values())
        possible = possible_triangles(links, both, graphs.directed)
    else:
        mutual = _MUTUAL[kind] if graphs.directed else 0
        reverse = links.transposed() if mutual else links
        closed, size = _count(links, reverse, mutual, graphs)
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


def cube_root_weights(links: Csr) -> Csr:
    """With the cube root of each weight over the largest of its graph."""
    if links.weights is None:
        return links
    largest = links.padded(links.weights, 1).max(axis=1)
    return replace(links, weights=links.xp.cbrt(links.weights / largest[links.rows() // links.n]))


def clustering_by_degree(
    graphs: GraphsLike,
    kind: str = "fagiolo",
    direction: str = "out",
    *,
    progress: bool | None = None,
) -> xr.DataArray:
    """C(k): the mean clustering of the nodes of each degree.

    It is NaN where no node of that degree has enough neighbours for a clustering coefficient.

    Parameters
    ----------
    kind, direction
        As in ``clustering`` and ``degree``.

    Examples
    --------
    >>> gn.clustering_by_degree(gn.models.ring_lattice(n=20, k=4)).sel(degree=4).item()
    0.5
    """
    graphs = as_ensemble(graphs)
    degrees = degree(graphs, direction).values
    values = clustering(graphs, kind, np.nan, progress=progress).values
    means = ratio(
        sum_by_degree(degrees, np.nan_to_num(values)), sum_by_degree(degrees, ~np.isnan(values))
    )
    axes = {"degree": range_index(means.shape[1])}
    return labelled(graphs, means, "clustering_by_degree", axes, kind=kind, direction=direction)
