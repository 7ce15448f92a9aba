"""Aggressive early deflation (Braman, Byers & Mathias 2002).

The bottom rows of a Hessenberg matrix are brought to Schur form, which turns the one entry to their
left into a column, the spike. Eigenvalues whose part of the spike is negligible have converged.
The others are the shifts of the next sweep.

The window is laid out as in ``bulges``. Above it lies the basis V that it has been rotated by.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.linalg.bulges import MARGIN, chase_bulge
from cpu_fallback.linalg.shifts import MAX_SWEEPS, block_eigenvalues, francis_shift
from cpu_fallback.runtime.jit import helper, inline, unsigned
from cpu_fallback.runtime.lanes import fma, lanes_of, narrow_along_rows
from cpu_fallback.runtime.vectors import aligned_zeros, full_like, sum_lanes


class Workspace(NamedTuple):
    """The window, whose first row is ``offset``, and scratch space."""

    window: np.ndarray
    offset: int
    reflector: np.ndarray
    shifts: np.ndarray
    reflector_log: np.ndarray


def allocate_deflation(rows: int, dtype: np.dtype) -> Workspace:
    offset = MARGIN + rows
    stride = offset + rows + 2 * MARGIN
    window, reflector = aligned_zeros(rows + 5, stride, dtype), aligned_zeros(1, stride, dtype)
    return Workspace(window, offset, reflector, np.empty(3), np.empty((rows + 1, 5), dtype))


@helper
def deflate_early(
    h: np.ndarray,
    first: int,
    size: int,
    spike: float,
    enough: int,
    workspace: Workspace,
    shifts: np.ndarray,
) -> tuple[int, int]:
    """Rotate ``size`` rows and columns of h from ``first`` on, and leave V in the workspace.

    Gives the number of rows that have converged, or -1 on failure, and the number of ``shifts``.
    If no row has converged, h stays as it is. If ``enough`` have, there are no shifts.
    """
    w = workspace.window
    for j in range(unsigned(len(w))):
        for i in range(unsigned(w.shape[1])):
            w[j, i] = 0
    for j in range(size):
        w[1 + j, MARGIN + j] = 1
        source = h[first + j, first:]
        target = w[1 + j, workspace.offset :]
        for i in range(unsigned(min(j + 2, size))):
            target[i] = source[i]
    left, solved = _iterate(workspace, size, spike, enough, 2 * len(shifts))
    if left < 0:
        return -1, 0
    count = _pair_shifts(workspace, solved, left, shifts)
    if left < size:
        for i in range(left):
            w[0, workspace.offset + i] = spike * w[1 + i, MARGIN]
        _restore_hessenberg(workspace, left, size)
        for j in range(size):
            source = w[1 + j, workspace.offset :]
            target = h[first + j, first:]
            for i in range(unsigned(min(j + 2, size))):
                target[i] = source[i]
        if first > 0:
            h[first - 1, first] = w[0, workspace.offset]
    return size - left, count


@inline
def _entry(workspace: Workspace, i: int, j: int) -> float:
    return workspace.window[unsigned(1 + j), unsigned(workspace.offset + i)]


@inline
def _iterate(
    workspace: Workspace, size: int, spike: float, enough: int, wanted: int
) -> tuple[int, int]:
    """The first row that is deflated, or -1 on failure, and the first row that is in Schur form.

    The best converged eigenvalues come first, at the bottom. So deflation ends with the first that
    fails, and the iteration when it has the ``wanted`` shifts. Reordering the whole Schur form, as
    LAPACK does, costs more than it saves.
    """
    w = workspace.window
    limits = np.finfo(workspace.window.dtype)
    eps = limits.eps
    safe_min = limits.tiny / limits.eps
    left = size
    high = size - 1
    sweeps = 0
    while high >= 0:
        low = high
        while low > 0:
            neighbours = abs(_entry(workspace, low - 1, low - 1)) + abs(_entry(workspace, low, low))
            if neighbours == 0:
                neighbours = abs(_entry(workspace, low + 1, low)) + abs(
                    _entry(workspace, low - 1, low - 2)
                )
            if abs(_entry(workspace, low, low - 1)) <= eps * neighbours + safe_min:
                w[low, workspace.offset + low] = 0
                break
            low -= 1
        if high - low < 2:
            if left == high + 1 and _is_deflatable(workspace, low, high, spike, eps, safe_min):
                left = low
            high = low - 1
            sweeps = 0
            if left > low and (size - left >= enough or left - low >= wanted):
                break
            continue
        sweeps += 1
        if sweeps > MAX_SWEEPS:
            return -1, 0
        a, b, c, d = _block(workspace, high - 1)
        real, workspace.shifts[2] = francis_shift(
            a, b, c, d, _entry(workspace, high - 1, high - 2), sweeps
        )
        workspace.shifts[0] = workspace.shifts[1] = real
        chase_bulge(
            w, workspace.offset, (low, high), low, workspace.shifts, size, workspace.reflector_log
        )
    return left, left if size - left >= enough else high + 1


@inline
def _is_deflatable(
    workspace: Workspace, top: int, last: int, spike: float, eps: float, safe_min: float
) -> bool:
    scale = abs(_entry(workspace, last, last))
    if top < last:
        scale += np.sqrt(abs(_entry(workspace, top, last))) * np.sqrt(
            abs(_entry(workspace, last, top))
        )
    part = max(abs(workspace.window[1 + top, MARGIN]), abs(workspace.window[1 + last, MARGIN]))
    return abs(spike) * part <= eps * (scale if scale > 0 else abs(spike)) + safe_min


@inline
def _block(workspace: Workspace, i: int) -> tuple[float, float, float, float]:
    return (
        _entry(workspace, i, i),
        _entry(workspace, i, i + 1),
        _entry(workspace, i + 1, i),
        _entry(workspace, i + 1, i + 1),
    )


@inline
def _pair_shifts(workspace: Workspace, first: int, rows: int, shifts: np.ndarray) -> int:
    """Pair the eigenvalues from row ``rows - 1`` up to ``first``: conjugates or real ones."""
    count, waiting, single = 0, False, 0.0
    while rows > first and count < len(shifts):
        if rows > 1 and _entry(workspace, rows - 1, rows - 2) != 0:
            a, b, c, d = _block(workspace, rows - 2)
            shifts[count, 0], shifts[count, 1], shifts[count, 2] = block_eigenvalues(a, b, c, d)
            count += 1
            rows -= 2
            continue
        rows -= 1
        if waiting:
            shifts[count, 0], shifts[count, 1], shifts[count, 2] = (
                single,
                _entry(workspace, rows, rows),
                0,
            )
            count += 1
        waiting = not waiting
        single = _entry(workspace, rows, rows)
    return count


@helper
def _restore_hessenberg(workspace: Workspace, rows: int, size: int) -> None:
    """Householder reduction of the first rows, starting with the spike."""
    w = workspace.window
    a = narrow_along_rows(workspace.window)
    reflector = narrow_along_rows(workspace.reflector)
    v = workspace.reflector[0]
    lanes = lanes_of(a[0, 0])
    end = (workspace.offset + rows + lanes - 1) // lanes
    for i in range(unsigned(len(v))):
        v[i] = 0
    for k in range(rows - 1):
        column = w[k]
        head = unsigned(workspace.offset + k)
        v[head - unsigned(1)] = 0
        tau = _reflector(column, head, unsigned(workspace.offset + rows), v)
        start = (workspace.offset + k) // lanes
        for j in range(k + 1, size + 1):
            products = full_like(a[0, 0], 0)
            for c in range(start, end):
                products = fma(reflector[0, c], a[j, c], products)
            share = -tau * sum_lanes(products)
            for c in range(start, end):
                a[j, c] = fma(share, reflector[0, c], a[j, c])
        for c in range(MARGIN // lanes, end, 2):
            upper = lower = full_like(a[0, 0], 0)
            for j in range(k, rows):
                entry = reflector[0, 0, workspace.offset + j]
                upper, lower = fma(entry, a[1 + j, c], upper), fma(entry, a[1 + j, c + 1], lower)
            upper, lower = -tau * upper, -tau * lower
            for j in range(k, rows):
                entry = reflector[0, 0, workspace.offset + j]
                a[1 + j, c] = fma(entry, upper, a[1 + j, c])
                a[1 + j, c + 1] = fma(entry, lower, a[1 + j, c + 1])


@inline
def _reflector(column: np.ndarray, head: int, end: int, v: np.ndarray) -> float:
    """Clear the column below ``head`` by I - tau v v'. Gives tau."""
    size = squares = 0.0
    for i in range(head + unsigned(1), end):
        size += abs(column[i])
    x = np.float64(column[head])
    tau = 0.0
    factor = 0.0
    if size > 1e-290:
        inverse = 1 / (size + abs(x))
        for i in range(head, end):
            squares += (column[i] * inverse) ** 2
        column[head] = beta = -np.copysign(np.sqrt(squares) / inverse, x)
        tau, factor = (beta - x) / beta, 1 / (x - beta)
    v[head] = 1
    for i in range(head + unsigned(1), end):
        v[i], column[i] = column[i] * factor, 0
    return tau
