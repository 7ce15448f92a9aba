"""Shortest paths as boolean matrix powers on bit-packed rows.

A pass serves 512 targets. After t steps, bit j of a node's row says that a walk of 1 to t links
leads from the node to target j. A node's own bit therefore appears with its shortest cycle.
"""

import threading
from collections.abc import Callable

import numpy as np

from cpu_fallback.runtime.instructions import lowest_bit, prefetch
from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.jit import kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_split
from cpu_fallback.runtime.vectors import (
    BITS,
    WORDS,
    count_bits,
    empty_rows,
    load,
    store,
    union,
    zero,
)

# The parts of the result of `path_sums`.
LENGTHS, REACHED, CYCLES, PAIRS = range(4)
_FROM_NODES, _TO_TARGETS, _DISTANCES = range(3)
_CACHED_NODES = 1 << 14
_NOTHING = np.empty(0, np.int32)


def path_sums(indptr: np.ndarray, indices: np.ndarray, n: int) -> np.ndarray:
    return _run_passes(indptr, indices, n, np.arange(n, dtype=np.int32), _FROM_NODES, _NOTHING)


def path_sums_to(
    indptr: np.ndarray, indices: np.ndarray, n: int, targets: np.ndarray
) -> np.ndarray:
    return _run_passes(indptr, indices, n, targets, _TO_TARGETS, _NOTHING)


def distances_to(
    indptr: np.ndarray, indices: np.ndarray, n: int, targets: np.ndarray
) -> np.ndarray:
    distances = np.zeros(((len(indptr) - 1) // n, n, len(targets)), np.int32)
    _run_passes(indptr, indices, n, targets, _DISTANCES, distances.reshape(-1))
    return distances


def _run_passes(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    targets: np.ndarray,
    task: int,
    distances: np.ndarray,
) -> np.ndarray:
    def run(start: int, stop: int, sums: np.ndarray) -> None:
        scratch = empty_rows(n), empty_rows(n), np.empty(n, np.int32), np.zeros(BITS, np.int64)
        _spread_reach(indptr, indices, targets, task, start, stop, *scratch, sums, distances)

    return sum_jobs(run, indptr, n, ceil_div(len(targets), BITS), 20)


def sum_jobs(
    run: Callable[[int, int, np.ndarray], None], indptr: np.ndarray, n: int, jobs: int, cost: int
) -> np.ndarray:
    """The total of ``run(start, stop, sums)``, for so many ``jobs`` a graph at ``cost`` a link."""
    graphs = (len(indptr) - 1) // n
    sums = np.zeros((4, graphs, n), np.int64)
    lock = threading.Lock()

    def part(start: int, stop: int) -> None:
        first, last = start // jobs, (stop - 1) // jobs
        own = np.zeros((4, last + 1 - first, n), np.int64)
        run(start, stop, own)
        with lock:
            sums[:, first : last + 1] += own

    run_split(part, graphs * jobs, cost * (n + indptr[-1] / graphs))
    return sums


@kernel
def _spread_reach(
    indptr: np.ndarray,
    indices: np.ndarray,
    targets: np.ndarray,
    task: int,
    start: int,
    stop: int,
    reach: np.ndarray,
    ahead: np.ndarray,
    known: np.ndarray,
    tally: np.ndarray,
    sums: np.ndarray,
    distances: np.ndarray,
) -> None:
    # Runs the jobs from start to stop; a job is one pass over one graph.
    n = len(reach)
    passes = (len(targets) + BITS - 1) // BITS
    one, final = unsigned(1), unsigned(len(indices) - 1)
    for job in range(start, stop):
        graph, first = job // passes, job % passes * BITS
        width = min(BITS, len(targets) - first)
        rows = indptr[graph * n : (graph + 1) * n + 1]
        place = graph - start // passes
        lengths, reached, cycles = sums[LENGTHS, place], sums[REACHED, place], sums[CYCLES, place]
        for node in range(n):
            store(reach, node, 0, zero())
            known[node] = 0
        for bit in range(width):
            reach[targets[first + bit], bit >> 6] |= one << unsigned(bit & 63)

        for step in range(1, n + 1):
            pairs = 0
            for node in range(unsigned(n)):
                row = load(reach, node, 0) if step > 1 else zero()
                gained = 0
                if known[node] < width:
                    for link in range(unsigned(rows[node]), unsigned(rows[node + one])):
                        if n > _CACHED_NODES:
                            prefetch(reach, WORDS * indices[min(link + unsigned(32), final)])
                        row = union(row, load(reach, indices[link], 0))
                    gained = count_bits(row) - known[node]
                    known[node] += gained
                    pairs += gained
                store(ahead, node, 0, row)
                if task == _FROM_NODES:
                    lengths[node] += step * gained
                elif gained:
                    base = (graph * n + signed(node)) * len(targets) + first
                    for word in range(WORDS):
                        new = (
                            ahead[node, word] & ~reach[node, word]
                            if step > 1
                            else ahead[node, word]
                        )
                        while new:
                            bit = 64 * word + lowest_bit(new)
                            if task == _DISTANCES:
                                distances[unsigned(base + bit)] = step
                            else:
                                tally[unsigned(bit)] += 1
                            new &= new - one

            for bit in range(width):
                target = unsigned(targets[first + bit])
                closed = (ahead[target, bit >> 6] >> unsigned(bit & 63)) & one
                if closed and cycles[target] == 0:
                    cycles[target] = step
                if task == _TO_TARGETS:
                    lengths[target] += step * tally[bit]
                    reached[target] += tally[bit]
                    tally[bit] = 0
            sums[PAIRS, place, step - 1] += pairs
            reach, ahead = ahead, reach
            if not pairs:
                break
        if task == _FROM_NODES:
            for node in range(n):
                reached[node] += known[node]
