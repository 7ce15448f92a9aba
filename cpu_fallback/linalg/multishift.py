"""The QR iteration on a large Hessenberg matrix, with many shifts a sweep and early deflation.

The method is that of Braman, Byers & Mathias (2002). A chain of bulges is chased through a small
window on the diagonal, and its reflectors are then applied to the rest of the matrix in strips.

Matrices are stored by columns: ``h[j, i]`` is the entry in row i and column j.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.linalg import early_deflation
from cpu_fallback.linalg.bulges import MARGIN, chase_bulge
from cpu_fallback.linalg.early_deflation import allocate_deflation, deflate_early
from cpu_fallback.linalg.shifts import exceptional_shift
from cpu_fallback.linalg.strips import load_strip, multiply_strip, reflect_strip, store_strip
from cpu_fallback.runtime.jit import helper, inline, kernel, signed, unsigned
from cpu_fallback.runtime.vectors import aligned_zeros, empty_rows

_BULGES = 12  # Pairs of shifts in a sweep.
_STEPS = 36  # How far the bulges move before the rest of the matrix is brought up to date.
_PATIENCE = 6  # After each so many sweeps without a deflation comes one with exceptional shifts.
_MAX_STALLS = 60


class _Workspace(NamedTuple):
    window: np.ndarray
    shifts: np.ndarray
    steps: np.ndarray
    reflector_log: np.ndarray
    strip: np.ndarray
    product: np.ndarray


def schur_form(h: np.ndarray, basis: np.ndarray | None, low: int, high: int) -> bool:
    """Iterate on the rows ``low`` to ``high`` until the diagonal has 1 x 1 and 2 x 2 blocks.

    Whatever lies below the subdiagonal is cleared. With a ``basis``, ``h`` becomes a real Schur
    form, and the basis is rotated along. Gives False if the iteration fails.
    """
    size = 3 * _BULGES + _STEPS + 8
    # The rows that are searched for converged eigenvalues. More of them save sweeps.
    searched = 40 if len(h) < 640 else 64 if len(h) < 1400 else 96
    workspace = _Workspace(
        aligned_zeros(size, MARGIN + size + 8, h.dtype),
        np.empty((_BULGES, 3)),
        np.empty((_BULGES, 2), np.int64),
        np.zeros((_BULGES, _STEPS + 1, 5), h.dtype),
        empty_rows(max(size, searched), h.dtype),
        empty_rows(searched + 1, h.dtype),
    )
    z = h[:0] if basis is None else basis
    return _iterate(h, z, low, high, workspace, allocate_deflation(searched, h.dtype))


@kernel
def _iterate(
    h: np.ndarray,
    z: np.ndarray,
    low: int,
    high: int,
    workspace: _Workspace,
    deflation: early_deflation.Workspace,
) -> bool:
    n = len(h)
    limits = np.finfo(h.dtype)
    for column in range(n):
        for row in range(unsigned(column + 2), unsigned(n)):
            h[unsigned(column), row] = 0
    searched = deflation.offset - MARGIN
    basis = deflation.window[1:, MARGIN:]
    # A search that finds this much is likely to find more, without a sweep.
    enough = searched // 8
    stalls = 0
    while high >= low:
        top = high
        while top > low:
            neighbours = abs(h[top - 1, top - 1]) + abs(h[top, top])
            if abs(h[top - 1, top]) <= limits.eps * neighbours + limits.tiny / limits.eps:
                h[top - 1, top] = 0
                break
            top -= 1
        if high - top < 2:
            high = top - 1
            stalls = 0
            continue

        first = max(top, high + 1 - searched)
        size = high + 1 - first
        spike = h[first - 1, first] if first > top else 0.0
        deflated, bulges = deflate_early(h, first, size, spike, enough, deflation, workspace.shifts)
        stalls = 0 if deflated else stalls + 1
        if deflated < 0 or stalls > _MAX_STALLS:
            return False
        if deflated:
            _update_outside(h, z, top, high, first, size, workspace, basis, signed(0))
        high -= deflated
        if not bulges or high + 1 - top <= searched:
            continue
        if stalls % _PATIENCE == _PATIENCE - 1:
            for bulge in range(bulges):
                k = high - 2 * bulge
                real, imaginary = exceptional_shift(h[k, k], h[k - 1, k], h[k - 2, k - 1])
                workspace.shifts[bulge, 0] = workspace.shifts[bulge, 1] = real
                workspace.shifts[bulge, 2] = imaginary
        for front in range(top, high + 3 * (bulges - 1), _STEPS):
            first, size = _move_bulges(h, top, high, front, bulges, workspace)
            _update_outside(h, z, top, high, first, size, workspace, basis, bulges)
    return True


@inline
def _move_bulges(
    h: np.ndarray, top: int, high: int, front: int, bulges: int, workspace: _Workspace
) -> tuple[int, int]:
    """Move each bulge down, three rows behind the one before. Gives the window's start and size."""
    first = max(top, front - 3 * (bulges - 1))
    end = min(high + 1, front + _STEPS + 2)
    w = workspace.window
    size = end - first
    rows = min(high + 1, end + 1) - first
    # The column before the window holds the last bulge, and the row below it gets the first.
    before = -1 if first > top else 0
    for j in range(before, size + 4):
        target = w[1 + j, MARGIN:]
        filled = min(j + 4, rows) if j < size else 0
        source = h[min(first + j, high), first:]
        for i in range(unsigned(filled)):
            target[i] = source[i]
        for i in range(unsigned(filled), unsigned(min(j + 8, size + 4))):
            target[i] = 0
    for bulge in range(bulges):
        origin = front - 3 * bulge
        since, until = max(top, origin) - first, min(high, origin + _STEPS) - first
        workspace.steps[bulge, 0], workspace.steps[bulge, 1] = since, until
        shifts = workspace.shifts[bulge]
        reflector_log = workspace.reflector_log[bulge]
        chase_bulge(w, signed(MARGIN), (since, until), top - first, shifts, size, reflector_log)
    for j in range(before, size):
        source = w[1 + j, MARGIN:]
        target = h[first + j, first:]
        for i in range(unsigned(min(j + 4, rows))):
            target[i] = source[i]
    return first, size


@helper
def _update_outside(
    h: np.ndarray,
    z: np.ndarray,
    top: int,
    high: int,
    first: int,
    size: int,
    workspace: _Workspace,
    basis: np.ndarray,
    bulges: int,
) -> None:
    """Rotate what lies beside and above a window, and z: by the bulges, or if none by the basis."""
    full = len(z) > 0
    strip = workspace.strip
    for side in range(3):
        if side == 0:
            matrix = h
            start = first + size
            stop = len(h) if full else high + 1
        elif side == 1:
            matrix = h
            start = 0 if full else top
            stop = first
        else:
            matrix = z
            start = 0
            stop = len(z)
        for at in range(start, stop, strip.shape[1]):
            load_strip(matrix, side == 0, at, stop, first, size, strip)
            if bulges:
                reflect_strip(strip, workspace.steps[:bulges], workspace.reflector_log)
            else:
                multiply_strip(strip, basis, size, workspace.product)
            store_strip(
                matrix, side == 0, at, stop, first, size, strip if bulges else workspace.product
            )
