"""The least singular value of z - T at many points z, for one triangular T.

Lanczos' method runs on the inverse of (z - T)^H (z - T), at all points together (Trefethen 1999).
Their back substitutions differ only on the diagonal, so most of the work is products of matrices.
"""

import numpy as np

from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets._core.protocol import Array, Backend
from gpunets.spectra.complex_schur import complex_schur

# The residual, relative to the Ritz value. The error is at most half of it, and mostly its square.
_TOLERANCE = 1e-5
# The steps after which points are tested, and leave if they have converged. An SVD takes the rest.
_TESTS = (3, 5, 7, 9, 12, 15, 19, 24, 30, 38, 48, 60, 75, 95, 120)
# Rows that are substituted one at a time.
_LEAF = 8


def complex_triangle(quasi_triangle: np.ndarray) -> np.ndarray:
    """A unitarily similar upper triangle."""
    return complex_schur(quasi_triangle, np.eye(len(quasi_triangle)))[0]


def least_singular_values(backend: Backend, triangle: np.ndarray, points: np.ndarray) -> np.ndarray:
    """``triangle`` and ``points`` are complex and on the host, as is the result."""
    xp = backend.xp
    n = len(triangle)
    unit = max(np.abs(triangle).max(), np.abs(points).max()) or 1.0
    triangle, points = triangle / unit, points / unit
    # Reversing the rows and columns makes the conjugate transpose upper triangular too.
    upper, adjoint = (
        backend.asarray(each.copy()) for each in (triangle, triangle[::-1, ::-1].T.conj())
    )
    found = np.zeros(len(points))
    # At an eigenvalue the answer is 0.
    nearest = np.abs(points - triangle.diagonal()[:, None]).min(axis=0)
    left = np.flatnonzero(nearest > 1e-150)
    inverse_gaps = backend.asarray(1 / (points[left] - triangle.diagonal()[:, None]))
    start = np.exp(1j * np.arange(n) ** 2) / n**0.5
    vector = xp.zeros((n, len(left)), np.complex128) + backend.asarray(start)[:, None]
    before = vector * 0
    length = xp.zeros(len(left))
    diagonals, lengths = np.empty((2, _TESTS[-1], len(left)))

    with np.errstate(all="ignore"):
        for step in range(_TESTS[-1]):
            if not len(left):
                break
            raise_if_stopped()
            image = vector[::-1].copy()
            _substitute(adjoint, inverse_gaps[::-1].conj(), image, 0, n)
            diagonal = _squares(image)
            image = image[::-1].copy()
            _substitute(upper, inverse_gaps, image, 0, n)
            image -= diagonal * vector
            image -= length * before
            length = xp.sqrt(_squares(image))
            image *= 1 / xp.maximum(length, 1e-300)
            before, vector = vector, image
            diagonals[step], lengths[step] = backend.to_host(xp.stack([diagonal, length]))
            if step + 1 not in _TESTS:
                continue
            found[left], converged = _ritz_estimates(diagonals[: step + 1], lengths[: step + 1])
            rest = np.flatnonzero(~converged)
            left, diagonals, lengths = left[rest], diagonals[:, rest], lengths[:, rest]
            vector, before, inverse_gaps, length = (
                each.take(backend.asarray(rest), axis=each.ndim - 1)
                for each in (vector, before, inverse_gaps, length)
            )
    for i in left:
        raise_if_stopped()
        found[i] = np.linalg.svd(points[i] * np.eye(n) - triangle, compute_uv=False)[-1]
    return unit * found


def _squares(columns: Array) -> Array:
    parts = columns.view(np.float64)
    sums = (parts * parts).sum(axis=0)
    return sums[::2] + sums[1::2]


def _substitute(upper: Array, inverse_gaps: Array, x: Array, start: int, stop: int) -> None:
    """Solve (z - T) y = x in place, within these rows, with a column for each z."""
    if stop - start > _LEAF:
        middle = (start + stop) // 2
        _substitute(upper, inverse_gaps, x, middle, stop)
        x[start:middle] += upper[start:middle, middle:stop] @ x[middle:stop]
        _substitute(upper, inverse_gaps, x, start, middle)
        return
    for i in reversed(range(start, stop)):
        row = x[i]
        if i + 1 < stop:
            row += upper[i, i + 1 : stop] @ x[i + 1 : stop]
        row *= inverse_gaps[i]


def _ritz_estimates(diagonals: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the Lanczos coefficients (step, point): the singular values, and which are final."""
    steps, count = diagonals.shape
    # An inverse that overflows belongs to a value far below rounding error, which is 0.
    overflowed = ~(np.isfinite(diagonals) & np.isfinite(lengths)).all(axis=0)
    tridiagonal = np.zeros((count, steps, steps))
    rows = np.arange(steps)
    tridiagonal[:, rows, rows] = diagonals.T
    tridiagonal[:, rows[1:], rows[:-1]] = lengths[:-1].T
    tridiagonal[overflowed] = 0
    values, vectors = np.linalg.eigh(tridiagonal)
    residuals = np.abs(lengths[-1] * vectors[:, -1, -1])
    converged = overflowed | (residuals <= _TOLERANCE * values[:, -1])
    return np.where(overflowed, 0, values[:, -1] ** -0.5), converged
