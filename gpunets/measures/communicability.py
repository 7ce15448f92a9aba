"""Walks of all lengths between two nodes."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, with_strengths
from gpunets._core.checks import check_bool, either_spelling
from gpunets._core.measures import measure
from gpunets._core.protocol import Array
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.measures.degrees import strengths
from gpunets.measures.pairwise import map_pairs

# Taylor's series is summed in so many groups of four terms. For a norm up to 1, the rest is 4e-19.
_GROUPS = 5


@measure("communicability", mean=True)
def communicability(
    graphs: GraphsLike,
    *,
    weighted: bool = False,
    normalize: bool | None = None,
    normalized: bool = False,
    mean: bool = False,
    progress: bool | None = None,
) -> xr.DataArray:
    """How easily activity spreads from one node to another, by all routes at once.

    It is the matrix exponential exp(A), which counts the walks of k links with the factor 1 / k!.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    weighted
        A walk counts by the product of its weights.
    normalize
        First divide each link by the root of its source's out-strength times its target's
        in-strength, so that hubs and the unit of the weights do not dominate.
    normalized
        The same, in another spelling.
    mean
        Give each node's mean over its other targets instead. Studies use this when given the name.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``, ``source`` and ``target``. The diagonal is the subgraph centrality.

    See Also
    --------
    distances : The shortest route alone.

    References
    ----------
    Estrada & Hatano (2008), Communicability in complex networks.

    Crofts & Higham (2009), A weighted communicability measure applied to complex brain networks.

    Examples
    --------
    >>> gn.communicability([[0, 1, 0], [0, 0, 1], [0, 0, 0]]).values[0, 0]
    array([1. , 1. , 0.5])
    """
    graphs = with_strengths(graphs, "communicability", weighted)
    normalized = either_spelling("normalize", normalize, "normalized", normalized, False)
    normalized = check_bool("normalize", normalized)

    def walks(part: Ensemble) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            return _exponentials(_normalized(part) if normalized else part._links)

    options = {"weighted": graphs.weighted, "normalized": normalized}
    result = map_pairs(graphs, walks, "communicability", 14, mean, progress, **options)
    if not np.isfinite(result.values).all():
        raise ValueError(
            "communicability: the values are beyond the range of floats, since the links are too "
            "many or too heavy. normalized=True scales them."
        )
    return result


def _normalized(graphs: Ensemble) -> Csr:
    links = graphs._links
    sources, targets = links.ends()
    sent, received = (links.xp.sqrt(strengths(graphs, way).ravel()) for way in ("out", "in"))
    return replace(links, weights=links.values() / sent[sources] / received[targets])


def _exponentials(links: Csr) -> Array:
    """By scaling and squaring. No term is negative, so Taylor's series loses nothing."""
    backend, xp = links.backend, links.xp
    matrices = links.dense(np.float64)
    norms = backend.to_host(matrices.sum(axis=2).max(axis=1))
    squarings = np.maximum(np.frexp(norms)[1], 0)
    matrices *= backend.asarray(np.ldexp(1.0, -squarings))[:, None, None]
    square = matrices @ matrices
    powers = xp.stack([matrices, square, square @ matrices], axis=1).reshape(links.size, 3, -1)
    factors = np.array([1 / math.factorial(k) for k in range(4 * _GROUPS)]).reshape(-1, 4)
    groups = (backend.asarray(factors[:, 1:].copy()) @ powers).reshape(links.size, _GROUPS, -1)
    groups[:, :, :: links.n + 1] += backend.asarray(factors[:, :1].copy())
    groups = groups.reshape(links.size, _GROUPS, links.n, links.n)
    fourth = square @ square
    result = groups[:, -1]
    for group in range(_GROUPS - 2, -1, -1):
        result = fourth @ result
        result += groups[:, group]
    for done in range(squarings.max()):
        squared, due = result @ result, squarings > done
        result = (
            squared if due.all() else xp.where(backend.asarray(due)[:, None, None], squared, result)
        )
    return result
