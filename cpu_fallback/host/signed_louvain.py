"""The Louvain method on a whole modularity matrix, whose entries may have any sign.

Between nodes without a link there may then be a gain too, and a node may be best off alone. So
every community is a candidate, and an empty one as well.
"""

import numpy as np

from cpu_fallback.host.louvain import renumber
from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.sampling.streams import philox

# Gains below this share of the summed sizes of a node's entries are rounding.
_MIN_GAIN = 1e-12
_MAX_SWEEPS = 200
_MAX_ROUNDS = 10


def signed_louvain(key: int, stream: int, gains: np.ndarray) -> np.ndarray:
    """Communities with a locally largest sum of the symmetric ``gains`` within them.

    They are numbered by first appearance. After the last merger, single nodes may move again.
    """
    n = len(gains)
    members = np.arange(n, dtype=np.int32)
    scratch = np.empty(n), np.empty(n, np.int32)
    draw = 0
    for _ in range(_MAX_ROUNDS):
        level, groups, moves = gains, members, 0
        members = np.arange(n, dtype=np.int32)
        while True:
            draw += 1
            made, count = _move_nodes(
                np.uint64(key), np.uint64(stream), draw, level, groups, *scratch
            )
            members = groups[members]
            moves += made
            if count == len(level):
                break
            merged = np.zeros((count, count))
            _merge(level, groups, merged)
            level, groups = merged, np.arange(count, dtype=np.int32)
        if not moves:
            break
    return members


@kernel
def _move_nodes(
    key: int,
    stream: int,
    draw: int,
    gains: np.ndarray,
    groups: np.ndarray,
    ties: np.ndarray,
    order: np.ndarray,
) -> tuple[int, int]:
    # Each node in turn joins the group that gains most. Gives the moves, and the groups left.
    n = len(groups)
    moves = 0
    for i in range(n):
        j = (philox(key, stream, draw, i)[0] * unsigned(i + 1)) >> unsigned(32)
        order[i] = order[j]
        order[j] = i
    for _ in range(_MAX_SWEEPS):
        before = moves
        for node in order[:n]:
            size = 0.0
            for group in range(n):
                ties[group] = 0
            for other in range(n):
                gain = gains[node, other] if other != node else 0.0
                ties[unsigned(groups[other])] += gain
                size += abs(gain)
            best = groups[node]
            most = ties[best] + _MIN_GAIN * size
            for group in range(n):
                if ties[group] > most:
                    best, most = group, ties[group]
            moves += best != groups[node]
            groups[node] = best
        if moves == before:
            break

    return moves, renumber(groups, order)


@kernel
def _merge(gains: np.ndarray, groups: np.ndarray, merged: np.ndarray) -> None:
    for node in range(len(groups)):
        row = merged[groups[node]]
        for other in range(len(groups)):
            row[unsigned(groups[other])] += gains[node, other]
