"""New targets for links, at about the old distance."""

import numpy as np

from cpu_fallback.geometry import distances_from
from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_split
from cpu_fallback.sampling.streams import fill_blocks, philox


def redraw_targets(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    axes: np.ndarray,
    period: np.ndarray,
    margin: float,
    threshold: int,
    directed: bool,
) -> np.ndarray:
    n = axes.shape[2]
    targets = np.empty_like(indices)
    inputs = (np.uint64(key), streams, indptr, indices, axes, period, margin, threshold, directed)

    def redraw(start: int, stop: int) -> None:
        scratch = np.empty(n), np.empty((4, n + 1), np.uint32), np.empty(n, np.bool_)
        words = np.empty((4, 2 * n), np.uint32)
        _redraw_targets(*inputs, start, stop, *scratch, words, targets)

    run_split(redraw, len(indptr) - 1, 8 * n)
    return targets


@inline
def _owns(salt: int, node: int, other: int) -> bool:
    """A fair coin for each pair, which gives it to exactly one of its nodes."""
    mixed = salt ^ (unsigned(min(node, other)) << unsigned(32) | unsigned(max(node, other)))
    mixed = (mixed ^ (mixed >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return (mixed >> unsigned(63) != 0) == (node < other)


@kernel
def _redraw_targets(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    axes: np.ndarray,
    period: np.ndarray,
    margin: float,
    threshold: int,
    directed: bool,
    start: int,
    stop: int,
    lengths: np.ndarray,
    lists: np.ndarray,
    free: np.ndarray,
    words: np.ndarray,
    targets: np.ndarray,
) -> None:
    # For each source: sorts the nodes into rings of distance, and draws from the rings in reach.
    n = axes.shape[2]
    half = unsigned(32)
    ring_of, starts, members, queue = lists[0], lists[1], lists[2], lists[3]
    for row in range(start, stop):
        graph = row // n
        node = row % n
        first = indptr[row]
        if first == indptr[row + 1]:
            continue
        stream = streams[graph]
        distances_from(axes[graph if len(axes) > 1 else 0], period, node, lengths)
        # Positive floats order as their bits do, and only an integer maximum is vectorised.
        largest = signed(0)
        for other in range(n):
            largest = max(largest, np.float64(lengths[other]).view(np.int64))
        farthest = np.int64(largest).view(np.float64)
        scale = min(4 / margin, (n - 1) / (farthest + margin))
        last = int(farthest * scale)
        for other in range(n):
            ring_of[other], starts[other], free[other] = np.int32(lengths[other] * scale), 0, True
        if not directed:
            a, b, _, _ = philox(key, stream, n, 0)
            for other in range(n):
                free[other] = _owns(a << half | b, node, other)
        free[node] = False

        waiting = 0
        fill_blocks(key, stream, node, 0, 2 * (indptr[row + 1] - first), words)
        for link in range(first, indptr[row + 1]):
            target = unsigned(indices[link])
            block = unsigned(2 * (link - first))
            a, b = unsigned(words[0, block]), unsigned(words[1, block])
            targets[link] = -1
            if free[target] and a >= unsigned(threshold):
                targets[link], free[target] = target, False
            elif free[target]:  # Joins the queue at a random place.
                place = (b * unsigned(waiting + 1)) >> half
                queue[waiting] = queue[place]
                queue[place] = link - first
                waiting += 1

        for other in range(n):
            starts[ring_of[other]] += free[other]
        for ring in range(last):
            starts[ring + 1] += starts[ring]
        starts[last + 1] = starts[last]
        for other in range(n):
            starts[ring_of[other]] -= free[other]
            members[starts[ring_of[other]] if free[other] else n] = other

        for turn in range(waiting):
            link = first + queue[turn]
            length = lengths[unsigned(indices[link])]
            low = unsigned(starts[int(max(length - margin, 0.0) * scale)])
            high = unsigned(starts[min(int((length + margin) * scale), last) + 1])
            block = unsigned(2 * queue[turn] + 1)
            found = -1
            for attempt in range(3):
                other = members[low + ((words[attempt, block] * (high - low)) >> half)]
                if free[other] and abs(lengths[other] - length) < margin:
                    found = signed(other)
                    break
            if found < 0:  # After three misses, count the candidates and take one by its rank.
                count = 0
                for at in range(low, high):
                    count += free[members[at]] & (abs(lengths[members[at]] - length) < margin)
                rank = signed((words[3, block] * unsigned(count)) >> half)
                for at in range(low, high):
                    rank -= free[members[at]] & (abs(lengths[members[at]] - length) < margin)
                    if rank < 0:
                        found = signed(members[at])
                        break
            targets[link] = found
            if found >= 0:
                free[unsigned(found)] = False
