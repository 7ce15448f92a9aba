"""Triangles, by the directions of their links."""

import numpy as np

from cpu_fallback.runtime.arrays import sum_over_rows
from cpu_fallback.runtime.jit import kernel, unsigned


def classify_triangles(
    indptr: np.ndarray, indices: np.ndarray, n: int, codes: np.ndarray
) -> np.ndarray:
    rows = len(indptr) - 1

    def count(start: int, stop: int, counts: np.ndarray) -> None:
        _classify_triangles(indptr, indices, codes, start, stop, np.zeros(n, np.uint8), counts)

    total = sum_over_rows(count, rows, n, 64, 3 * (3 + len(indices) / rows) ** 2)
    total[:, ::4] = 0
    return total


@kernel
def _classify_triangles(
    indptr: np.ndarray,
    indices: np.ndarray,
    codes: np.ndarray,
    start: int,
    stop: int,
    marks: np.ndarray,
    counts: np.ndarray,
) -> None:
    # Counts all paths u < v < w, since a test costs more; the open ones fall in slots of their own.
    n = len(marks)
    for row in range(start, stop):
        base = row - row % n
        place = unsigned(row // n - start // n)
        for link in range(indptr[row], indptr[row + 1]):
            marks[unsigned(indices[link])] = codes[link]
        for link in range(indptr[row], indptr[row + 1]):
            middle, first = base + indices[link], 16 * codes[link]
            for onward in range(unsigned(indptr[middle]), unsigned(indptr[middle + 1])):
                counts[
                    place, unsigned(first + 4 * codes[onward] + marks[unsigned(indices[onward])])
                ] += 1
        for link in range(indptr[row], indptr[row + 1]):
            marks[unsigned(indices[link])] = 0
