"""Directed simplices, by intersecting sets of bits."""

import numpy as np

from cpu_fallback.runtime.instructions import count_bits, lowest_bit
from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_split


def count_simplices(
    indptr: np.ndarray, indices: np.ndarray, n: int, top: int, steps: float
) -> np.ndarray:
    rows = len(indptr) - 1
    counts = np.zeros((rows, top - 1), np.int64)

    def count(start: int, stop: int) -> None:
        widest = int(np.diff(indptr[start : stop + 1]).max())
        words = ceil_div(widest, 64)
        scratch = (
            np.full(n, -1, np.int32),
            np.empty(widest + 1, np.int32),
            np.empty(widest * words, np.uint64),
            np.empty((top, words), np.uint64),
            np.empty((2, top), np.uint64),
        )
        _count_simplices(indptr, indices, start, stop, *scratch, counts)

    run_split(count, rows, 10 + (len(indices) / rows) ** 2 + 5 * steps / rows)
    return counts


@inline
def _mark_common_targets(
    rows: np.ndarray,
    indices: np.ndarray,
    own: np.ndarray,
    places: np.ndarray,
    hits: np.ndarray,
    among: np.ndarray,
) -> None:
    """Row i of the bit matrix ``among`` gets the links from ``own[i]`` to the others of ``own``."""
    words = (len(own) + 63) >> 6
    for i in range(len(own)):
        places[unsigned(own[i])] = i
    for i in range(len(own) * words):
        among[i] = 0
    for i in range(len(own)):
        found = 0
        for link in range(unsigned(rows[own[i]]), unsigned(rows[own[i] + 1])):
            place = places[unsigned(indices[link])]
            hits[unsigned(found)] = place
            found += place >= 0
        for k in range(found):
            among[unsigned(i * words + (hits[k] >> 6))] |= unsigned(1) << unsigned(hits[k] & 63)
    for i in range(len(own)):
        places[unsigned(own[i])] = -1


@kernel
def _count_simplices(
    indptr: np.ndarray,
    indices: np.ndarray,
    start: int,
    stop: int,
    places: np.ndarray,
    hits: np.ndarray,
    among: np.ndarray,
    sets: np.ndarray,
    cursors: np.ndarray,
    counts: np.ndarray,
) -> None:
    # Depth first from each link. sets[depth] holds the common targets of a simplex of dimension
    # depth + 1, and `cursors` the word and the bits that are left. The last set is only counted.
    n = len(places)
    last = counts.shape[1] - 1
    for row in range(start, stop):
        own = indices[indptr[row] : indptr[row + 1]]
        words = (len(own) + 63) >> 6
        _mark_common_targets(indptr[row - row % n :], indices, own, places, hits, among)
        found = counts[row]
        for second in range(len(own)):
            for word in range(words):
                sets[0, word] = among[unsigned(second * words + word)]
                found[0] += count_bits(sets[0, word])
            depth = 0 if last else -1
            at, left = 0, sets[0, 0]
            while depth >= 0:
                level = unsigned(depth)
                if left == 0:
                    at += 1
                    if at < words:
                        left = sets[level, unsigned(at)]
                    else:
                        depth -= 1
                        at, left = signed(cursors[0, max(depth, 0)]), cursors[1, max(depth, 0)]
                    continue
                first = ((at << 6) + lowest_bit(left)) * words
                left &= left - unsigned(1)
                below = level + unsigned(1)
                size = 0
                for word in range(unsigned(words)):
                    common = sets[level, word] & among[unsigned(first) + word]
                    sets[below, word] = common
                    size += count_bits(common)
                found[below] += size
                # One common target alone leads no further.
                if size > 1 and depth + 1 < last:
                    cursors[0, level], cursors[1, level] = at, left
                    depth += 1
                    at, left = 0, sets[below, 0]
