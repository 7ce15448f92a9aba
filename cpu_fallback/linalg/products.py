"""Products with long vectors: of a sparse matrix, and of a few dense rows."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cpu_fallback.runtime.instructions import prefetch
from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.runtime.scheduling import run_parts, run_split, split
from cpu_fallback.runtime.vectors import (
    add_product,
    add_scaled,
    aligned_zeros,
    full_like,
    load_lanes,
    multiply,
    store,
    subtract,
    sum_lanes,
)

T = TypeVar("T")

# Sums are taken over fixed blocks, so that they do not depend on the threads.
_BLOCK = 2048
# Up to so many rows, BLAS spends more time in packing them than in their products.
_FEW = 8
# A strip of so many columns of those few rows stays in the first cache.
_STRIP = 256
_LONG_ROW = 32


def orthogonalize(rows: np.ndarray, vector: np.ndarray) -> np.ndarray:
    blocks = ceil_div(len(vector), _BLOCK)
    found = np.zeros(len(rows) + 1)
    parts = split(blocks, (2 + len(rows)) * _BLOCK)
    sums = np.empty((blocks, len(found)))
    run_parts(partial(_project, rows, vector[None], sums), parts)
    found[:-1] = sums[:, :-1].sum(axis=0)
    run_parts(partial(_remove, rows, vector[None], found, sums), parts)
    found[-1] = np.sqrt(sums[:, -1].sum())
    return found


@inline
def _dot(first: np.ndarray, row: int, second: np.ndarray, low: int, high: int) -> float:
    total = 0.0
    lanes = (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    whole = high - (high - low) % len(lanes)
    if low < whole:
        sums = full_like(load_lanes(first, row, low, lanes), 0)
        for at in range(low, whole, len(lanes)):
            own = load_lanes(first, row, at, lanes)
            sums = add_product(sums, own, load_lanes(second, 0, at, lanes))
        total = sum_lanes(sums)
    for at in range(whole, high):
        total += first[row, at] * second[0, at]
    return total


@kernel
def _project(rows: np.ndarray, vector: np.ndarray, sums: np.ndarray, start: int, stop: int) -> None:
    for block in range(start, stop):
        low = block * _BLOCK
        high = min((block + 1) * _BLOCK, vector.shape[1])
        for row in range(len(rows)):
            sums[block, row] = _dot(rows, row, vector, low, high)


@kernel
def _remove(
    rows: np.ndarray,
    vector: np.ndarray,
    shares: np.ndarray,
    sums: np.ndarray,
    start: int,
    stop: int,
) -> None:
    # Backwards, since the last blocks of `_project` are still in cache.
    for block in range(stop - 1, start - 1, -1):
        low = block * _BLOCK
        high = min((block + 1) * _BLOCK, vector.shape[1])
        for row in range(0, len(rows), 2):
            other = min(row + 1, len(rows) - 1)
            first, second = shares[row], shares[row + 1]  # One past the rows, the share is 0.
            for at in range(unsigned(low), unsigned(high)):
                vector[0, at] -= first * rows[row, at] + second * rows[other, at]
        sums[block, len(rows)] = _dot(vector, 0, vector, low, high)


def overlaps(rows: np.ndarray, count: int) -> np.ndarray:
    if count > _FEW:
        return np.sum(_by_blocks(rows, count, lambda block: block[-count:] @ block.T), axis=0)
    blocks = ceil_div(rows.shape[1], _BLOCK)
    sums = np.zeros((blocks, count, len(rows)))
    run_split(partial(_few_overlaps, rows, sums), blocks, _steps(rows, count))
    return sums.sum(axis=0)


def mix_rows(rows: np.ndarray, mixture: np.ndarray, first: int) -> None:
    def mix(block: np.ndarray) -> None:
        block[first : first + len(mixture)] = mixture @ block

    def mix_few(start: int, stop: int) -> None:
        _mix_few(rows, mixture, first, np.empty((len(mixture), _STRIP)), start, stop)

    if len(mixture) > _FEW:
        _by_blocks(rows, len(mixture), mix)
    else:
        mixture = np.ascontiguousarray(mixture)
        run_split(mix_few, ceil_div(rows.shape[1], _BLOCK), _steps(rows, len(mixture)))


def _steps(rows: np.ndarray, count: int) -> float:
    return len(rows) * _BLOCK * (1 + count / 8)


@kernel
def _few_overlaps(rows: np.ndarray, sums: np.ndarray, start: int, stop: int) -> None:
    # Each of the last rows with four others at a time. A thread owns whole blocks of columns.
    lanes = (0, 0, 0, 0, 0, 0, 0, 0)
    count, size = sums.shape[1], len(rows)
    for low in range(start * _BLOCK, min(stop * _BLOCK, rows.shape[1]), _STRIP):
        high = min(low + _STRIP, rows.shape[1])
        whole = high - (high - low) % len(lanes)
        block = low // _BLOCK
        for a in range(0, size if low < whole else 0, 4):
            b, c, d = min(a + 1, size - 1), min(a + 2, size - 1), min(a + 3, size - 1)
            for new in range(count):
                with_a = with_b = with_c = with_d = full_like(load_lanes(rows, a, low, lanes), 0)
                for at in range(low, whole, len(lanes)):
                    own = load_lanes(rows, size - count + new, at, lanes)
                    with_a = add_product(with_a, own, load_lanes(rows, a, at, lanes))
                    with_b = add_product(with_b, own, load_lanes(rows, b, at, lanes))
                    with_c = add_product(with_c, own, load_lanes(rows, c, at, lanes))
                    with_d = add_product(with_d, own, load_lanes(rows, d, at, lanes))
                totals = sum_lanes(with_a), sum_lanes(with_b), sum_lanes(with_c), sum_lanes(with_d)
                for i in range(min(4, size - a)):
                    sums[block, new, a + i] += totals[i]
        for at in range(whole, high):
            for new in range(count):
                for row in range(size):
                    sums[block, new, row] += rows[size - count + new, at] * rows[row, at]


@kernel
def _mix_few(
    rows: np.ndarray, mixture: np.ndarray, first: int, mixed: np.ndarray, start: int, stop: int
) -> None:
    # Four rows at a time are added to a strip of each mixture. A thread owns blocks of columns.
    lanes = (0, 0, 0, 0, 0, 0, 0, 0)
    count, size = mixture.shape
    for low in range(start * _BLOCK, min(stop * _BLOCK, rows.shape[1]), _STRIP):
        length = min(_STRIP, rows.shape[1] - low)
        whole = length - length % len(lanes)
        for new in range(count):
            for at in range(length):
                mixed[new, at] = 0
        for a in range(0, size - 3, 4):
            for new in range(count):
                shares = (
                    mixture[new, a],
                    mixture[new, a + 1],
                    mixture[new, a + 2],
                    mixture[new, a + 3],
                )
                for at in range(0, whole, len(lanes)):
                    total = load_lanes(mixed, new, at, lanes)
                    total = add_scaled(total, shares[0], load_lanes(rows, a, low + at, lanes))
                    total = add_scaled(total, shares[1], load_lanes(rows, a + 1, low + at, lanes))
                    total = add_scaled(total, shares[2], load_lanes(rows, a + 2, low + at, lanes))
                    total = add_scaled(total, shares[3], load_lanes(rows, a + 3, low + at, lanes))
                    store(mixed, new, at, total)
        for row in range(size):
            for new in range(count):
                share = mixture[new, row]
                for at in range(unsigned(whole if row < size - size % 4 else 0), unsigned(length)):
                    mixed[new, at] += share * rows[row, unsigned(low) + at]
        for new in range(count):
            for at in range(unsigned(length)):
                rows[first + new, unsigned(low) + at] = mixed[new, at]


def _by_blocks(rows: np.ndarray, count: int, work: Callable[[np.ndarray], T]) -> list[T]:
    """``work``, a product with ``count`` rows, on each block of columns."""

    def run(start: int, stop: int) -> list[T]:
        return [work(rows[:, i * _BLOCK : (i + 1) * _BLOCK]) for i in range(start, stop)]

    parts = run_split(run, ceil_div(rows.shape[1], _BLOCK), _steps(rows, count))
    return [result for part in parts for result in part]


def block_zeros(n: int, width: int) -> np.ndarray:
    return aligned_zeros(n, width, np.float64)


def chebyshev_step(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    scale: float,
    diagonal: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
) -> np.ndarray:
    width = x.shape[1]
    dots = np.empty((ceil_div(len(x), _BLOCK), 2 * width))
    _run_blocks((indptr, indices, weights, scale, diagonal), x, y, dots)
    return dots.sum(axis=0).reshape(2, width)


def multiply_vector(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    scale: float,
    diagonal: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
) -> None:
    columns = x.reshape(-1, 1), y.reshape(-1, 1)
    _run_blocks((indptr, indices, weights, scale, diagonal), *columns, np.empty((0, 2)))


def _run_blocks(matrix: tuple, x: np.ndarray, y: np.ndarray, dots: np.ndarray) -> None:
    """Without rows in ``dots``, y becomes the plain product."""
    blocks = ceil_div(len(x), _BLOCK)
    width = x.shape[1]
    inputs = (*matrix, x, y, (0,) * width)
    cost = (2 + width / 4) * (len(matrix[1]) + 3 * len(x)) / blocks
    run_split(lambda start, stop: _chebyshev_step(*inputs, start, stop, dots), blocks, cost)


@inline
def _long_sum(
    indices: np.ndarray,
    weights: np.ndarray,
    x: np.ndarray,
    lanes: tuple[int, ...],
    begin: int,
    end: int,
) -> tuple[Any, int]:
    """In four sums that do not wait for each other. Also gives the first link that is left."""
    a = b = c = d = full_like(load_lanes(x, 0, 0, lanes), 0)
    stop = end - (end - begin) % unsigned(4)
    for link in range(begin, stop, unsigned(4)):
        a = _add_link(a, indices, weights, x, lanes, link)
        b = _add_link(b, indices, weights, x, lanes, link + unsigned(1))
        c = _add_link(c, indices, weights, x, lanes, link + unsigned(2))
        d = _add_link(d, indices, weights, x, lanes, link + unsigned(3))
    return add_scaled(add_scaled(a, 1.0, b), 1.0, add_scaled(c, 1.0, d)), stop


@inline
def _add_link(
    total: Any,
    indices: np.ndarray,
    weights: np.ndarray,
    x: np.ndarray,
    lanes: tuple[int, ...],
    link: int,
) -> Any:
    other = load_lanes(x, unsigned(indices[link]), 0, lanes)
    return add_scaled(total, weights[link] if len(weights) else 1.0, other)


@kernel
def _chebyshev_step(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    scale: float,
    diagonal: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    lanes: tuple[int, ...],
    start: int,
    stop: int,
    dots: np.ndarray,
) -> None:
    nil = full_like(load_lanes(x, 0, 0, lanes), 0)
    final = unsigned(len(indices) - 1)
    for block in range(start, stop):
        squares, mixed = nil, nil
        for row in range(unsigned(block * _BLOCK), unsigned(min((block + 1) * _BLOCK, len(x)))):
            own = load_lanes(x, row, 0, lanes)
            total = nil
            begin, end = unsigned(indptr[row]), unsigned(indptr[row + unsigned(1)])
            if end - begin >= _LONG_ROW:
                total, begin = _long_sum(indices, weights, x, lanes, begin, end)
            for link in range(begin, end):
                prefetch(x, indices[min(link + unsigned(64), final)] * len(lanes))
                total = _add_link(total, indices, weights, x, lanes, link)
            new = add_scaled(multiply(total, full_like(own, scale)), diagonal[row], own)
            if len(dots):
                new = subtract(new, load_lanes(y, row, 0, lanes))
                squares, mixed = add_product(squares, new, new), add_product(mixed, new, own)
            store(y, row, 0, new)
        if len(dots):
            store(dots, block, 0, squares)
            store(dots, block, len(lanes), mixed)
