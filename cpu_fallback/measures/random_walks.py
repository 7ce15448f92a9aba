"""Random walks with jumps."""

from functools import partial

import numpy as np

from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_parts, run_split, split

# From this size on, the rows of a graph are worth sharing among the cores.
_SHARED_LINKS = 1 << 19


def advance_walks(
    indptr: np.ndarray, indices: np.ndarray, chances: np.ndarray, start: np.ndarray, steps: int
) -> np.ndarray:
    size, n = start.shape
    shares, arrivals = start.copy(), np.empty((size, n))
    matrix = (indptr, indices, chances)
    if len(indices) < size * _SHARED_LINKS:
        cost = steps * (4 * n + len(indices) / size)
        run_split(
            lambda *graphs: _advance_walks(*matrix, *graphs, steps, shares, arrivals), size, cost
        )
        return shares
    parts = split(n, 4 + len(indices) / size / n)
    for graph in range(size):
        step = partial(_follow_links, *matrix, graph, shares, arrivals)
        for _ in range(steps):
            run_parts(step, parts)
            _add_jumps(arrivals[graph], shares[graph])
    return shares


@kernel
def _follow_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    chances: np.ndarray,
    graph: int,
    shares: np.ndarray,
    arrivals: np.ndarray,
    start: int,
    stop: int,
) -> None:
    # What arrives at the nodes from start to stop. Two sums, so that neither waits for the other.
    own, rows = shares[graph], indptr[graph * shares.shape[1] :]
    one = unsigned(1)
    for node in range(unsigned(start), unsigned(stop)):
        link, end = unsigned(rows[node]), unsigned(rows[node + one])
        even, odd = 0.0, 0.0
        while link + one < end:
            even += chances[link] * own[unsigned(indices[link])]
            odd += chances[link + one] * own[unsigned(indices[link + one])]
            link += one + one
        if link < end:
            even += chances[link] * own[unsigned(indices[link])]
        arrivals[graph, node] = even + odd


@kernel
def _add_jumps(arrivals: np.ndarray, shares: np.ndarray) -> None:
    total = 0.0
    for node in range(len(arrivals)):
        total += arrivals[node]
    for node in range(len(arrivals)):
        shares[node] = arrivals[node] + (1 - total) / len(arrivals)


@kernel
def _advance_walks(
    indptr: np.ndarray,
    indices: np.ndarray,
    chances: np.ndarray,
    start: int,
    stop: int,
    steps: int,
    shares: np.ndarray,
    arrivals: np.ndarray,
) -> None:
    # A thread owns the graphs from start to stop, and takes all steps of one while it is in cache.
    for graph in range(start, stop):
        for _ in range(steps):
            _follow_links(indptr, indices, chances, graph, shares, arrivals, 0, shares.shape[1])
            _add_jumps(arrivals[graph], shares[graph])
