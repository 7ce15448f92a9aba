"""Eigenvalues of symmetric tridiagonal matrices, one to a vector lane.

The method is the root-free QL iteration of Pal, Walker and Kahan, with Wilkinson's shift.
"""

import numpy as np

from cpu_fallback.runtime.jit import helper, inline
from cpu_fallback.runtime.lanes import Lanes, fma, in_wide_lanes, maximum, sqrt, where
from cpu_fallback.runtime.vectors import full_like

# The rows of the state: each lane's first unconverged row, the 2 x 2 block there, and the
# largest square that counts as 0.
FIRST, DIAGONAL, NEXT_DIAGONAL, SQUARE, NEGLIGIBLE = range(5)
STATE_ROWS = 5
# As in LAPACK. Fewer than two are usual.
_SWEEPS_PER_ROW = 30


@helper
def tridiagonal_eigenvalues(diagonals: np.ndarray, squares: np.ndarray, states: np.ndarray) -> None:
    """Replace rows 1 to n of ``diagonals`` by the eigenvalues, or by NaN if they do not converge.

    ``squares[i]`` is the squared entry between rows i and i + 1. Row 0 of both arrays is 0. The
    largest entry of a matrix must be near 1.
    """
    d, e, state = in_wide_lanes(diagonals), in_wide_lanes(squares), in_wide_lanes(states)
    n = len(diagonals) - 1
    limits = np.finfo(diagonals.dtype)
    largest = full_like(d[0], 0)
    for i in range(1, n + 1):
        largest = maximum(largest, maximum(d[i] * d[i], e[i]))
    # Eigenvalues reach three times the largest entry, and are rounded to half an eps of that.
    state[FIRST], state[NEGLIGIBLE] = 1, largest * (1.5 * limits.eps) ** 2
    for _ in range(_SWEEPS_PER_ROW * n):
        top = n
        for lane in range(states.shape[1]):
            first = int(state[FIRST, lane])
            while first < n and e[first, lane] <= state[NEGLIGIBLE, lane]:
                e[first, lane] = 0
                first += 1
            top, second = min(top, first), min(first + 1, n)
            state[FIRST, lane], state[SQUARE, lane] = first, e[first, lane]
            state[DIAGONAL, lane], state[NEXT_DIAGONAL, lane] = d[first, lane], d[second, lane]
        if top == n:
            return
        half = 0.5 * (state[NEXT_DIAGONAL] - state[DIAGONAL])
        root = sqrt(fma(half, half, state[SQUARE]))
        shift = state[DIAGONAL] - state[SQUARE] / (half + where(half < 0, -root, root))
        active = state[FIRST] < n
        first_rows = where(active, state[FIRST], n + 1)
        shift = where(active, shift, 0)
        _sweep(d, e, n, top, first_rows, shift, state[NEGLIGIBLE], limits.tiny / limits.eps)
    d[1] = where(state[FIRST] < n, np.nan, d[1])


@inline
def _sweep(
    d: Lanes, e: Lanes, n: int, top: int, first: Lanes, shift: Lanes, negligible: Lanes, tiny: float
) -> None:
    """From the last row up. ``cosine`` and ``sine`` are the squares of those of each rotation."""
    gamma = d[n] - shift
    p = gamma * gamma
    cosine = full_like(gamma, 1)
    sine = full_like(gamma, 0)
    for i in range(n - 1, top - 2, -1):
        splits = e[i] <= negligible
        square = where(splits, 0, e[i])
        e[i + 1] = sine * (p + square)
        p = where(splits, 1, p)  # The recurrence starts afresh.
        total = p + square
        inverse = 1 / total
        secant = total / p
        product = cosine * square
        cosine, sine = p * inverse, square * inverse
        before = gamma
        entry = d[i]
        gamma = fma(cosine, entry - shift, -sine * before)
        d[i + 1] = where(first <= i + 1, before + (entry - gamma), d[i + 1])
        p = where(p > tiny, gamma * secant * gamma, product)
