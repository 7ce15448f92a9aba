"""Francis's double-shift QR iteration on small Hessenberg matrices, one to a vector lane.

All lanes sweep in lockstep, each with its own active block and shifts. Outside its block a lane
finds no bulge, so its reflector is the identity, and its bits do not depend on the other lanes.
"""

import numpy as np

from cpu_fallback.linalg.shifts import MAX_SWEEPS, Reflector, first_column, francis_shift, reflect
from cpu_fallback.runtime.jit import helper, inline
from cpu_fallback.runtime.lanes import (
    Lanes,
    fma,
    in_lanes,
    inverse_power_of_two,
    power_of_two,
    sqrt,
    where,
)

# The rows of the state: each lane's active block, its sweeps since a deflation, and its new bulge.
LOW, HIGH, SWEEPS, BULGE = range(4)
STATE_ROWS = BULGE + 3


@helper
def iterate_in_lanes(matrices: np.ndarray, n: int, columns: int, states: np.ndarray) -> None:
    """Iterate until the diagonal consists of 1 x 1 and 2 x 2 blocks.

    If ``columns`` exceeds n, the matrices become Schur forms, and what lies to their right is
    rotated along. Otherwise only the blocks are right. Three rows and one column of zeros must
    follow the matrices, and one more column.
    """
    h, state = in_lanes(matrices), in_lanes(states)
    limits = np.finfo(matrices.dtype)
    full = columns > n
    state[HIGH], state[SWEEPS] = n - 1, 0
    top = 0
    bottom = n - 1
    while top < bottom:
        _drop_small_subdiagonals(h, state[HIGH], bottom, limits.eps, limits.tiny / limits.eps)
        top = n
        bottom = 0
        for lane in range(states.shape[1]):
            low, high = _prepare_sweep(h, state, lane)
            if low < high:
                top = min(top, low)
                bottom = max(bottom, high)
        for k in range(top, bottom, 2):
            _take_two_steps(h, state, k, 0 if full else top, columns if full else bottom + 1)


@inline
def _drop_small_subdiagonals(
    h: Lanes, high: Lanes, bottom: int, eps: float, safe_min: float
) -> None:
    for k in range(1, bottom + 1):
        entry = h[k, k - 1]
        neighbours = abs(h[k - 1, k - 1]) + abs(h[k, k])
        neighbours = where(
            neighbours == 0, abs(h[k + 1, k]) + abs(h[k - 1, max(k - 2, 0)]), neighbours
        )
        h[k, k - 1] = where((abs(entry) <= fma(eps, neighbours, safe_min)) & (k <= high), 0, entry)


@inline
def _prepare_sweep(h: Lanes, state: Lanes, lane: int) -> tuple[int, int]:
    """Find a lane's active block and the bulge to start it with. It has none if low >= high."""
    high = int(state[HIGH, lane])
    sweeps = int(state[SWEEPS, lane]) + 1
    while high >= 2:
        if h[high, high - 1, lane] == 0:
            high -= 1
        elif h[high - 1, high - 2, lane] == 0:
            high -= 2
        else:
            break
        sweeps = 1
    if high < 2 or sweeps > MAX_SWEEPS:
        state[LOW, lane], state[HIGH, lane] = -1, 0
        return 0, 0
    low = high - 2
    while low > 0 and h[low, low - 1, lane] != 0:
        low -= 1
    state[LOW, lane], state[HIGH, lane], state[SWEEPS, lane] = low, high, sweeps

    a, b = h[high - 1, high - 1, lane], h[high - 1, high, lane]
    c, d = h[high, high - 1, lane], h[high, high, lane]
    real, imaginary = francis_shift(a, b, c, d, h[high - 1, high - 2, lane], sweeps)
    corner = (
        h[low, low, lane],
        h[low, low + 1, lane],
        h[low + 1, low, lane],
        h[low + 1, low + 1, lane],
        h[low + 2, low + 1, lane],
    )
    x, y, z = first_column(corner, real, real, imaginary)
    state[BULGE, lane], state[BULGE + 1, lane], state[BULGE + 2, lane] = x, y, z
    return low, high


@inline
def _take_two_steps(h: Lanes, state: Lanes, k: int, top: int, columns: int) -> None:
    """Away from the diagonal, both reflectors are applied in one pass."""
    first = _clear_bulge(h, state, k)
    _reflect_nearby(h, first, k, k)
    second = _clear_bulge(h, state, k + 1)
    _reflect_nearby(h, second, k + 1, k)
    for i in range(top, k):
        h[i, k], q, r = reflect(first, h[i, k], h[i, k + 1], h[i, k + 2])
        h[i, k + 1], h[i, k + 2], h[i, k + 3] = reflect(second, q, r, h[i, k + 3])
    for j in range(k + 4, columns):
        h[k, j], q, r = reflect(first, h[k, j], h[k + 1, j], h[k + 2, j])
        h[k + 1, j], h[k + 2, j], h[k + 3, j] = reflect(second, q, r, h[k + 3, j])


@inline
def _reflect_nearby(h: Lanes, reflector: Reflector, k: int, first: int) -> None:
    for j in range(k, first + 4):
        h[k, j], h[k + 1, j], h[k + 2, j] = reflect(reflector, h[k, j], h[k + 1, j], h[k + 2, j])
    # The lowest rows come first, because the next reflector waits for them.
    for i in range(k + 3, first - 1, -1):
        h[i, k], h[i, k + 1], h[i, k + 2] = reflect(reflector, h[i, k], h[i, k + 1], h[i, k + 2])


@inline
def _clear_bulge(h: Lanes, state: Lanes, k: int) -> Reflector:
    """The reflector of rows k to k + 2, which is applied to the column before them."""
    starts = state[LOW] == k
    before = max(k - 1, 0)
    # Where k is 0 there is no column before, and no bulge but a new one.
    follows = (state[LOW] < k) & (k < state[HIGH])
    old = h[k, before], h[k + 1, before], h[k + 2, before]
    x = where(starts, state[BULGE], old[0])
    y = where(starts, state[BULGE + 1], old[1])
    z = where(starts, state[BULGE + 2], old[2])
    tail = abs(y) + abs(z)
    moves = (starts | follows) & (tail > 0)
    size = abs(x) + tail
    scale = inverse_power_of_two(size)
    x, y, z = x * scale, y * scale, z * scale
    norm = sqrt(fma(x, x, fma(y, y, z * z)))
    norm = where(x < 0, -norm, norm)
    head = x + norm
    v1, v2 = where(moves, y / head, 0), where(moves, z / head, 0)
    t0 = where(moves, -head / norm, 0)
    t1, t2 = t0 * v1, t0 * v2
    cleared = moves & follows
    h[k, before] = where(cleared, -norm * power_of_two(size), old[0])
    h[k + 1, before], h[k + 2, before] = where(cleared, 0, old[1]), where(cleared, 0, old[2])
    return v1, v2, t0, t1, t2
