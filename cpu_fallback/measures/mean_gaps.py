"""Mean distances between two sets of points in the plane."""

import numpy as np

from cpu_fallback.runtime.jit import kernel
from cpu_fallback.runtime.scheduling import run_split


def mean_gaps(
    first: np.ndarray, second: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    means = np.empty(len(rows))

    def run(start: int, stop: int) -> None:
        _mean_gaps(first, second, rows, columns, start, stop, np.empty(second.shape[2]), means)

    run_split(run, len(rows), first.shape[2] * second.shape[2])
    return means


@kernel
def _mean_gaps(
    first: np.ndarray,
    second: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    start: int,
    stop: int,
    sums: np.ndarray,
    means: np.ndarray,
) -> None:
    # A thread owns the pairs of sets from start to stop. A sum for each point lets it use vectors.
    for pair in range(start, stop):
        own, xs, ys = first[rows[pair]], second[columns[pair], 0], second[columns[pair], 1]
        for j in range(len(sums)):
            sums[j] = 0
        for i in range(own.shape[1]):
            x, y = own[0, i], own[1, i]
            for j in range(len(sums)):
                sums[j] += np.sqrt((x - xs[j]) ** 2 + (y - ys[j]) ** 2)
        total = 0.0
        for j in range(len(sums)):
            total += sums[j]
        means[pair] = total / (own.shape[1] * len(sums))
