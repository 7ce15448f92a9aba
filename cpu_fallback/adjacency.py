"""Loops over the rows of a batched CSR."""

from itertools import pairwise

import numpy as np

from cpu_fallback.runtime.arrays import offsets, sum_over_rows
from cpu_fallback.runtime.instructions import prefetch
from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_parts, run_split, split


def expand_rows(indptr: np.ndarray, total: int) -> np.ndarray:
    return np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))


def segment_sums(values: np.ndarray, indptr: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(indptr) - 1)
    filled = indptr[1:] > indptr[:-1]
    sums[filled] = np.add.reduceat(values, indptr[:-1][filled])
    return sums


def sum_rows(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=1, dtype=np.float64)


def sum_by_key(keys: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(keys, values, count).astype(np.float64, copy=False)


def keep_links(
    indptr: np.ndarray, indices: np.ndarray, keep: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    rows = len(indptr) - 1
    parts = split(rows, 2 + len(indices) / rows)
    starts = offsets(
        np, np.array([np.count_nonzero(keep[indptr[a] : indptr[b]]) for a, b in parts])
    )
    output_spans = dict(zip(parts, pairwise(starts.tolist()), strict=True))
    result = np.zeros_like(indptr), np.empty(starts[-1], np.int32)
    run_parts(
        lambda *part: _keep_links(indptr, indices, keep, *part, *output_spans[part], *result), parts
    )
    return result


@kernel
def _keep_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    keep: np.ndarray,
    start: int,
    stop: int,
    count: int,
    end: int,
    new_indptr: np.ndarray,
    kept: np.ndarray,
) -> None:
    for row in range(start, stop):
        for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
            if count < end:
                kept[unsigned(count)] = indices[link]
            count += keep[link]
        new_indptr[row + 1] = count


def count_sources(indptr: np.ndarray, indices: np.ndarray, n: int) -> np.ndarray:
    rows = len(indptr) - 1

    def count(start: int, stop: int, counts: np.ndarray) -> None:
        _count_sources(indptr, indices, start, stop, np.zeros(n, np.uint8), counts)

    return sum_over_rows(count, rows, n, n, 1 + 2 * len(indices) / rows, np.int32).ravel()


@kernel
def _count_sources(
    indptr: np.ndarray,
    indices: np.ndarray,
    start: int,
    stop: int,
    low: np.ndarray,
    counts: np.ndarray,
) -> None:
    # The low byte of each count is kept apart, since a million of those stay in cache.
    n = counts.shape[1]
    for place in range(len(counts)):
        first = (start // n + place) * n
        for link in range(indptr[max(start, first)], indptr[min(stop, first + n)]):
            node = unsigned(indices[unsigned(link)])
            low[node] += 1
            if not low[node]:
                counts[place, node] += 256
        for node in range(unsigned(n)):
            counts[place, node] += low[node]
            low[node] = 0


def move_rows(
    indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    sizes = np.empty(len(rows), np.int64)
    sizes[rows] = np.diff(indptr)
    result = offsets(np, sizes), np.empty_like(indices)
    cost = 20 + len(indices) / len(rows)
    run_split(lambda *part: _move_rows(indptr, indices, rows, *part, *result), len(rows), cost)
    return result


@kernel
def _move_rows(
    indptr: np.ndarray,
    indices: np.ndarray,
    rows: np.ndarray,
    start: int,
    stop: int,
    new_indptr: np.ndarray,
    new_indices: np.ndarray,
) -> None:
    for row in range(start, stop):
        prefetch(new_indptr, rows[min(row + 32, stop - 1)])
        soon = new_indptr[rows[min(row + 16, stop - 1)]]
        prefetch(new_indices, soon)
        prefetch(new_indices, soon + 16)
        slot = unsigned(new_indptr[rows[row]])
        for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
            new_indices[slot] = indices[link]
            slot += unsigned(1)
