"""Clustering coefficients."""

from numbers import Real

import numpy as np
import xarray as xr

from gpunets._arguments import choice
from gpunets._convert import GraphsLike, as_ensemble
from gpunets._protocol import Array
from gpunets._results import counting, labelled, measure, per_node, ratio
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import degree, sum_by_degree

# How much a neighbour counts that is both a target and a source; 0 leaves sources out.
_MUTUAL = {"fagiolo": 2, "out": 0, "union": 1}


def clustering(
    graphs: GraphsLike,
    kind: str = "fagiolo",
    undefined: float = 0.0,
    *,
    progress: bool | None = None,
) -> xr.DataArray:
    """The share of the possible links among each node's neighbours that exist. Ignores weights.

    Parameters
    ----------
    kind
        ``"fagiolo"``: directed triangles of every orientation over their possible number, as in
        NetworkX and the Brain Connectivity Toolbox. ``"out"``: links among the node's k targets
        over k (k - 1), C of Voges et al. (2012). ``"union"``: links among the b nodes joined to it
        either way over b (b - 1), gamma of Sporns & Zwi (2004). In undirected graphs they agree.
    undefined
        The value for nodes with too few neighbours. NaN leaves them out of ``.mean()``.

    Examples
    --------
    >>> gn.clustering([[0, 1, 1], [0, 0, 1], [1, 1, 0]]).values
    array([[1. , 1. , 0.5]])
    """
    graphs = as_ensemble(graphs)
    choice("kind", kind, _MUTUAL)
    mutual = _MUTUAL[kind] if graphs.directed else 0
    if not isinstance(undefined, Real):
        raise TypeError(f"undefined must be a number or NaN, got {undefined!r}.")

    def coefficients(part: Ensemble) -> Array:
        links, xp = part._links.binary(), part._links.xp
        reverse = links.transposed() if mutual else links
        closed, size = links.backend.count_triangles(*links.arrays, *reverse.arrays[:2], mutual)
        possible = size * (size - 1)
        if mutual == 2:
            ends = links.row_sizes() + reverse.row_sizes()
            possible = ends * (ends - 1) - 2 * (ends - size)
        shares = closed.astype(np.float64) / xp.maximum(possible, 1)
        return xp.where(possible > 0, shares, float(undefined)).reshape(-1, links.n)

    values = measure(graphs, coefficients, "clustering", progress, per_link=32, per_node=96)
    return per_node(graphs, values, "clustering", kind=kind, undefined=float(undefined))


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
    axes = {"degree": counting(means.shape[1])}
    return labelled(graphs, means, "clustering_by_degree", axes, kind=kind, direction=direction)
