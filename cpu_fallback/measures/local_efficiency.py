"""Searches among the neighbours of each node."""

import numpy as np

from cpu_fallback.measures.searches import search_from, search_scratch
from cpu_fallback.runtime.jit import kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_split


def neighbour_efficiency(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    lengths: np.ndarray,
    near_indptr: np.ndarray,
    near_indices: np.ndarray,
    ties: np.ndarray,
) -> np.ndarray:
    rows = len(indptr) - 1
    widest = int(np.diff(near_indptr).max())
    sums = np.empty(rows)
    capacity = min(widest**2, int(np.diff(indptr[::n]).max())) + 1
    inputs = (indptr, indices, lengths, near_indptr, near_indices, ties)

    def run(start: int, stop: int) -> None:
        local = np.zeros(widest + 1, np.int64), np.empty(capacity, np.int32), np.empty(capacity)
        scratch = np.full(n, -1, np.int32), local, search_scratch(widest)
        _neighbour_efficiency(*inputs, start, stop, *scratch, sums)

    run_split(run, rows, (4 + len(near_indices) / rows) ** 3)
    return sums


@kernel
def _neighbour_efficiency(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    near_indptr: np.ndarray,
    near_indices: np.ndarray,
    ties: np.ndarray,
    start: int,
    stop: int,
    number: np.ndarray,
    local: tuple,
    scratch: tuple,
    sums: np.ndarray,
) -> None:
    # Copies the links among a node's neighbours, and searches that small graph from each of them.
    n = len(number)
    rows, targets, own_lengths = local
    for row in range(start, stop):
        base = row - row % n
        first = near_indptr[row]
        last = near_indptr[row + 1]
        near = near_indices[first:last]
        tie = ties[first:last]
        used = unsigned(0)
        for i in range(len(near)):
            number[near[i]] = i
        for i in range(len(near)):
            for link in range(
                unsigned(indptr[base + near[i]]), unsigned(indptr[base + near[i] + 1])
            ):
                targets[used] = number[unsigned(indices[link])]
                if len(lengths):
                    own_lengths[used] = lengths[link]
                used += unsigned(targets[used] >= 0)
            rows[i + 1] = used
        total = 0.0
        among = own_lengths[: signed(used) if len(lengths) else 0]
        for i in range(len(near)):
            number[near[i]] = -1
            search_from(rows[: len(near) + 1], targets, among, i, scratch)
            scratch[0][i] = np.inf
            inner = 0.0
            for other in range(len(near)):
                inner += tie[other] / scratch[0][other]
            total += tie[i] * inner
        sums[row] = total
