"""Pairs of nodes by their number of common neighbours."""

import numpy as np

from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split

Rows = tuple[np.ndarray, np.ndarray]


def count_common(links: Rows, there: Rows, back: Rows, n: int, width: int) -> np.ndarray:
    rows = len(links[0]) - 1

    def count(start: int, stop: int) -> tuple[int, np.ndarray]:
        own = np.zeros(((stop - 1) // n - start // n + 1, 2, width), np.int64)
        scratch = np.zeros(n, np.uint32), np.empty(n + 1, np.uint32)
        _count_common(*links, *there, *back, start, stop, *scratch, own)
        return start // n, own

    counts = np.zeros((rows // n, 2, width), np.int64)
    for first, own in run_split(count, rows, 4 * (3 + len(there[1]) / rows) ** 2):
        counts[first : first + len(own)] += own
    return counts


@kernel
def _count_common(
    indptr: np.ndarray,
    indices: np.ndarray,
    there_indptr: np.ndarray,
    there: np.ndarray,
    back_indptr: np.ndarray,
    back: np.ndarray,
    start: int,
    stop: int,
    ways: np.ndarray,
    met: np.ndarray,
    counts: np.ndarray,
) -> None:
    # Spreads a node's walks of two steps into `ways`, reads them at its targets, and clears them.
    n = len(ways)
    for row in range(start, stop):
        base = row - row % n
        own = counts[row // n - start // n]
        size = 0
        for link in range(there_indptr[row], there_indptr[row + 1]):
            middle = base + there[link]
            for onward in range(unsigned(back_indptr[middle]), unsigned(back_indptr[middle + 1])):
                end = unsigned(back[onward])
                met[unsigned(size)] = end
                size += ways[end] == 0
                ways[end] += 1
        ways[row - base] = 0
        for link in range(indptr[row], indptr[row + 1]):
            own[1, ways[unsigned(indices[link])]] += 1
        for i in range(size):
            own[0, ways[met[i]]] += 1
            ways[met[i]] = 0
