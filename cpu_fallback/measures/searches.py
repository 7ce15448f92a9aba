"""One search for each source: weighted distances, betweenness and local efficiency."""

import numpy as np

from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_split

# Sources are summed in this many fixed groups, so that rounding does not depend on the threads.
_GROUPS = 16
_LINKS_A_PATH = 1000.0
_ROUNDING = 1 + 2.0**-50


def _scratch(n: int) -> tuple[np.ndarray, ...]:
    """Distances, the nodes in the order settled, and a heap: its nodes, keys and places."""
    return np.empty(n), *np.empty((2, n + 1), np.uint32), np.empty(n + 1), np.empty(n, np.uint32)


def _search_steps(indptr: np.ndarray, n: int) -> float:
    """Nanoseconds for one search: the heap for each node, and a comparison for each link."""
    return n * (40 + 3 * indptr[-1] / (len(indptr) - 1))


@inline
def _search(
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
        _weighted_distances(indptr, indices, lengths, sources, start, stop, _scratch(n), found)

    run_split(run, len(found) * len(sources), _search_steps(indptr, n))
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
        _search(indptr[graph * n : (graph + 1) * n + 1], indices, lengths, sources[i], scratch)
        for node in range(n):
            found[graph, i, node] = scratch[0][node]


def sum_dependencies(
    indptr: np.ndarray, indices: np.ndarray, n: int, lengths: np.ndarray, tolerance: float
) -> np.ndarray:
    graphs = (len(indptr) - 1) // n
    groups = min(n, _GROUPS * (1 + n // 2048))
    totals = np.zeros((graphs, groups, n))

    def run(start: int, stop: int) -> None:
        scratch = _scratch(n), np.zeros((3, n))
        _sum_dependencies(indptr, indices, lengths, float(tolerance), start, stop, *scratch, totals)

    run_split(run, graphs * groups, 2 * _search_steps(indptr, n) * n / groups)
    return totals.sum(axis=1)


@inline
def _is_tie(here: float, length: float, shortest: float, tolerance: float) -> bool:
    """Whether a link lies on a shortest path.

    Behind a very weak link, the tolerance of the whole path would exceed other links. So beyond
    rounding, a detour must also be small against the link itself.
    """
    within_path = here + length <= shortest * (1 + tolerance)
    within_link = here + length * (1 - _LINKS_A_PATH * tolerance) <= shortest * _ROUNDING
    return within_path & within_link


@kernel
def _sum_dependencies(
    indptr: np.ndarray,
    indices: np.ndarray,
    lengths: np.ndarray,
    tolerance: float,
    start: int,
    stop: int,
    scratch: tuple,
    counts: np.ndarray,
    totals: np.ndarray,
) -> None:
    # Brandes' method. A node's count is fixed when its turn comes, and its share is 0 until then on
    # the way back, so that a link counts only if it leads to a node that was settled later.
    _, groups, n = totals.shape
    distance, order = scratch[0], scratch[1]
    arriving = counts[0]
    paths = counts[1]
    share = counts[2]
    one = unsigned(1)
    for job in range(start, stop):
        graph, group = divmod(job, groups)
        rows = indptr[graph * n : (graph + 1) * n + 1]
        for source in range(group, n, groups):
            reached = _search(rows, indices, lengths, source, scratch)
            for i in range(reached):
                arriving[order[i]], share[order[i]] = 0, 0
            arriving[source] = 1
            for i in range(reached):
                node = order[i]
                here = distance[node]
                own = arriving[node]
                paths[node] = own
                for link in range(unsigned(rows[node]), unsigned(rows[node + one])):
                    other = unsigned(indices[link])
                    length = lengths[link] if len(lengths) else 1.0
                    on_shortest_path = _is_tie(here, length, distance[other], tolerance)
                    arriving[other] += own if on_shortest_path else 0.0
            for i in range(reached - 1, 0, -1):
                node = order[i]
                here = distance[node]
                onward = 0.0
                for link in range(unsigned(rows[node]), unsigned(rows[node + one])):
                    other = unsigned(indices[link])
                    length = lengths[link] if len(lengths) else 1.0
                    on_shortest_path = _is_tie(here, length, distance[other], tolerance)
                    ahead = share[other]
                    onward += ahead if on_shortest_path else 0.0
                totals[graph, group, node] += paths[node] * onward
                share[node] = 1 / paths[node] + onward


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
        scratch = np.full(n, -1, np.int32), local, _scratch(widest)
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
            _search(rows[: len(near) + 1], targets, among, i, scratch)
            scratch[0][i] = np.inf
            inner = 0.0
            for other in range(len(near)):
                inner += tie[other] / scratch[0][other]
            total += tie[i] * inner
        sums[row] = total
