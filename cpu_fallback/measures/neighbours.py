"""Sums over the neighbours of each node."""

import numpy as np

from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split


def sum_neighbours(
    indptr: np.ndarray, indices: np.ndarray, n: int, values: np.ndarray
) -> np.ndarray:
    sums = np.empty_like(values)
    run_split(
        lambda start, stop: _sum_neighbours(indptr, indices, n, values, start, stop, sums),
        len(sums),
        1 + len(indices) / len(sums),
    )
    return sums


@kernel
def _sum_neighbours(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    values: np.ndarray,
    start: int,
    stop: int,
    sums: np.ndarray,
) -> None:
    end = start - start % n + n  # A division for each row would cost as much as its links.
    for row in range(start, stop):
        if row == end:
            end += n
        base = unsigned(end - n)
        total = 0.0
        for link in range(unsigned(indptr[row]), unsigned(indptr[row + 1])):
            total += values[base + unsigned(indices[link])]
        sums[row] = total


def sum_by_community(
    indptr: np.ndarray, indices: np.ndarray, n: int, weights: np.ndarray, members: np.ndarray
) -> np.ndarray:
    sums = np.empty((3, len(members)))

    def run(start: int, stop: int) -> None:
        _sum_by_community(indptr, indices, weights, members, start, stop, np.zeros(n), sums)

    run_split(run, len(members), 1 + 3 * len(indices) / len(members))
    return sums


@kernel
def _sum_by_community(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    members: np.ndarray,
    start: int,
    stop: int,
    totals: np.ndarray,
    sums: np.ndarray,
) -> None:
    for row in range(start, stop):
        base = unsigned(row - row % len(totals))
        whole = 0.0
        squares = 0.0
        links = range(unsigned(indptr[row]), unsigned(indptr[row + 1]))
        for link in links:
            weight = weights[link] if len(weights) else 1.0
            totals[unsigned(members[base + unsigned(indices[link])])] += weight
            whole += weight
        own = totals[members[row]]
        for link in links:
            community = unsigned(members[base + unsigned(indices[link])])
            squares += totals[community] ** 2
            totals[community] = 0
        sums[0, row], sums[1, row], sums[2, row] = whole, own, squares


def weigh_triangles(
    indptr: np.ndarray, indices: np.ndarray, n: int, weights: np.ndarray
) -> np.ndarray:
    sums = np.empty(len(indptr) - 1)

    def run(start: int, stop: int) -> None:
        _weigh_triangles(indptr, indices, weights, start, stop, np.zeros(n), sums)

    run_split(run, len(sums), (3 + len(indices) / len(sums)) ** 2)
    return sums


@kernel
def _weigh_triangles(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    start: int,
    stop: int,
    marks: np.ndarray,
    sums: np.ndarray,
) -> None:
    for row in range(start, stop):
        base = row - row % len(marks)
        total = 0.0
        links = range(unsigned(indptr[row]), unsigned(indptr[row + 1]))
        # Only earlier neighbours are marked, so each triangle is met once, and rows end early.
        for link in links:
            other = indices[link]
            inner = 0.0
            for second in range(unsigned(indptr[base + other]), unsigned(indptr[base + other + 1])):
                if indices[second] > other:
                    break
                inner += marks[unsigned(indices[second])] * weights[second]
            total += inner * weights[link]
            marks[unsigned(other)] = weights[link]
        for link in links:
            marks[unsigned(indices[link])] = 0
        sums[row] = total
