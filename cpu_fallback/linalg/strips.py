"""Applying the rotations of a window on the diagonal to the rest of a large matrix.

The matrix is stored by columns. A strip of its rows, or of its columns, is copied so that each of
the window's indices is one vector. All rotations then pass over the strip while it is in the cache.
"""

import numpy as np

from cpu_fallback.runtime.jit import helper, inline, signed, unsigned
from cpu_fallback.runtime.lanes import fma
from cpu_fallback.runtime.vectors import full_like, load, store, transpose_block


@helper
def load_strip(
    matrix: np.ndarray, by_rows: bool, at: int, stop: int, first: int, size: int, strip: np.ndarray
) -> None:
    """Take ``size`` rows from ``first`` on, of the columns from ``at`` on, or the reverse."""
    width, nil = min(strip.shape[1], stop - at), signed(0)  # A literal would compile twice.
    if by_rows:
        _transpose_region(matrix, at, first, strip, nil, nil, width, size)
        return
    for i in range(unsigned(size)):
        if width == strip.shape[1]:
            store(strip, i, 0, load(matrix, unsigned(first) + i, at))
        else:
            for lane in range(unsigned(width)):
                strip[i, lane] = matrix[unsigned(first) + i, unsigned(at) + lane]


@helper
def store_strip(
    matrix: np.ndarray, by_rows: bool, at: int, stop: int, first: int, size: int, strip: np.ndarray
) -> None:
    width = min(strip.shape[1], stop - at)
    nil = signed(0)
    if by_rows:
        _transpose_region(strip, nil, nil, matrix, at, first, size, width)
        return
    for i in range(unsigned(size)):
        if width == strip.shape[1]:
            store(matrix, unsigned(first) + i, at, load(strip, i, 0))
        else:
            for lane in range(unsigned(width)):
                matrix[unsigned(first) + i, unsigned(at) + lane] = strip[i, lane]


@helper
def reflect_strip(strip: np.ndarray, steps: np.ndarray, reflector_log: np.ndarray) -> None:
    """Apply the reflectors that ``chase_bulge`` noted for each bulge and its steps."""
    for bulge in range(unsigned(len(steps))):
        since, until = steps[bulge, 0], steps[bulge, 1]
        if since < until:
            p, q = load(strip, since, 0), load(strip, since + 1, 0)
            for k in range(since, until):
                step = unsigned(k - since)
                r = load(strip, k + 2, 0)
                total = fma(
                    reflector_log[bulge, step, 0], q, fma(reflector_log[bulge, step, 1], r, p)
                )
                store(strip, k, 0, fma(reflector_log[bulge, step, 2], total, p))
                p = fma(reflector_log[bulge, step, 3], total, q)
                q = fma(reflector_log[bulge, step, 4], total, r)
            store(strip, until, 0, p)
            store(strip, until + 1, 0, q)


@helper
def multiply_strip(strip: np.ndarray, basis: np.ndarray, size: int, product: np.ndarray) -> None:
    """``product[j]`` is the sum of ``basis[j, i] * strip[i]``. An odd size writes a spare row."""
    for j in range(unsigned(0), unsigned(size), unsigned(2)):
        first = second = full_like(load(strip, 0, 0), 0)
        for i in range(unsigned(size)):
            entries = load(strip, i, 0)
            first = fma(basis[j, i], entries, first)
            second = fma(basis[j + unsigned(1), i], entries, second)
        store(product, j, 0, first)
        store(product, j + unsigned(1), 0, second)


@inline
def _transpose_region(
    source: np.ndarray,
    row: int,
    column: int,
    target: np.ndarray,
    new_row: int,
    new_column: int,
    rows: int,
    columns: int,
) -> None:
    """The last tiles overlap those before them."""
    if min(rows, columns) < 4:
        for i in range(rows):
            for j in range(columns):
                target[new_row + j, new_column + i] = source[row + i, column + j]
        return
    for down in range(0, rows, 4):
        i = min(down, rows - 4)
        for across in range(0, columns, 4):
            j = min(across, columns - 4)
            transpose_block(source, row + i, column + j, target, new_row + j, new_column + i)
