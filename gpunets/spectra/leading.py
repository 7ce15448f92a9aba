"""A few eigenvalues of graphs of any size."""

import numpy as np
import xarray as xr

from cpu_fallback.lapack import blas_threads
from gpunets._arguments import choice, number, whole
from gpunets._chunks import map_chunks
from gpunets._convert import GraphsLike
from gpunets._results import counting, labelled
from gpunets.spectra.krylov import basis_sizes, leading_modes
from gpunets.spectra.operators import checked_graphs
from gpunets.spectra.sparse import SparseOperator


def leading_eigenvalues(
    graphs: GraphsLike,
    k: int = 6,
    matrix: str = "adjacency",
    *,
    which: str = "largest",
    weighted: bool = True,
    tolerance: float = 1e-10,
    products: int = 20_000,
    progress: bool | None = None,
) -> xr.DataArray:
    """The first k eigenvalues of ``spectrum``, those of largest real part, from sparse products.

    A repeated eigenvalue is listed as often as it occurs. The coordinate ``residual`` is
    |M v - lambda v| for the unit eigenvector v; in a symmetric graph it bounds the error. If the
    iteration does not converge, this raises ``numpy.linalg.LinAlgError``.

    Parameters
    ----------
    k
        How many eigenvalues.
    matrix, weighted
        As in ``spectrum``.
    which
        ``"smallest"`` takes the other end of the spectrum, by rising real part.
    tolerance
        The largest residual, relative to the norm of the matrix.
    products
        Give up after about this many products of the matrix with a vector.

    Examples
    --------
    >>> torus = gn.models.small_world(n=900, k=4, phi=0, layout="lattice")
    >>> gn.leading_eigenvalues(torus, 6).values.real.round(4)
    array([[4.    , 3.9563, 3.9563, 3.9563, 3.9563, 3.9126]])
    """
    graphs = checked_graphs(graphs, matrix, weighted)
    links, k = graphs._links, whole("k", k, 1, graphs.n_nodes)
    sign = 1 if choice("which", which, ("largest", "smallest")) == "largest" else -1
    tolerance, products = number("tolerance", tolerance, 1e-13, 0.1), whole("products", products, 1)

    def solve(i: int) -> tuple[np.ndarray, np.ndarray]:
        operator = SparseOperator.of(graphs._part(i, i + 1), matrix)
        # A power of two keeps squares in range without rounding anything.
        unit = 2.0 ** np.frexp(max(map(abs, operator.bounds())))[1]
        try:
            values, residuals = leading_modes(operator.mapped(sign / unit), k, tolerance, products)
        except np.linalg.LinAlgError as error:
            raise np.linalg.LinAlgError(
                f"leading_eigenvalues did not converge on graph {i}: {error}. Eigenvalues that lie "
                "very close, as on a long ring, need more products= or a larger tolerance=."
            ) from None
        return values * (sign * unit) + 0, residuals * unit

    rows = min(2 * basis_sizes(k, links.n)[1] + 4 * k, 8 * links.n)
    bytes_each = 48 * links.most_links + 8 * links.n * (rows + 8)
    with blas_threads(1):
        chunks = map_chunks(
            links.backend,
            lambda start, stop: [solve(i) for i in range(start, stop)],
            len(graphs),
            bytes_each,
            "leading_eigenvalues",
            progress,
        )
        values, residuals = zip(*(each for chunk in chunks for each in chunk), strict=True)
    options = {"matrix": matrix, "which": which, "weighted": graphs.weighted}
    result = labelled(graphs, np.array(values), "eigenvalue", {"mode": counting(k)}, **options)
    return result.assign_coords(residual=(("graph", "mode"), np.array(residuals)))
