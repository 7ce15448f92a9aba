"""Removing links at random, and inserting new ones into free pairs."""

import numpy as np

from cpu_fallback.jit import kernel, unsigned
from cpu_fallback.scheduling import run_split
from cpu_fallback.streams import philox


def drop_links(
    key: int, streams: np.ndarray, indptr: np.ndarray, total: int, threshold: int
) -> tuple[np.ndarray, np.ndarray]:
    rows = len(indptr) - 1
    stays, kept = np.empty(total, np.bool_), np.empty(rows, np.int64)
    run_split(
        lambda start, stop: _drop_links(
            np.uint64(key), streams, indptr, threshold, start, stop, stays, kept
        ),
        rows,
        8 * total / rows,
    )
    return stays, kept


@kernel
def _drop_links(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    threshold: int,
    start: int,
    stop: int,
    stays: np.ndarray,
    kept: np.ndarray,
) -> None:
    n = len(kept) // len(streams)
    for row in range(start, stop):
        graph = row // n
        first, end, count = indptr[row], indptr[row + 1], 0
        for link in range(first, end, 4):
            words = philox(key, streams[graph], row - graph * n, (link - first) >> 2)
            for lane in range(4):
                if link + lane < end:
                    stay = words[lane] >= unsigned(threshold)
                    stays[unsigned(link + lane)] = stay
                    count += stay
        kept[row] = count


def insert_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    upper: bool,
    stays: np.ndarray,
    free_starts: np.ndarray,
    picks: np.ndarray,
    pick_starts: np.ndarray,
    new_indptr: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    rows = len(indptr) - 1
    result = np.empty_like(indices), np.empty_like(stays)
    inputs = (indptr, indices, n, upper, stays, free_starts, picks, pick_starts, new_indptr)
    run_split(
        lambda start, stop: _insert_links(*inputs, start, stop, *result),
        rows,
        6 * len(indices) / rows,
    )
    return result


@kernel
def _insert_links(
    indptr: np.ndarray,
    indices: np.ndarray,
    n: int,
    upper: bool,
    stays: np.ndarray,
    free_starts: np.ndarray,
    picks: np.ndarray,
    pick_starts: np.ndarray,
    new_indptr: np.ndarray,
    start: int,
    stop: int,
    new_indices: np.ndarray,
    fresh: np.ndarray,
) -> None:
    # Merges a row's staying links with its picks. Columns are counted with the diagonal left out.
    for row in range(start, stop):
        node = row % n
        link, end, slot = indptr[row], indptr[row + 1], new_indptr[row]
        shift = (node if upper else 0) - free_starts[row]
        for pick in range(pick_starts[row], pick_starts[row + 1] + 1):
            last = pick == pick_starts[row + 1]
            rank = n if last else picks[pick] + shift
            while link < end:
                if stays[unsigned(link)]:
                    target = indices[unsigned(link)]
                    if target - (target > node) > rank:
                        break
                    new_indices[unsigned(slot)], fresh[unsigned(slot)] = target, False
                    slot, rank, shift = slot + 1, rank + 1, shift + 1
                link += 1
            if not last:
                new_indices[slot], fresh[slot] = rank + (rank >= node), True
                slot += 1
