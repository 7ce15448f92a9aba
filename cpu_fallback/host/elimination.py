"""The size of a sparse Cholesky factor. SuperLU runs on the host, so this has no GPU form."""

import numpy as np

from cpu_fallback.runtime.jit import kernel


def column_counts(indptr: np.ndarray, indices: np.ndarray, most: int) -> np.ndarray:
    """The entries below the diagonal in each column, for a symmetric pattern.

    Counting stops soon after ``most`` entries in all.
    """
    n = len(indptr) - 1
    counts = np.zeros(n, np.int64)
    trees = np.full((2, n), -1, np.int64)
    _count(indptr.astype(np.int64), indices.astype(np.int32), most, trees[0], trees[1], counts)
    return counts


@kernel
def _count(
    indptr: np.ndarray,
    indices: np.ndarray,
    most: int,
    parents: np.ndarray,
    visits: np.ndarray,
    counts: np.ndarray,
) -> None:
    # A row of the factor holds the paths from its neighbours up the elimination tree (Liu 1990).
    total = 0
    for row in range(len(counts)):
        visits[row] = row
        for link in range(indptr[row], indptr[row + 1]):
            node = np.int64(indices[link])
            while node < row and visits[node] != row:
                visits[node] = row
                counts[node] += 1
                total += 1
                if parents[node] < 0:
                    parents[node] = row
                node = parents[node]
        if total > most:
            return
