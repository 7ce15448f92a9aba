"""Turning all links around, by counting sorts."""

import numpy as np

from cpu_fallback.runtime.arrays import offsets
from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_parts, run_split, split

# From this many links on, a graph is sorted in two stages, each of which stays in cache.
_STAGED_LINKS = 1 << 19
_BUCKETS = 256


def transpose(
    indptr: np.ndarray, indices: np.ndarray, n: int, with_order: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    graphs = (len(indptr) - 1) // n
    new_indptr, new_indices, order = result = (
        np.zeros_like(indptr),
        np.empty_like(indices),
        np.empty(len(indices) if with_order else 0, np.int64),
    )
    if len(indices) < _STAGED_LINKS * graphs:
        cost = 4 * len(indices) / graphs
        run_split(lambda *part: _transpose(indptr, indices, n, *part, *result), graphs, cost)
        return result
    for first in range(0, graphs * n, n):
        rows = indptr[first : first + n + 1]
        ends = new_indptr[first + 1 : first + n + 1]
        own = slice(rows[0], rows[n])
        _transpose_large(rows, indices, ends, new_indices[own], order[own])
        ends += rows[0]
    return result


@kernel
def _transpose(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    start: int,
    stop: int,
    new_indptr: np.ndarray,
    new_indices: np.ndarray,
    order: np.ndarray,
) -> None:
    # A counting sort by target, one graph at a time.
    with_order = len(order) > 0
    for graph in range(start, stop):
        rows = indptr[graph * n : (graph + 1) * n + 1]
        # Each entry holds its row's count, then its start, and once the row is filled, its end.
        cursor = new_indptr[graph * n + 1 : (graph + 1) * n + 1]
        for link in range(unsigned(rows[0]), unsigned(rows[n])):
            cursor[unsigned(indices[link])] += 1
        position = rows[0]
        for node in range(n):
            cursor[node], position = position, position + cursor[node]
        for node in range(n):
            for link in range(unsigned(rows[node]), unsigned(rows[node + 1])):
                target = unsigned(indices[link])
                slot = unsigned(cursor[target])
                cursor[target] += 1
                new_indices[slot] = node
                if with_order:
                    order[slot] = link


def _transpose_large(
    rows: np.ndarray, indices: np.ndarray, ends: np.ndarray, sources: np.ndarray, order: np.ndarray
) -> None:
    """First into buckets by the high bits of the target, then each bucket by the low bits."""
    n = len(ends)
    low = np.empty(len(sources), np.uint16)
    shift = min((n // _BUCKETS).bit_length(), 16)
    buckets = ((n - 1) >> shift) + 1
    parts = split(n, 2 + 4 * len(sources) / n)
    cursors = np.zeros((len(parts), buckets), np.int64)
    own = dict(zip(parts, cursors, strict=True))
    run_parts(lambda a, b: _count_buckets(indices[rows[a] : rows[b]], shift, own[a, b]), parts)
    starts = offsets(np, cursors.T.ravel())
    cursors[:] = starts[:-1].reshape(buckets, -1).T
    starts = starts[:: len(parts)].copy()
    links = (sources, low, order)
    run_parts(lambda *part: _fill_buckets(rows, indices, shift, *part, own[part], *links), parts)

    def finish(start: int, stop: int) -> None:
        most = np.diff(starts[start : stop + 1]).max()
        scratch = np.empty(most, np.int32), np.empty(min(most, len(order)), np.int64)
        _sort_buckets(starts, shift, start, stop, *links, *scratch, ends)

    run_split(finish, buckets, 4 * len(sources) / buckets)


@kernel
def _count_buckets(targets: np.ndarray, shift: int, counts: np.ndarray) -> None:
    for link in range(len(targets)):
        counts[unsigned(targets[link] >> shift)] += 1


@kernel
def _fill_buckets(
    rows: np.ndarray,
    indices: np.ndarray,
    shift: int,
    start: int,
    stop: int,
    cursor: np.ndarray,
    sources: np.ndarray,
    low: np.ndarray,
    order: np.ndarray,
) -> None:
    mask = (1 << shift) - 1
    for node in range(start, stop):
        for link in range(unsigned(rows[node]), unsigned(rows[node + 1])):
            target = indices[link]
            slot = unsigned(cursor[unsigned(target >> shift)])
            cursor[unsigned(target >> shift)] += 1
            sources[slot], low[slot] = node, target & mask
            if len(order):
                order[slot] = link


@kernel
def _sort_buckets(
    starts: np.ndarray,
    shift: int,
    start: int,
    stop: int,
    sources: np.ndarray,
    low: np.ndarray,
    order: np.ndarray,
    old_sources: np.ndarray,
    old_order: np.ndarray,
    ends: np.ndarray,
) -> None:
    for bucket in range(start, stop):
        cursor = ends[bucket << shift : (bucket + 1) << shift]
        position = starts[bucket]
        first, size = unsigned(position), unsigned(starts[bucket + 1] - position)
        for i in range(size):
            cursor[low[first + i]] += 1
            old_sources[i] = sources[first + i]
            if len(order):
                old_order[i] = order[first + i]
        for node in range(len(cursor)):
            cursor[node], position = position, position + cursor[node]
        for i in range(size):
            node = low[first + i]
            slot = unsigned(cursor[node])
            cursor[node] += 1
            sources[slot] = old_sources[i]
            if len(order):
                order[slot] = old_order[i]
