"""A search from each source, with or without lengths of the links."""

import numpy as np

from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_split


def search_scratch(n: int) -> tuple[np.ndarray, ...]:
    """Distances, the nodes in the order settled, and a heap: its nodes, keys and places."""
    return np.empty(n), *np.empty((2, n + 1), np.uint32), np.empty(n + 1), np.empty(n, np.uint32)


def search_steps(indptr: np.ndarray, n: int) -> float:
    """Nanoseconds for one search: the heap for each node, and a comparison for each link."""
    return n * (40 + 3 * indptr[-1] / (len(indptr) - 1))


@inline
def search_from(
    rows: np.ndarray, targets: np.ndarray, lengths: np.ndarray, source: int, scratch: tuple
) -> int:
    """Dijkstra's search, or breadth first without ``lengths``. Gives the nodes reached."""
    distance, order, heap, keys, place = scratch
    for node in range(len(rows) - 1):
        distance[node] = np.inf
    distance[source], order[0], heap[0], keys[0] = 0.0, source, source, 0.0
    if len(lengths) == 0:
        return _breadth_first(rows, targets, distance, order)
    count, size = 0, 1
    while size:
        node = heap[0]
        here = keys[0]
        order[count] = node
        count += 1
        size -= 1
        _sink(heap, keys, place, size)
        for link in range(unsigned(rows[node]), unsigned(rows[node + 1])):
            other = unsigned(targets[link])
            key = here + lengths[link]
            if key < distance[other]:
                fresh = distance[other] == np.inf
                _rise(heap, keys, place, size if fresh else signed(place[other]), other, key)
                size = size + fresh
                distance[other] = key
    return count


@inline
def _breadth_first(
    rows: np.ndarray, targets: np.ndarray, distance: np.ndarray, order: np.ndarray
) -> int:
    count, size = 0, 1
    while count < size < len(rows) - 1:
        node = order[unsigned(count)]
        count += 1
        ahead = distance[node] + 1
        for link in range(unsigned(rows[node]), unsigned(rows[node + 1])):
            other = unsigned(targets[link])
            order[unsigned(size)] = other
            size += distance[other] > ahead
            distance[other] = min(distance[other], ahead)
    return size


@inline
def _sink(heap: np.ndarray, keys: np.ndarray, place: np.ndarray, size: int) -> None:
    """Fill the top of a heap of ``size`` with the entry just beyond it."""
    last = heap[size]
    key = keys[size]
    one = unsigned(1)
    keys[size], at, child = np.inf, unsigned(0), one
    while child < unsigned(size):
        child += unsigned(keys[child + one] < keys[child])
        if keys[child] >= key:
            break
        moved = heap[child]
        heap[at], keys[at], place[moved] = moved, keys[child], at
        at = child
        child = child + child + one
    heap[at], keys[at], place[last] = last, key, at


@inline
def _rise(
    heap: np.ndarray, keys: np.ndarray, place: np.ndarray, start: int, node: int, key: float
) -> None:
    at = start
    while at > 0 and keys[unsigned((at - 1) >> 1)] > key:
        parent = (at - 1) >> 1
        moved = heap[unsigned(parent)]
        heap[unsigned(at)], keys[unsigned(at)], place[moved] = moved, keys[unsigned(parent)], at
        at = parent
    heap[unsigned(at)], keys[unsigned(at)], place[node] = node, key, at


def weighted_distances(
    indptr: np.ndarray, indices: np.ndarray, n: int, lengths: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    found = np.empty(((len(indptr) - 1) // n, len(sources), n))

    def run(start: int, stop: int) -> None:
        _weighted_distances(
            indptr, indices, lengths, sources, start, stop, search_scratch(n), found
        )

    run_split(run, len(found) * len(sources), search_steps(indptr, n))
    return found


@kernel
def _weighted_distances(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    sources: np.ndarray,
    start: int,
    stop: int,
    scratch: tuple,
    found: np.ndarray,
) -> None:
    n = found.shape[2]
    for job in range(start, stop):
        graph, i = divmod(job, len(sources))
        search_from(indptr[graph * n : (graph + 1) * n + 1], indices, lengths, sources[i], scratch)
        for node in range(n):
            found[graph, i, node] = scratch[0][node]
