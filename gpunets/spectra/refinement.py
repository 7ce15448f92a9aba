"""Testing the vectors of sparse matrices, and solving again for those that fail."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from gpunets.spectra.localization import unit_length

# Up to this size, factors take seconds and a gigabyte even if they fill in completely.
MAX_FACTORED_NODES = 5000


def residuals(matrix: Any, values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """norm(M v - lambda v) for each right vector (mode, node)."""
    with np.errstate(invalid="ignore"):
        columns = np.ascontiguousarray(vectors.T)
        if np.iscomplexobj(columns):  # The real matrix then need not become complex.
            images = (matrix @ columns.view(np.float64)).view(np.complex128)
        else:
            images = matrix @ columns
        sizes = np.abs(images - columns * (values if np.any(values.imag) else values.real)).T.copy()
        # Squares could overflow.
        largest = np.maximum(sizes.max(axis=1), np.finfo(float).tiny)
        return largest * np.linalg.norm(sizes / largest[:, None], axis=1)


def refined(matrix: Any, values: np.ndarray, vectors: np.ndarray, allowed: float) -> np.ndarray:
    """The vectors, or if their residual is too large those of inverse iteration, or else NaN."""
    failed = np.flatnonzero(residuals(matrix, values, vectors) > allowed)
    if not len(failed):
        return vectors
    vectors = vectors.astype(np.complex128)
    if matrix.shape[0] <= MAX_FACTORED_NODES:
        for mode in failed.tolist():
            vectors[mode] = _inverse_iteration(matrix, values[mode], vectors[mode])
    vectors[~(residuals(matrix, values, vectors) <= allowed)] = np.nan
    return vectors


def _inverse_iteration(matrix: Any, value: complex, vector: np.ndarray) -> np.ndarray:
    unit = max(abs(value), abs(matrix).max())
    shift = (complex(value) / unit + 4 * np.finfo(float).eps) * sparse.eye_array(len(vector))
    try:
        factors = linalg.splu((matrix / unit - shift).tocsc())
    except RuntimeError:  # Singular in spite of the nudge.
        return vector
    with np.errstate(all="ignore"):
        # The two steps lead to the vector of least residual, also for a sensitive eigenvalue.
        for transposed in "HN":
            vector = unit_length(np, factors.solve(vector, transposed))
        return unit_length(np, vector / vector[np.abs(vector).argmax()])
