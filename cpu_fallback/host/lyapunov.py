"""Lyapunov equations of a matrix in real Schur form, by halves (Jonsson & Kågström 2002)."""

import numpy as np

from cpu_fallback.runtime.lapack import call_lapack
from cpu_fallback.runtime.scheduling import raise_if_stopped

# LAPACK's solver works entry by entry, so beyond this size products of blocks are quicker.
_LEAF = 64


def solve_lyapunov(triangle: np.ndarray, constant: np.ndarray) -> np.ndarray:
    """The X of T' X + X T = C, for a quasi-triangular T and a symmetric C."""
    if len(triangle) <= _LEAF:
        return _solve_sylvester(triangle, triangle, constant)
    top, rest = _halves(triangle)
    coupling = triangle[top, rest]
    first = solve_lyapunov(triangle[top, top], constant[top, top])
    mixed = _solve_sylvester(
        triangle[top, top], triangle[rest, rest], constant[top, rest] - first @ coupling
    )
    known = coupling.T @ mixed
    last = solve_lyapunov(triangle[rest, rest], constant[rest, rest] - known - known.T)
    return np.vstack([np.hstack([first, mixed]), np.hstack([mixed.T, last])])


def _halves(triangle: np.ndarray) -> tuple[slice, slice]:
    """They do not part a 2 x 2 block."""
    middle = len(triangle) // 2
    middle += int(triangle[middle, middle - 1] != 0)
    return slice(middle), slice(middle, None)


def _solve_sylvester(a: np.ndarray, b: np.ndarray, constant: np.ndarray) -> np.ndarray:
    """The X of A' X + X B = C."""
    if len(b) > len(a):
        return _solve_sylvester(b, a, constant.T).T
    if len(a) > _LEAF:
        top, rest = _halves(a)
        upper = _solve_sylvester(a[top, top], b, constant[top])
        lower = _solve_sylvester(a[rest, rest], b, constant[rest] - a[top, rest].T @ upper)
        return np.vstack([upper, lower])

    raise_if_stopped()
    m, n = constant.shape
    solution = np.array(constant, order="F")
    scale = np.ones(1)
    sizes = {"trana": "T", "tranb": "N", "isgn": 1, "m": m, "n": n}
    factors = {"a": np.asfortranarray(a), "lda": m, "b": np.asfortranarray(b), "ldb": n}
    arguments: dict = sizes | factors
    if not call_lapack("trsyl", solution.dtype, **arguments, c=solution, ldc=m, scale=scale):
        from scipy.linalg.lapack import dtrsyl

        solution, scale, _ = dtrsyl(a, b, constant, trana="T")
    return solution / scale
