"""Singular values."""

from contextlib import nullcontext

import numpy as np
import xarray as xr

from cpu_fallback.runtime.lapack import blas_threads
from gpunets._convert.ensembles import GraphsLike, SelfLinks, as_ensemble
from gpunets._convert.results import labelled, map_graphs, range_index
from gpunets._core.checks import check_int
from gpunets._core.measures import measure
from gpunets._graph.csr import Csr
from gpunets.ensemble import Ensemble
from gpunets.spectra.dense import spectrum
from gpunets.spectra.krylov import is_small
from gpunets.spectra.leading import leading_eigenvalues
from gpunets.spectra.operators import checked_graphs


@measure("singular_values", sweep_only=True)
def singular_values(
    graphs: GraphsLike,
    k: int | None = None,
    *,
    self_links: SelfLinks | None = None,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """By how much one step through the network can amplify a pattern, and how many patterns pass.

    The largest is the norm of the connection matrix. A few large ones mean a low effective rank.
    For a symmetric graph they are the absolute eigenvalues, and otherwise they can be far larger.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    k
        Only so many of the largest, which come from sparse products at any size. By default all.
    self_links
        ``"keep"`` uses the diagonal of a matrix, which is otherwise dropped; see ``as_ensemble``.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph`` and ``mode``, falling.

    See Also
    --------
    spectrum : The eigenvalues.

    References
    ----------
    Thibeault, Allard & Desrosiers (2024), The low-rank hypothesis of complex systems.

    Examples
    --------
    >>> gn.singular_values([[0, 3, 4], [0, 0, 0], [0, 0, 0]]).values
    array([[5., 0., 0.]])
    """
    graphs = checked_graphs(as_ensemble(graphs, self_links=self_links), "adjacency", weighted)
    n = graphs.n_nodes
    k = n if k is None else check_int("k", k, 1, n)
    if not is_small(k, n):
        # Its eigenvalues are plus and minus the singular values, with no digits lost to squaring.
        values = leading_eigenvalues(_bipartite(graphs), k, progress=progress).values.real
    elif not graphs.directed:
        values = spectrum(graphs, progress=progress)["eigenvalue"].values
    else:
        with blas_threads(1) if len(graphs) > 1 else nullcontext():
            values = map_graphs(
                graphs.to("cpu"), _all_of, "singular_values", progress, per_node=24 * n
            )
    values = np.sort(np.abs(values), axis=1)[:, : -k - 1 : -1].copy()
    axes = {"mode": range_index(k)}
    return labelled(graphs, values, "singular_values", axes, weighted=graphs.weighted)


def _all_of(graphs: Ensemble) -> np.ndarray:
    return np.linalg.svd(graphs.to_dense(), compute_uv=False)


def _bipartite(graphs: Ensemble) -> Ensemble:
    """Undirected graphs on each node as a source, followed by each node as a target."""
    links = graphs._without_columns()._matrix()
    n = links.n
    rows = links.rows()
    keys = (rows // n * 2 * n + rows % n) * 2 * n + n + links.indices
    forward = Csr.from_sorted_keys(links.backend, links.size, 2 * n, keys, links.weights)
    points = graphs._points
    points = None if points is None else links.xp.concatenate([points, points], axis=1)
    return Ensemble(forward.mirrored(), directed=False, points=points, space=graphs.space)
