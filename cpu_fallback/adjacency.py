"""Loops over the rows of a batched CSR."""

import numpy as np

from cpu_fallback.jit import kernel, unsigned
from cpu_fallback.scheduling import run_split


def expand_rows(indptr: np.ndarray, total: int) -> np.ndarray:
    return np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))


def segment_sums(values: np.ndarray, indptr: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(indptr) - 1)
    filled = indptr[1:] > indptr[:-1]
    sums[filled] = np.add.reduceat(values, indptr[:-1][filled])
    return sums


def keep_links(
    indptr: np.ndarray, indices: np.ndarray, keep: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    new_indptr, kept = np.zeros_like(indptr), np.empty(np.count_nonzero(keep) + 1, np.int32)
    _keep_links(indptr, indices, keep, new_indptr, kept)
    return new_indptr, kept[:-1]


@kernel
def _keep_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    keep: np.ndarray,
    new_indptr: np.ndarray,
    kept: np.ndarray,
) -> None:
    count = 0
    for row in range(len(indptr) - 1):
        for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
            kept[unsigned(count)] = indices[link]
            count += keep[link]
        new_indptr[row + 1] = count


def transpose(
    indptr: np.ndarray, indices: np.ndarray, n: int, with_order: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    graphs = (len(indptr) - 1) // n
    result = (
        np.zeros_like(indptr),
        np.empty_like(indices),
        np.empty(len(indices) * with_order, np.int64),
    )
    run_split(
        lambda start, stop: _transpose(indptr, indices, n, start, stop, *result),
        graphs,
        4 * len(indices) / graphs,
    )
    return result


@kernel
def _transpose(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    start: int,
    stop: int,
    new_indptr: np.ndarray,
    new_indices: np.ndarray,
    order: np.ndarray,
) -> None:
    # A counting sort by target, one graph at a time.
    with_order = len(order) > 0
    for graph in range(start, stop):
        rows = indptr[graph * n : (graph + 1) * n + 1]
        # Each entry holds its row's count, then its start, and once the row is filled, its end.
        cursor = new_indptr[graph * n + 1 : (graph + 1) * n + 1]
        for link in range(unsigned(rows[0]), unsigned(rows[n])):
            cursor[unsigned(indices[link])] += 1
        position = rows[0]
        for node in range(n):
            cursor[node], position = position, position + cursor[node]
        for node in range(n):
            for link in range(unsigned(rows[node]), unsigned(rows[node + 1])):
                target = unsigned(indices[link])
                slot = unsigned(cursor[target])
                cursor[target] += 1
                new_indices[slot] = node
                if with_order:
                    order[slot] = link
