"""Shortest paths as boolean matrix powers on bit-packed rows.

A pass serves 512 targets. After t steps, bit j of a node's row says that a walk of 1 to t links
leads from the node to target j. A node's own bit therefore appears with its shortest cycle.
"""

import threading

import numpy as np

from cpu_fallback.jit import kernel, signed, unsigned
from cpu_fallback.scheduling import run_split
from cpu_fallback.vectors import (
    BITS,
    WORDS,
    count_bits,
    empty_rows,
    load,
    lowest_bit,
    store,
    union,
    zero,
)


def path_sums(indptr: np.ndarray, indices: np.ndarray, n: int) -> np.ndarray:
    return _run_passes(indptr, indices, n, np.arange(n, dtype=np.int32), np.empty(0, np.int32))


def distances_to(
    indptr: np.ndarray, indices: np.ndarray, n: int, targets: np.ndarray
) -> np.ndarray:
    distances = np.zeros(((len(indptr) - 1) // n, n, len(targets)), np.int32)
    _run_passes(indptr, indices, n, targets, distances.reshape(-1))
    return distances


def _run_passes(
    indptr: np.ndarray, indices: np.ndarray, n: int, targets: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    graphs, passes = (len(indptr) - 1) // n, -(-len(targets) // BITS)
    sums = np.zeros((3, graphs, n), np.int64)
    lock = threading.Lock()

    def run(start: int, stop: int) -> None:
        first, last = start // passes, (stop - 1) // passes
        part = np.zeros((3, last + 1 - first, n), np.int64)
        scratch = empty_rows(n), empty_rows(n), np.empty(n, np.int64)
        _spread_reach(indptr, indices, targets, start, stop, *scratch, part, distances)
        with lock:
            sums[:, first : last + 1] += part

    run_split(run, graphs * passes, 20 * (n + len(indices) / graphs))
    return sums


@kernel
def _spread_reach(
    indptr: np.ndarray,
    indices: np.ndarray,
    targets: np.ndarray,
    start: int,
    stop: int,
    reach: np.ndarray,
    ahead: np.ndarray,
    known: np.ndarray,
    sums: np.ndarray,
    distances: np.ndarray,
) -> None:
    # Runs the jobs from start to stop; a job is one pass over one graph.
    n, passes = len(reach), (len(targets) + BITS - 1) // BITS
    record, one = len(distances) > 0, unsigned(1)
    for job in range(start, stop):
        graph, first = job // passes, job % passes * BITS
        width = min(BITS, len(targets) - first)
        rows = indptr[graph * n : (graph + 1) * n + 1]
        place = graph - start // passes
        lengths, reached, cycles = sums[0, place], sums[1, place], sums[2, place]
        for node in range(n):
            store(reach, node, 0, zero())
            known[node] = 0
        for bit in range(width):
            reach[targets[first + bit], bit >> 6] |= one << unsigned(bit & 63)

        for step in range(1, n + 1):
            grew = False
            for node in range(unsigned(n)):
                row = load(reach, node, 0) if step > 1 else zero()
                if known[node] < width:
                    for link in range(unsigned(rows[node]), unsigned(rows[node + one])):
                        row = union(row, load(reach, indices[link], 0))
                    gained = count_bits(row) - known[node]
                    known[node] += gained
                    lengths[node] += step * gained
                    grew |= gained > 0
                store(ahead, node, 0, row)

            if record:
                for source in range(n):
                    base = (graph * n + source) * len(targets) + first
                    for word in range(WORDS):
                        new = ahead[source, word]
                        if step > 1:
                            new &= ~reach[source, word]
                        while new:
                            distances[unsigned(base + 64 * word + lowest_bit(new))] = step
                            new &= new - one
            else:
                for bit in range(width):
                    target = unsigned(targets[first + bit])
                    closed = (ahead[target, bit >> 6] >> unsigned(bit & 63)) & one
                    cycles[target] += step * signed(closed) * (cycles[target] == 0)
            reach, ahead = ahead, reach
            if not grew:
                break
        for node in range(n):
            reached[node] += known[node]
