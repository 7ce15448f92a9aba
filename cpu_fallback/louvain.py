"""Communities by the Louvain method. It is sequential, so it has no form for the GPU."""

import numpy as np

from cpu_fallback.arrays import offsets
from cpu_fallback.jit import kernel, unsigned
from cpu_fallback.streams import philox

# Gains below this share of a node's strength are rounding.
_LEAST_GAIN = 1e-12
_MOST_SWEEPS = 200
_MOST_ROUNDS = 10


def louvain(
    key: int,
    stream: int,
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    strengths: np.ndarray,
    resolution: float,
) -> np.ndarray:
    """The community of each node, numbered by first appearance.

    The CSR holds A + A.T of one graph, and ``strengths`` (2, n) the row and column sums of A. After
    the last merger, single nodes may move again, and so on until none does.
    """
    n = len(indptr) - 1
    members = np.arange(n, dtype=np.int32)
    if len(indices) == 0:
        return members
    scale, draws = resolution / strengths[0].sum(), 0
    scratch = np.zeros(n), *np.empty((3, n + 1), np.int32)
    for _ in range(_MOST_ROUNDS):
        level, own, groups = (indptr, indices, weights), strengths, members.copy()
        members, changed = np.arange(n, dtype=np.int32), False
        while True:
            totals = np.stack([np.bincount(groups, side, len(groups)) for side in own])
            draws += 1
            random = np.uint64(key), np.uint64(stream), draws
            moves, count = _move_nodes(*random, *level, own, totals, scale, groups, *scratch)
            members, changed = groups[members], changed or moves > 0
            if count == len(groups):
                break
            merged = np.zeros(count + 1, np.int64), np.empty_like(level[1]), np.empty_like(level[2])
            by_group = np.argsort(groups, kind="stable"), offsets(np.bincount(groups))
            _merge(*level, groups, *by_group, scratch[0], *merged)
            level, own = merged, np.stack([np.bincount(groups, side) for side in own])
            groups = np.arange(count, dtype=np.int32)
        if not changed:
            break
    return members


@kernel
def _move_nodes(
    key: int,
    stream: int,
    draw: int,
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    own: np.ndarray,
    totals: np.ndarray,
    scale: float,
    groups: np.ndarray,
    ties: np.ndarray,
    met: np.ndarray,
    order: np.ndarray,
    due: np.ndarray,
) -> tuple[int, int]:
    # Each node in turn joins the neighbouring group that gains most. It is looked at again only
    # after a neighbour has moved. Gives the moves made, and the groups left, which it renumbers.
    n, moves = len(groups), 0
    for i in range(n):
        j = (philox(key, stream, draw, i)[0] * unsigned(i + 1)) >> unsigned(32)
        order[i], due[i] = order[j], 1
        order[j] = i
    for _ in range(_MOST_SWEEPS):
        before = moves
        for node in order[:n]:
            if not due[node]:
                continue
            due[node], home, count = 0, groups[node], 0
            links = range(unsigned(indptr[node]), unsigned(indptr[node + 1]))
            for link in links:
                group = unsigned(groups[unsigned(indices[link])])
                met[unsigned(count)] = group
                count += ties[group] == 0
                ties[group] += weights[link]
            out, into = own[0, node], own[1, node]
            totals[0, home] -= out
            totals[1, home] -= into
            best = home
            most = ties[home] - scale * (out * totals[1, home] + into * totals[0, home])
            most += _LEAST_GAIN * (out + into)
            for group in met[:count]:
                gain = ties[group] - scale * (out * totals[1, group] + into * totals[0, group])
                if gain > most:
                    best, most = group, gain
                ties[group] = 0
            totals[0, best] += out
            totals[1, best] += into
            if best != home:
                groups[node], moves = best, moves + 1
                for link in links:
                    due[unsigned(indices[link])] |= groups[unsigned(indices[link])] != best
        if moves == before:
            break

    count = 0
    for node in range(n):
        met[node] = -1
    for node in range(n):
        if met[groups[node]] < 0:
            met[groups[node]], count = count, count + 1
        groups[node] = met[groups[node]]
    return moves, count


@kernel
def _merge(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    nodes: np.ndarray,
    starts: np.ndarray,
    ties: np.ndarray,
    new_indptr: np.ndarray,
    new_indices: np.ndarray,
    new_weights: np.ndarray,
) -> None:
    # The graph of the groups. Links within one are left out, since no later move changes them.
    used = 0
    for group in range(len(starts) - 1):
        for node in nodes[starts[group] : starts[group + 1]]:
            for link in range(unsigned(indptr[node]), unsigned(indptr[node + 1])):
                other = groups[unsigned(indices[link])]
                if other != group:
                    if ties[other] == 0:
                        new_indices[used], used = other, used + 1
                    ties[other] += weights[link]
        for link in range(new_indptr[group], used):
            new_weights[link], ties[new_indices[link]] = ties[new_indices[link]], 0
        new_indptr[group + 1] = used
