"""Chasing a double-shift bulge through a small window of one Hessenberg matrix.

A window is stored by columns: ``window[1 + j, offset + i]`` is the entry in row i and column j.
At least ``MARGIN`` spare rows lie above it, and four spare rows and columns beyond it, so that no
loop has a remainder. Two steps are taken at once, because together they touch four rows: a vector.
"""

import numpy as np

from cpu_fallback.linalg.shifts import Reflector, first_column, reflect
from cpu_fallback.runtime.jit import fused, helper, inline, unsigned
from cpu_fallback.runtime.lanes import Lanes, fma, lanes_of, load_narrow, quartet
from cpu_fallback.runtime.vectors import load_lanes, store

MARGIN = 8
_FOUR = (0, 0, 0, 0)


@helper
def chase_bulge(
    window: np.ndarray,
    offset: int,
    steps: tuple[int, int],
    top: int,
    shifts: np.ndarray,
    columns: int,
    reflector_log: np.ndarray,
) -> None:
    """Take the steps from ``steps[0]`` up to ``steps[1]``, and note their reflectors in order.

    Step ``top`` makes the bulge from the shifts (first, second, imaginary). Whatever lies between
    the margin and the window is rotated along.
    """
    since, until = steps
    for k in range(since, until, 2):
        at, row = unsigned(k + 1), unsigned(offset + k)
        one, two, three, four = unsigned(1), unsigned(2), unsigned(3), unsigned(4)
        if k == top:
            corner = (
                window[at, row],
                window[at + one, row],
                window[at, row + one],
                window[at + one, row + one],
                window[at + one, row + two],
            )
            x, y, z = first_column(corner, shifts[0], shifts[1], shifts[2])
            first = _reflector(x, y, z)[1]
        else:
            first = _clear_bulge(window, at - one, row)
        like = load_lanes(window, at, row, _FOUR)
        v1, v2, t0, t1, t2 = first
        m0 = quartet(like, 1 + t0, t1, t2, 0)
        m1 = quartet(like, v1 * t0, 1 + v1 * t1, v1 * t2, 0)
        m2 = quartet(like, v2 * t0, v2 * t1, 1 + v2 * t2, 0)
        m3 = quartet(like, 0, 0, 0, 1)
        for j in range(unsigned(4)):
            _mix_rows(window, at + j, row, m0, m1, m2, m3)
        _reflect_columns(window, at, row, first)

        second = (0.0, 0.0, 0.0, 0.0, 0.0)
        if k + 1 < until:
            second = _clear_bulge(window, at, row + one)
            u1, u2, s0, s1, s2 = second
            s = quartet(like, 0, s0, s1, s2)
            for j in range(one, four):
                column = window[at + j]
                total = s * (column[row + one] + u1 * column[row + two] + u2 * column[row + three])
                store(window, at + j, row, load_lanes(window, at + j, row, _FOUR) + total)
            _reflect_columns(window, at + one, row, second)
            total = u2 * window[at + three, row + four]
            window[at + one, row + four], window[at + two, row + four] = s0 * total, s1 * total
            window[at + three, row + four] += s2 * total
            # The product of both reflectors.
            overlap = t1 + u1 * t2
            m0, m1 = fma(s, overlap, m0), fma(s, 1 + v1 * overlap, m1)
            m2, m3 = fma(s, u1 + v2 * overlap, m2), fma(s, u2, m3)

        _reflect_rows_above(window, at, offset + k, first, second)
        for j in range(at + four, unsigned(columns + 1)):
            _mix_rows(window, j, row, m0, m1, m2, m3)
        for i in range(5):
            reflector_log[unsigned(k - since), i], reflector_log[unsigned(k - since + 1), i] = (
                first[i],
                second[i],
            )


@fused
def _reflector(x: float, y: float, z: float) -> tuple[float, Reflector]:
    """The reflector that takes (x, y, z) to (beta, 0, 0), after beta."""
    x, y, z = np.float64(x), np.float64(y), np.float64(z)
    if y == 0 and z == 0:
        return x, (0.0, 0.0, 0.0, 0.0, 0.0)
    size = 1.0
    squares = x * x + (y * y + z * z)
    if not 1e-200 < squares < 1e200:
        size = abs(x) + abs(y) + abs(z)
        x, y, z = x / size, y / size, z / size
        squares = x * x + (y * y + z * z)
    norm = np.copysign(np.sqrt(squares), x)
    inverse, over_head = -1 / norm, 1 / (x + norm)
    return -norm * size, (y * over_head, z * over_head, x * inverse - 1, y * inverse, z * inverse)


@inline
def _clear_bulge(window: np.ndarray, at: int, row: int) -> Reflector:
    below, last = row + unsigned(1), row + unsigned(2)
    beta, reflector = _reflector(window[at, row], window[at, below], window[at, last])
    window[at, row], window[at, below], window[at, last] = beta, 0, 0
    return reflector


@inline
def _mix_rows(
    window: np.ndarray, at: int, row: int, m0: Lanes, m1: Lanes, m2: Lanes, m3: Lanes
) -> None:
    """Multiply four entries of a column by the matrix with the columns m0 to m3."""
    upper = fma(m0, window[at, row], m1 * window[at, row + unsigned(1)])
    lower = fma(m2, window[at, row + unsigned(2)], fma(m3, window[at, row + unsigned(3)], upper))
    store(window, at, row, lower)


@inline
def _reflect_columns(window: np.ndarray, at: int, row: int, reflector: Reflector) -> None:
    second, third = at + unsigned(1), at + unsigned(2)
    p, q, r = reflect(
        reflector,
        load_lanes(window, at, row, _FOUR),
        load_lanes(window, second, row, _FOUR),
        load_lanes(window, third, row, _FOUR),
    )
    store(window, at, row, p)
    store(window, second, row, q)
    store(window, third, row, r)


@inline
def _reflect_rows_above(
    window: np.ndarray, at: int, rows: int, first: Reflector, second: Reflector
) -> None:
    a, b, c, d = at, at + unsigned(1), at + unsigned(2), at + unsigned(3)
    lanes = lanes_of(load_narrow(window, a, 0))
    for i in range(rows - lanes, MARGIN - lanes, -lanes):
        p, q, r = load_narrow(window, a, i), load_narrow(window, b, i), load_narrow(window, c, i)
        p, q, r = reflect(first, p, q, r)
        q, r, s = reflect(second, q, r, load_narrow(window, d, i))
        store(window, a, i, p)
        store(window, b, i, q)
        store(window, c, i, r)
        store(window, d, i, s)
