"""Eigenvectors of a symmetric tridiagonal matrix T, by inverse iteration with a mode to a lane.

Modes are taken a strip at a time, by falling eigenvalue. Rounding mixes two modes by about
eps |T| / gap, so each is made orthogonal to those before it that lie within a window.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cpu_fallback.runtime.jit import helper, inline, unsigned
from cpu_fallback.runtime.lanes import (
    WIDE_BYTES,
    Lanes,
    any_lane,
    fma,
    in_wide_lanes,
    lane_zeros,
    sqrt,
    where,
)
from cpu_fallback.runtime.vectors import full_like

# The columns of `Workspace.factors`: LU with row exchanges. U is divided by its pivots.
_MULTIPLIER, _EXCHANGED, _INVERSE_PIVOT, _NEXT, _SECOND_NEXT = range(5)
# The rows of `Workspace.modes`. A lane that holds no mode has the index -1.
_INDEX, _VALUE, _SHIFT = range(3)
# Three solves nearly always suffice.
_MIN_SOLVES = 3
_MAX_SOLVES = 6
# Eigenvalues this many roundings apart cannot be told apart by their shifts.
_TIGHT = 8
# With more modes than this in the average window, and a share of n, other methods are faster.
_NEIGHBOURS = 16


class Workspace(NamedTuple):
    """``strips[s, i, lane]`` becomes entry i of mode ``s * lanes + lane``."""

    strips: np.ndarray
    factors: np.ndarray
    modes: np.ndarray
    shifts: np.ndarray
    noise: np.ndarray


def allocate_iteration(n: int, dtype: np.dtype) -> Workspace:
    lanes = WIDE_BYTES // dtype.itemsize
    strips = lane_zeros(((n + lanes - 1) // lanes, n), dtype, WIDE_BYTES)
    factors, modes = (lane_zeros(shape, dtype, WIDE_BYTES) for shape in ((n, 5), (3,)))
    return Workspace(strips, factors, modes, np.empty(n), _noise(n))


@cache
def _noise(n: int) -> np.ndarray:
    """Mode m starts from entries m to m + n. The numbers are fixed, so that results repeat."""
    return np.random.default_rng(0).uniform(-1, 1, 2 * n + WIDE_BYTES)


@helper
def inverse_iteration(
    d: np.ndarray, e: np.ndarray, values: np.ndarray, workspace: Workspace
) -> bool:
    """For the diagonal d, the entries e beside it, which end in 0, and the falling ``values``.

    Gives False if the iteration fails, or if orthogonalising would cost too much.
    """
    n = len(d)
    lanes = workspace.modes.shape[1]
    norm = max(abs(values[0]), abs(values[n - 1]))
    rounding, window = np.finfo(workspace.modes.dtype).eps * norm, 2 * norm / n
    pairs = nearest = 0
    for mode in range(n):
        while values[nearest] - values[mode] > window:
            nearest += 1
        pairs += mode - nearest
    if norm == 0 or pairs > n * (_NEIGHBOURS + n // 32):
        return False
    _choose_shifts(values, _TIGHT * rounding, workspace.shifts)

    modes = in_wide_lanes(workspace.modes)
    nearest = 0
    for strip in range(len(workspace.strips)):
        first = strip * lanes
        for lane in range(lanes):
            mode = min(first + lane, n - 1)
            modes[_INDEX, lane] = mode if mode == first + lane else -1
            modes[_VALUE, lane], modes[_SHIFT, lane] = values[mode], workspace.shifts[mode]
        for i in range(n):
            for lane in range(lanes):
                workspace.strips[strip, i, lane] = workspace.noise[unsigned(first + i + lane)]
        while values[nearest] - values[first] > window:
            nearest += 1
        x = in_wide_lanes(workspace.strips[strip])
        _factor(d, e, modes[_SHIFT], rounding, in_wide_lanes(workspace.factors))
        for solves in range(1, _MAX_SOLVES + 1):
            _solve(in_wide_lanes(workspace.factors), x, n)
            _normalize(x, n)
            if solves == 1:
                continue
            for other in range(nearest, min(first + lanes, n) - 1):
                if values[other] - values[max(other + 1, first)] <= window:
                    close = (modes[_INDEX] > other) & (values[other] - modes[_VALUE] <= window)
                    _remove_share(x, workspace.strips[other // lanes], other % lanes, close)
            # If little is left of a vector, then much of it is rounding error.
            succeeded = _normalize(x, n) > 0.1
            if solves >= _MIN_SOLVES:
                succeeded = succeeded & (_residuals(d, e, modes[_VALUE], x) <= (30 + n) * rounding)
                if not any_lane(where(succeeded, -1, modes[_INDEX]) > -1):
                    break
        else:
            return False
    return True


@inline
def _choose_shifts(values: np.ndarray, tight: float, shifts: np.ndarray) -> None:
    """A tight group shares a shift just outside it, which amplifies all its modes alike."""
    start = 0
    while start < len(values):
        stop = start + 1
        while stop < len(values) and values[stop - 1] - values[stop] <= tight:
            stop += 1
        shift = values[start]
        if stop - start > 1:
            shift += tight + values[start] - values[stop - 1]
        for mode in range(start, stop):
            shifts[mode] = shift
        start = stop


@inline
def _factor(d: np.ndarray, e: np.ndarray, shift: Lanes, least: float, lu: Lanes) -> None:
    n = len(d)
    head = d[0] - shift
    beside = full_like(shift, e[0])
    for i in range(n):
        below = min(i + 1, n - 1)
        diagonal = d[below] - shift
        exchanged = abs(head) < abs(e[i])
        pivot = where(exchanged, e[i], head)
        inverse = 1 / where(abs(pivot) < least, least, pivot)
        multiplier = where(exchanged, head, e[i]) * inverse
        following = where(exchanged, diagonal, beside)
        last = where(exchanged, full_like(shift, e[below]), 0)
        head = fma(-multiplier, following, where(exchanged, beside, diagonal))
        beside = where(exchanged, -multiplier * last, e[below])
        lu[i, _MULTIPLIER], lu[i, _EXCHANGED] = multiplier, where(exchanged, full_like(shift, 1), 0)
        lu[i, _INVERSE_PIVOT] = inverse
        lu[i, _NEXT], lu[i, _SECOND_NEXT] = following * inverse, last * inverse


@inline
def _solve(lu: Lanes, x: Lanes, n: int) -> None:
    carried = x[0]
    for i in range(n - 1):
        exchanged = lu[i, _EXCHANGED] > 0
        below = x[i + 1]
        x[i] = kept = where(exchanged, below, carried)
        carried = fma(-lu[i, _MULTIPLIER], kept, where(exchanged, carried, below))
    x[n - 1] = carried
    nearer = farther = full_like(carried, 0)
    for i in range(n - 1, -1, -1):
        rest = fma(-lu[i, _SECOND_NEXT], farther, x[i] * lu[i, _INVERSE_PIVOT])
        nearer, farther = fma(-lu[i, _NEXT], nearer, rest), nearer
        x[i] = nearer


@inline
def _normalize(x: Lanes, n: int) -> Lanes:
    """Gives the lengths that the vectors had."""
    squares = full_like(x[0], 0)
    for i in range(n):
        squares += x[i] * x[i]
    factor = 1 / sqrt(squares)
    for i in range(n):
        x[i] *= factor
    return sqrt(squares)


@inline
def _remove_share(x: Lanes, strip: np.ndarray, lane: int, chosen: Lanes) -> None:
    """Make the chosen lanes orthogonal to a lane of ``strip``, which need not have length 1."""
    other = in_wide_lanes(strip)
    n = len(strip)
    share = full_like(x[0], 0)
    squares = 0.0
    for i in range(n):
        share += other[i, lane] * x[i]
        squares += other[i, lane] * other[i, lane]
    share = where(chosen, -share / squares, 0)
    for i in range(n):
        x[i] = fma(share, other[i, lane], x[i])


@inline
def _residuals(d: np.ndarray, e: np.ndarray, values: Lanes, x: Lanes) -> Lanes:
    n = len(d)
    squares = from_above = full_like(values, 0)
    for i in range(n):
        error = fma(d[i] - values, x[i], fma(e[i], x[min(i + 1, n - 1)], from_above))
        squares += error * error
        from_above = e[i] * x[i]
    return sqrt(squares)
