"""Links among the neighbours of each node."""

import numpy as np

from cpu_fallback.runtime.instructions import prefetch
from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split

_PREFETCH_NODES = 1 << 14
_AHEAD = 6


def count_triangles(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    in_indptr: np.ndarray,
    in_indices: np.ndarray,
    mutual: int,
    row_order: np.ndarray,
) -> np.ndarray:
    rows = len(indptr) - 1
    counts = np.empty((2, rows), np.int64)
    inputs = (indptr, indices, in_indptr, in_indices, mutual, row_order)

    def count(start: int, stop: int) -> None:
        scratch = np.zeros(n, np.uint8), np.empty(n + 1, np.uint32)
        _count_triangles(*inputs, start, stop, *scratch, counts)

    run_split(count, rows, 2 * (3 + len(indices) / rows) ** 2)
    return counts


@inline
def _look_ahead(
    near_indptr: np.ndarray,
    near: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    base: int,
    row_order: np.ndarray,
) -> None:
    """Fetch what the nodes of the next turns will read, each load a turn or more before its use."""
    prefetch(near_indptr, row_order[_AHEAD])
    prefetch(near, near_indptr[row_order[4]])
    prefetch(near, near_indptr[row_order[4] + 1] - 1)
    for link in range(unsigned(near_indptr[row_order[2]]), unsigned(near_indptr[row_order[2] + 1])):
        prefetch(indptr, base + near[link])
    for link in range(unsigned(near_indptr[row_order[1]]), unsigned(near_indptr[row_order[1] + 1])):
        first = indptr[unsigned(base + near[link])]
        prefetch(indices, first)
        prefetch(indices, first + 14)


@kernel
def _count_triangles(
    indptr: np.ndarray,
    indices: np.ndarray,
    in_indptr: np.ndarray,
    in_indices: np.ndarray,
    mutual: int,
    row_order: np.ndarray,
    start: int,
    stop: int,
    marks: np.ndarray,
    neighbours: np.ndarray,
    counts: np.ndarray,
) -> None:
    # Marks a node's neighbours with their weights, then adds up the marks that their links hit.
    n = len(marks)
    for rank in range(start, stop):
        row = row_order[rank]
        base = row - row % n
        size = 0
        if n >= _PREFETCH_NODES and rank + _AHEAD < stop:
            _look_ahead(indptr, indices, indptr, indices, base, row_order[rank:])
            if mutual:
                _look_ahead(in_indptr, in_indices, indptr, indices, base, row_order[rank:])
            prefetch(counts, row_order[rank + 1])
            prefetch(counts, row_order[rank + 1] + len(row_order))
        for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
            marks[unsigned(indices[link])] = 1
            neighbours[unsigned(size)] = indices[link]
            size += 1
        if mutual:
            for link in range(unsigned(in_indptr[row]), unsigned(in_indptr[row + 1])):
                other = unsigned(in_indices[link])
                both = marks[other]
                marks[other] = mutual if both else 1
                neighbours[unsigned(size)] = other
                size += 1 - both
        total = 0
        for i in range(size):
            other = neighbours[i]
            hits = 0
            for link in range(
                unsigned(indptr[unsigned(base + other)]),
                unsigned(indptr[unsigned(base + other + 1)]),
            ):
                hits += marks[unsigned(indices[link])]
            total += hits * marks[other]
        for i in range(size):
            marks[neighbours[i]] = 0
        counts[0, row], counts[1, row] = total, size
