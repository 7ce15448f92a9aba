"""Products with long vectors: of a sparse matrix, and of a few dense rows."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from cpu_fallback.runtime.instructions import prefetch
from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.runtime.scheduling import run_parts, run_split, split
from cpu_fallback.runtime.vectors import (
    add_product,
    add_scaled,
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
    return np.sum(_by_blocks(rows, count, lambda block: block[-count:] @ block.T), axis=0)


def mix_rows(rows: np.ndarray, mixture: np.ndarray, first: int) -> None:
    def mix(block: np.ndarray) -> None:
        block[first : first + len(mixture)] = mixture @ block

    _by_blocks(rows, len(mixture), mix)


def _by_blocks(rows: np.ndarray, count: int, work: Callable[[np.ndarray], T]) -> list[T]:
    """``work``, a product with ``count`` rows, on each block of columns."""

    def run(start: int, stop: int) -> list[T]:
        return [work(rows[:, i * _BLOCK : (i + 1) * _BLOCK]) for i in range(start, stop)]

    parts = run_split(run, ceil_div(rows.shape[1], _BLOCK), len(rows) * _BLOCK * (1 + count / 8))
    return [result for part in parts for result in part]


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
            for link in range(unsigned(indptr[row]), unsigned(indptr[row + unsigned(1)])):
                prefetch(x, indices[min(link + unsigned(64), final)] * len(lanes))
                other = load_lanes(x, unsigned(indices[link]), 0, lanes)
                total = add_scaled(total, weights[link] if len(weights) else 1.0, other)
            new = add_scaled(multiply(total, full_like(own, scale)), diagonal[row], own)
            if len(dots):
                new = subtract(new, load_lanes(y, row, 0, lanes))
                squares, mixed = add_product(squares, new, new), add_product(mixed, new, own)
            store(y, row, 0, new)
        if len(dots):
            store(dots, block, 0, squares)
            store(dots, block, len(lanes), mixed)
