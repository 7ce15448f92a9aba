"""Householder tridiagonalisation of one large symmetric matrix, with vectors along its rows.

The updates of a panel of rows are gathered, and applied together (Dongarra, Sorensen & Hammarling
1989). The rest of the time goes into one product with the matrix for each row. It reads the upper
triangle once, in alternating directions, so that it starts with what is still in the cache.

Rows are cut into chunks of one cache line, and the square chunks on the diagonal are kept whole.
"""

import numpy as np

from cpu_fallback.runtime.jit import helper, inline, kernel, unsigned
from cpu_fallback.runtime.lanes import (
    NARROW_BYTES,
    WIDE_BYTES,
    along_rows,
    fma,
    lane_count,
    lane_zeros,
    maximum,
    narrow_along_rows,
)
from cpu_fallback.runtime.vectors import full_like, sum_lanes

_PANEL = 16


def allocate_reduction(n: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """A matrix whose rows are an odd number of chunks long, and a panel's vectors v and w."""
    width = lane_count(dtype, WIDE_BYTES)
    chunks = (n + width - 1) // width
    dense = lane_zeros((chunks * width, chunks | 1), dtype, WIDE_BYTES)
    panels = lane_zeros((2 * _PANEL, chunks | 1), dtype, WIDE_BYTES)
    return dense.reshape(len(dense), -1), panels.reshape(len(panels), -1)


@kernel
def reduce_in_blocks(dense: np.ndarray, n: int, taus: np.ndarray, panels: np.ndarray) -> None:
    # The result is laid out as by `reduce_to_tridiagonal`. Rows 2 p and 2 p + 1 of `panels` hold v
    # and w of the pending update A -= v w' + w v'.
    width = WIDE_BYTES // dense.itemsize
    a = along_rows(dense)
    pending = along_rows(panels)
    chunks = len(dense) // width
    for k in range(n):
        p, start = 2 * (k % _PANEL), k // width
        if p == 0 and k > 0:
            _update_rest(dense, panels, k, width)
        for c in range(start, chunks):
            entry = a[k, c]
            other = full_like(a[k, c], 0)
            for q in range(0, p, 2):
                entry = fma(-panels[q, k], pending[q + 1, c], entry)
                other = fma(-panels[q + 1, k], pending[q, c], other)
            a[k, c] = pending[p, c] = entry + other
            pending[p + 1, c] = 0
        if k == n - 1:
            return
        dense[k, k + 1], taus[k] = _reflector(panels, p, k, start, chunks, width)
        for j in range(unsigned(k + 2), unsigned(n)):
            dense[k, j] = panels[p, j]

        _multiply(dense, panels, p, k, width)
        for q in range(0, p, 2):
            along_v = along_w = full_like(a[0, 0], 0)
            for c in range(start, chunks):
                along_v = fma(pending[q, c], pending[p, c], along_v)
                along_w = fma(pending[q + 1, c], pending[p, c], along_w)
            of_w = -sum_lanes(along_v)
            of_v = -sum_lanes(along_w)
            for c in range(start, chunks):
                entry = fma(of_v, pending[q, c], pending[p + 1, c])
                pending[p + 1, c] = fma(of_w, pending[q + 1, c], entry)
        for j in range(start * width, k + 1):
            panels[p + 1, j] = 0
        products = full_like(a[0, 0], 0)
        for c in range(start, chunks):
            products = fma(pending[p, c], pending[p + 1, c], products)
        half = -0.5 * taus[k] * sum_lanes(products)
        for c in range(start, chunks):
            pending[p + 1, c] = taus[k] * fma(half, pending[p, c], pending[p + 1, c])


@inline
def _reflector(
    panels: np.ndarray, p: int, k: int, start: int, chunks: int, width: int
) -> tuple[float, float]:
    """Turn row p, from k + 1 on, into v with (I - tau v v') x = beta e_1. Gives beta and tau."""
    x = along_rows(panels)
    head = np.float64(panels[p, k + 1])
    for j in range(start * width, k + 2):
        panels[p, j] = 0
    sizes = squares = full_like(x[p, start], 0)
    for c in range(start, chunks):
        sizes = maximum(sizes, abs(x[p, c]))
    tail = np.float64(sum_lanes(sizes))
    beta = head
    tau = 0.0
    factor = 0.0
    limits = np.finfo(panels.dtype)
    # The largest entry of the matrix is near 1, so a tail that is too small to invert is nothing.
    if tail > limits.tiny / limits.eps:
        scale = 2.0 ** -np.floor(np.log2(tail))
        for c in range(start, chunks):
            squares = fma(x[p, c] * scale, x[p, c] * scale, squares)
        beta = -np.copysign(np.hypot(head, np.sqrt(np.float64(sum_lanes(squares))) / scale), head)
        tau, factor = (beta - head) / beta, 1 / (head - beta)
    for c in range(start, chunks):
        x[p, c] *= factor
    panels[p, k + 1] = 1
    return beta, tau


@helper
def _multiply(dense: np.ndarray, panels: np.ndarray, p: int, k: int, width: int) -> None:
    """Add A v to row p + 1 of the panels, for v in row p, four rows of A at a time."""
    a, x, v, y = narrow_along_rows(dense), narrow_along_rows(panels), panels[p], panels[p + 1]
    per_chunk = WIDE_BYTES // NARROW_BYTES
    first = (k + 1) // 4
    groups = len(dense) // 4
    end = len(dense) // width * per_chunk
    for group in range(first, groups):
        i = 4 * (group if k % 2 else first + groups - 1 - group)
        start = i // width * per_chunk
        sum0 = sum1 = sum2 = sum3 = full_like(x[0, 0], 0)
        for c in range(start, start + per_chunk):
            sum0, sum1 = fma(a[i, c], x[p, c], sum0), fma(a[i + 1, c], x[p, c], sum1)
            sum2, sum3 = fma(a[i + 2, c], x[p, c], sum2), fma(a[i + 3, c], x[p, c], sum3)
        v0, v1, v2, v3 = v[i], v[i + 1], v[i + 2], v[i + 3]
        for c in range(start + per_chunk, end):
            a0 = a[i, c]
            a1 = a[i + 1, c]
            a2 = a[i + 2, c]
            a3 = a[i + 3, c]
            entry = x[p, c]
            sum0, sum1 = fma(a0, entry, sum0), fma(a1, entry, sum1)
            sum2, sum3 = fma(a2, entry, sum2), fma(a3, entry, sum3)
            x[p + 1, c] = fma(a3, v3, fma(a2, v2, fma(a1, v1, fma(a0, v0, x[p + 1, c]))))
        y[i] += sum_lanes(sum0)
        y[i + 1] += sum_lanes(sum1)
        y[i + 2] += sum_lanes(sum2)
        y[i + 3] += sum_lanes(sum3)


@helper
def _update_rest(dense: np.ndarray, panels: np.ndarray, first: int, width: int) -> None:
    """Apply a full panel to the rows from ``first`` on, in tiles of four rows and one chunk."""
    a, pending = along_rows(dense), along_rows(panels)
    for i in range(first, len(dense), 4):
        for c in range(i // width, len(dense) // width):
            sum0 = sum1 = sum2 = sum3 = full_like(a[i, c], 0)
            for q in range(2 * _PANEL):
                along = pending[q, c]
                partner = q ^ 1
                sum0 = fma(pending[partner, 0, i], along, sum0)
                sum1 = fma(pending[partner, 0, i + 1], along, sum1)
                sum2 = fma(pending[partner, 0, i + 2], along, sum2)
                sum3 = fma(pending[partner, 0, i + 3], along, sum3)
            a[i, c] -= sum0
            a[i + 1, c] -= sum1
            a[i + 2, c] -= sum2
            a[i + 3, c] -= sum3
