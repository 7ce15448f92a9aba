"""Removing links at random, and inserting new ones into free pairs."""

import numpy as np

from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_split
from cpu_fallback.sampling.streams import philox


def drop_links(
    key: int, streams: np.ndarray, graph_starts: np.ndarray, total: int, threshold: int
) -> np.ndarray:
    stays = np.empty(total, np.bool_)
    _drop_links(np.uint64(key), streams, graph_starts, threshold, stays)
    return stays


@kernel
def _drop_links(
    key: int, streams: np.ndarray, graph_starts: np.ndarray, threshold: int, stays: np.ndarray
) -> None:
    # One block of the graph's stream decides on four links.
    least = unsigned(threshold)
    for graph in range(len(streams)):
        own = stays[graph_starts[graph] : graph_starts[graph + 1]]
        stream = streams[graph]
        blocks = len(own) >> 2
        for block in range(blocks):
            a, b, c, d = philox(key, stream, block >> 32, block)
            own[4 * block], own[4 * block + 1] = a >= least, b >= least
            own[4 * block + 2], own[4 * block + 3] = c >= least, d >= least
        words = philox(key, stream, blocks >> 32, blocks)
        for lane in range(len(own) & 3):
            own[4 * blocks + lane] = words[lane] >= least


def insert_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    upper: bool,
    free_starts: np.ndarray,
    picks: np.ndarray,
    pick_starts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    rows, total = len(indptr) - 1, len(indices) + len(picks)
    result = np.empty(total, np.int32), np.zeros(total, np.bool_)
    inputs = (indptr, indices, n, upper, free_starts, picks, pick_starts)
    run_split(
        lambda start, stop: _insert_links(*inputs, start, stop, *result), rows, 4 * total / rows
    )
    return result


@kernel
def _insert_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    upper: bool,
    free_starts: np.ndarray,
    picks: np.ndarray,
    pick_starts: np.ndarray,
    start: int,
    stop: int,
    merged: np.ndarray,
    fresh: np.ndarray,
) -> None:
    # Places each pick among its row's links. The old links then fill the gaps, in order.
    for row in range(start, stop):
        link, end = indptr[row], indptr[row + 1]
        node = np.uint32(row) % np.uint32(n)
        shift = (np.int64(node) if upper else 0) - free_starts[row] - link
        for pick in range(pick_starts[row], pick_starts[row + 1]):
            # Columns are counted with the diagonal left out.
            while link < end:
                target = indices[unsigned(link)]
                if target - (target > node) > picks[unsigned(pick)] + shift + link:
                    break
                link += 1
            column = picks[unsigned(pick)] + shift + link
            slot = unsigned(link + pick)
            merged[slot], fresh[slot] = column + (column >= node), True
    link, end = indptr[start], indptr[stop]
    slot = link + pick_starts[start]
    while link < end:
        # Without a branch, which would be a guess at every slot.
        is_new = fresh[unsigned(slot)]
        picked = merged[unsigned(slot)]
        old = indices[unsigned(link)]
        merged[unsigned(slot)] = picked if is_new else old
        slot += 1
        link += 0 if is_new else 1
