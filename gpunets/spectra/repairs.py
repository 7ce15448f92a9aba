"""Testing the vectors of dense spectra against the matrices as given, and mending those that fail.

Solvers work on a balanced or symmetric matrix with the same eigenvalues. Undoing that scaling
magnifies the errors of some entries of a vector, at times until nothing of it is left.
"""

from functools import lru_cache

import numpy as np

from cpu_fallback.linalg.loading import Matrices, dense_matrix
from gpunets._core.protocol import Array
from gpunets.ensemble import Ensemble
from gpunets.spectra.complex_schur import complex_schur
from gpunets.spectra.localization import repeated, unit_length
from gpunets.spectra.refinement import residuals

# Residuals, in roundings of the Frobenius norm. Beyond the first, a graph is solved again. That
# aims at the second, and gives up a vector that cannot reach the third.
_SUSPECT = 30
_SOUND = 3
_FAILED = 400


@lru_cache(maxsize=8)
def _probe(n: int) -> np.ndarray:
    """No entry is near 0, so that an error on a single node shows in full."""
    rng = np.random.default_rng(0)
    return rng.choice([-1, 1], n) * rng.uniform(0.7, 1.3, n)


def checked_vectors(
    graphs: Ensemble,
    matrices: Matrices,
    values: Array,
    vectors: Array,
    *,
    left: bool,
    solved: np.ndarray,
    symmetric: np.ndarray,
) -> Array:
    """``vectors`` (B, mode, node) of the ``solved`` graphs, mended in place or else NaN.

    Nothing was scaled in a ``symmetric`` matrix, so only a failure is worth its orthogonal basis.
    """
    backend = graphs._links.backend
    eps = float(np.finfo(vectors.dtype).eps)
    probe = backend.asarray(_probe(graphs.n_nodes))
    with np.errstate(all="ignore"):  # The graphs that were not solved hold anything.
        residuals = backend.probe_residuals(*matrices, probe, values, vectors, left)
    limits = eps * np.where(symmetric, _FAILED, _SUSPECT)
    chosen = np.flatnonzero(~(backend.to_host(residuals.max(axis=1)) <= limits) & solved)
    if len(chosen):
        on_host = Matrices(*map(backend.to_host, matrices))
        for graph in chosen.tolist():
            matrix = dense_matrix(on_host, graph, np.float64)
            own_values, own = (backend.to_host(each[graph]) for each in (values, vectors))
            found = _mended(matrix.T if left else matrix, own_values, own, limits[graph], eps)
            found = found if np.iscomplexobj(own) else found.real
            vectors[graph] = backend.asarray(found.astype(own.dtype))
    return vectors


def _mended(
    matrix: np.ndarray, values: np.ndarray, vectors: np.ndarray, limit: float, eps: float
) -> np.ndarray:
    """By inverse iteration on a Schur form that is not balanced. The eigenvalues stay."""
    from scipy import linalg

    unit = linalg.norm(matrix.ravel()) or 1.0
    matrix, values = matrix / unit, values.astype(np.complex128) / unit
    vectors = vectors.astype(np.complex128)
    with np.errstate(all="ignore"):
        errors = np.nan_to_num(residuals(matrix, values, vectors), nan=np.inf)
        if errors.max() <= limit:
            return vectors
        # The iteration could make the vectors of a repeated eigenvalue alike.
        simple = ~repeated(values[None], np.array([eps**0.5]))[0]
        triangle, basis = complex_schur(*linalg.schur(matrix))
        diagonal = triangle.diagonal().copy()
        least = np.finfo(float).eps / len(matrix)
        for mode in np.flatnonzero(errors > np.where(simple, _SOUND * eps, limit)).tolist():
            gaps = diagonal - values[mode]
            np.fill_diagonal(triangle, np.where(np.abs(gaps) < least, least, gaps))
            start = vectors[mode] if np.isfinite(errors[mode]) else _probe(len(matrix))
            x = (start.conj() @ basis).conj()
            # Each two steps lead to the vector of least residual, also for a sensitive eigenvalue.
            for transposed in "CNCN":
                x = linalg.solve_triangular(triangle, x, transposed, check_finite=False)
                x = unit_length(np, x)
            vector = basis @ x
            vector = vector / vector[np.abs(vector).argmax()]
            vector = unit_length(np, vector if values[mode].imag else vector.real)
            if (error := residuals(matrix, values[mode], vector[None])[0]) < errors[mode]:
                vectors[mode], errors[mode] = vector, error
    vectors[errors > _FAILED * eps] = np.nan
    return vectors
