"""Plain breadth-first search, whose cost does not depend on how long the paths are."""

import numpy as np

from cpu_fallback.measures.paths import CYCLES, LENGTHS, PAIRS, REACHED, sum_jobs
from cpu_fallback.runtime.jit import kernel, signed, unsigned


def breadth_sums(
    indptr: np.ndarray, indices: np.ndarray, n: int, sources: np.ndarray
) -> np.ndarray:
    def run(start: int, stop: int, sums: np.ndarray) -> None:
        scratch = np.empty(n, np.uint8), np.empty(n + 2, np.uint32)
        _breadth_sums(indptr, indices, sources, start, stop, *scratch, sums)

    return sum_jobs(run, indptr, n, len(sources), 2)


@kernel
def _breadth_sums(
    indptr: np.ndarray,
    indices: np.ndarray,
    sources: np.ndarray,
    start: int,
    stop: int,
    unseen: np.ndarray,
    queue: np.ndarray,
    sums: np.ndarray,
) -> None:
    # A job is one source of one graph. The source starts unseen, so its shortest cycle is found.
    n = len(unseen)
    one = unsigned(1)
    for job in range(start, stop):
        graph = job // len(sources)
        source = sources[job % len(sources)]
        rows = indptr[graph * n : (graph + 1) * n + 1]
        place = graph - start // len(sources)
        for node in range(n):
            unseen[node] = 1
        queue[0] = source
        head = unsigned(0)
        tail = one
        length = 0
        cycle = 0
        for step in range(1, n + 1):
            end = tail
            while head < end:
                node = unsigned(queue[head])
                head += one
                for link in range(unsigned(rows[node]), unsigned(rows[node + one])):
                    target = np.uint32(indices[link])
                    if unseen[target]:
                        queue[tail], unseen[target] = target, 0
                        tail += one
            gained = signed(tail - end)
            if not gained:
                break
            length += step * gained
            sums[PAIRS, place, step - 1] += gained
            if not (cycle or unseen[source]):
                cycle = step
        sums[LENGTHS, place, source], sums[REACHED, place, source] = length, tail - one
        sums[CYCLES, place, source] = cycle
