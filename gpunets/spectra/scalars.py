"""Single numbers from the ends of a spectrum, by dense or sparse methods, whichever is faster."""

import numpy as np
import xarray as xr

from cpu_fallback.runtime.lapack import blas_threads
from gpunets._convert.ensembles import GraphsLike, as_ensemble
from gpunets._convert.results import per_graph, where_products_run
from gpunets._core.measures import measure
from gpunets._graph.chunks import map_chunks
from gpunets.ensemble import Ensemble
from gpunets.spectra.dense import spectrum
from gpunets.spectra.operators import Matrix, checked_graphs
from gpunets.spectra.sensitivity import first_of, leading_doubts, warn_of_doubts
from gpunets.spectra.solver import Search, search_bytes
from gpunets.spectra.sparse_modes import find_eigenvalues

# Rough costs in nanoseconds: of a dense spectrum for each N^3, and of a step of the iteration for
# itself, each link and each node. Only their ratios matter, and they decide nothing but the time.
_DIRECTED_COST = 0.22
_UNDIRECTED_COST = 0.06
_STEP_COST = 60_000
_LINK_COST = 1.5
_NODE_COST = 20
# The iteration seldom takes fewer products. Up to the cost of a dense spectrum it may take more.
_MIN_PRODUCTS = 600
_MAX_PRODUCTS = 200_000
_TOLERANCE = 1e-12
# Dense spectra are taken so many eigenvalues at a time.
_BATCH_VALUES = 1 << 22


@measure("spectral_radius", "the largest absolute eigenvalue of the adjacency matrix")
def spectral_radius(
    graphs: GraphsLike,
    matrix: Matrix = "adjacency",
    *,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """The factor by which the strongest pattern of activity grows in each step: max abs(lambda).

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    matrix
        One of those of ``spectrum``.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``. Linear activity in discrete time dies out if it is below 1.

    See Also
    --------
    spectral_abscissa : Its counterpart in continuous time.

    References
    ----------
    Restrepo, Ott & Hunt (2007), Approximating the largest eigenvalue of network adjacency matrices.

    Examples
    --------
    >>> gn.spectral_radius([[0, -4], [1, 0]]).item()
    2.0
    """
    graphs = checked_graphs(graphs, matrix, weighted)
    values = _extremes(graphs, 1, matrix, "magnitude", "spectral_radius", progress)
    radius = np.abs(values[:, 0])
    return per_graph(graphs, radius, "spectral_radius", matrix=matrix, weighted=graphs.weighted)


@measure("spectral_abscissa", "the largest real part of an eigenvalue of the adjacency matrix")
def spectral_abscissa(
    graphs: GraphsLike,
    matrix: Matrix = "adjacency",
    *,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """The growth rate of the least stable pattern of activity: the largest real part.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    matrix
        One of those of ``spectrum``.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``. dx/dt = A' x is stable if it is below 0, and dx/dt = -x + A' x below 1.

    See Also
    --------
    spectral_radius : Its counterpart in discrete time.
    leading_modes : The pattern itself.

    References
    ----------
    Rajan & Abbott (2006), Eigenvalue spectra of random matrices for neural networks.

    Examples
    --------
    >>> leaky = gn.as_ensemble([[-1, 0.5], [0.5, -1]], self_links="keep")
    >>> gn.spectral_abscissa(leaky).round(6).item()
    -0.5
    """
    graphs = checked_graphs(graphs, matrix, weighted)
    top = _extremes(graphs, 1, matrix, "largest", "spectral_abscissa", progress)[:, 0].real
    return per_graph(graphs, top, "spectral_abscissa", matrix=matrix, weighted=graphs.weighted)


@measure("spectral_gap", "the largest real part of an eigenvalue, less the next")
def spectral_gap(
    graphs: GraphsLike,
    matrix: Matrix = "adjacency",
    *,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.DataArray:
    """How far the leading mode stands out: Re lambda_1 - Re lambda_2.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes.
    matrix
        As in ``spectrum``. The Laplacian's leading modes are those of smallest real part, so its
        gap is taken at that end.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``. It is 0 if the leading eigenvalue is repeated or complex, and NaN for a
        single node.

    See Also
    --------
    algebraic_connectivity : The gap of the Laplacian.

    References
    ----------
    Estrada (2006), Spectral scaling and good expansion properties in complex networks.

    Examples
    --------
    >>> gn.spectral_gap([[0, 1, 1], [1, 0, 1], [1, 1, 0]]).round(6).item()
    3.0
    """
    graphs = checked_graphs(graphs, matrix, weighted)
    gap = _gap(graphs, matrix, "spectral_gap", progress)
    return per_graph(graphs, gap, "spectral_gap", matrix=matrix, weighted=graphs.weighted)


@measure(
    "algebraic_connectivity", "the second smallest real part of an eigenvalue of the Laplacian"
)
def algebraic_connectivity(
    graphs: GraphsLike, *, weighted: bool = True, progress: bool | None = None
) -> xr.DataArray:
    """The rate at which diffusion evens out the network: the second eigenvalue of D - A.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights must not be negative.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.DataArray
        Over ``graph``: the second smallest real part, where D holds the row sums. It is 0 unless
        some node can be reached from all others, and NaN for a single node.

    See Also
    --------
    spectral_gap : The same idea for the adjacency matrix and the random walk.

    References
    ----------
    Fiedler (1973), Algebraic connectivity of graphs.

    Examples
    --------
    >>> gn.algebraic_connectivity([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).round(6).item()
    1.0
    """
    name = "algebraic_connectivity"
    graphs = as_ensemble(graphs)
    graphs._positive_links(name, weighted)
    graphs = checked_graphs(graphs, "laplacian", weighted)
    return per_graph(
        graphs, _gap(graphs, "laplacian", name, progress), name, weighted=graphs.weighted
    )


def _gap(graphs: Ensemble, matrix: Matrix, name: str, progress: bool | None) -> np.ndarray:
    if graphs.n_nodes == 1:
        return np.full(len(graphs), np.nan)
    which = "smallest" if matrix.endswith("laplacian") else "largest"
    values = _extremes(graphs, 2, matrix, which, name, progress)
    gap = np.abs(values[:, 0].real - values[:, 1].real)
    links = graphs._links
    size = np.abs(values[:, 0]) + (matrix == "normalized_laplacian")
    if matrix == "laplacian":
        strength = links.backend.segment_sums(links.xp.abs(links.values()), links.indptr)
        size = links.backend.to_host(strength.reshape(-1, links.n).max(axis=1))
    # Rounding must not make a disconnected graph look connected.
    return np.where(gap <= 100 * np.finfo(float).eps * size, 0.0, gap)


def _extremes(
    graphs: Ensemble, k: int, matrix: Matrix, which: str, name: str, progress: bool | None
) -> np.ndarray:
    """The first k eigenvalues (B, k). What the iteration cannot vouch for is solved densely."""
    links, n = graphs._links, graphs.n_nodes
    dense_cost = (_DIRECTED_COST if graphs.directed else _UNDIRECTED_COST) * n**3
    step_costs = _STEP_COST + _LINK_COST * np.diff(links.graph_starts) + _NODE_COST * n
    budgets = np.minimum(dense_cost / step_costs, _MAX_PRODUCTS).astype(int)
    values = np.full((len(graphs), k), np.nan, np.complex128)

    def iterate(i: int) -> np.ndarray:
        graph = graphs._part(i, i + 1)
        end = which
        signed = graph._links.negative or bool((graph._diagonal_or_zeros() < 0).any())
        if which == "magnitude" and not matrix.endswith("laplacian") and not signed:
            end = "largest"  # By Perron and Frobenius, and easier to find.
        search = Search(k, matrix, end, _TOLERANCE, int(budgets[i]))
        try:
            (found, _), doubt = find_eigenvalues(graph, search)
        except np.linalg.LinAlgError:
            return values[i]
        return values[i] if doubt else found

    if len(tried := np.flatnonzero(budgets >= _MIN_PRODUCTS)):
        graphs = where_products_run(graphs)
        with blas_threads(1):
            chunks = map_chunks(
                graphs._links.backend,
                lambda start, stop: [iterate(i) for i in tried[start:stop]],
                len(tried),
                search_bytes(links.max_links, n, k),
                name,
                progress,
            )
            values[tried] = [found for chunk in chunks for found in chunk]

    doubts = np.zeros(len(graphs))
    rest = np.flatnonzero(np.isnan(values[:, 0]))
    step = max(1, _BATCH_VALUES // n)
    for chosen in np.split(rest, range(step, len(rest), step)) if len(rest) else ():
        try:
            modes = spectrum(graphs._take(chosen), matrix, progress=progress)
        except MemoryError as error:
            raise MemoryError(
                f"{name} needs a dense spectrum, because the eigenvalues at the edge are too close "
                f"or too sensitive for sparse products. {error}"
            ) from None
        eigenvalues = modes.eigenvalue.values
        values[chosen] = first_of(eigenvalues, k, which)
        doubts[chosen] = leading_doubts(graphs._take(chosen), matrix, eigenvalues, k, which)
    warn_of_doubts(name, "leading eigenvalues", doubts)
    return values
