"""Communities by the Louvain method. It is sequential, so it has no form for the GPU."""

import numpy as np

from cpu_fallback.runtime.jit import inline, kernel, unsigned
from cpu_fallback.sampling.streams import philox

# Gains below this share of a node's strength are rounding.
_MIN_GAIN = 1e-12
_MAX_SWEEPS = 200
_MAX_ROUNDS = 10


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
    scale = resolution / strengths[0].sum()
    draws = 0
    # Each level is merged into the other of two sets of arrays.
    levels: tuple[np.ndarray, ...] = (
        np.empty((2, n + 1), np.int64),
        np.empty((2, len(indices)), np.int32),
        np.empty((2, len(indices))),
        np.empty((2, 2, n)),
    )
    scratch = np.empty((2, n)), np.zeros(n), np.empty((4, n + 2), np.int32)
    for _ in range(_MAX_ROUNDS):
        for workspace, given in zip(levels, (indptr, indices, weights, strengths), strict=True):
            workspace[0] = given
        random = np.uint64(key), np.uint64(stream), draws
        moves, draws = _climb(*random, *levels, scale, members, *scratch)
        if not moves:
            break
    return members


@kernel
def _climb(
    key: int,
    stream: int,
    draws: int,
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    own: np.ndarray,
    scale: float,
    members: np.ndarray,
    totals: np.ndarray,
    ties: np.ndarray,
    lists: np.ndarray,
) -> tuple[int, int]:
    # Moves and merges, level by level, until nothing merges. Gives the moves, and the draws so far.
    size = len(members)
    now = 0
    moves = 0
    for node in range(size):
        lists[3, node], members[node] = members[node], node
    while True:
        groups = lists[3][:size]
        level = (indptr[now], indices[now], weights[now])
        draws += 1
        _add_up(own[now], groups, totals)
        workspace = ties, lists[0], lists[1], lists[2]
        made, count = _move_nodes(
            key, stream, draws, level, own[now], totals, scale, groups, workspace
        )
        for node in range(len(members)):
            members[node] = groups[members[node]]
        moves += made
        if count == size:
            return moves, draws
        _add_up(own[now], groups, own[1 - now])
        size = count
        now = 1 - now
        _merge(level, groups, size, workspace, (indptr[now], indices[now], weights[now]))
        for node in range(size):
            groups[node] = node


@inline
def _add_up(own: np.ndarray, groups: np.ndarray, totals: np.ndarray) -> None:
    for side in range(2):
        for node in range(len(groups)):
            totals[side, node] = 0
        for node in range(len(groups)):
            totals[side, unsigned(groups[node])] += own[side, node]


@inline
def _move_nodes(
    key: int,
    stream: int,
    draw: int,
    level: tuple[np.ndarray, ...],
    own: np.ndarray,
    totals: np.ndarray,
    scale: float,
    groups: np.ndarray,
    workspace: tuple[np.ndarray, ...],
) -> tuple[int, int]:
    # Each node in turn joins the neighbouring group that gains most. It is looked at again only
    # after a neighbour has moved. Gives the moves made, and the groups left, which it renumbers.
    (indptr, indices, weights), (ties, met, order, due) = level, workspace
    n = len(groups)
    moves = 0
    for i in range(n):
        j = (philox(key, stream, draw, i)[0] * unsigned(i + 1)) >> unsigned(32)
        order[i], due[i] = order[j], 1
        order[j] = i
    for _ in range(_MAX_SWEEPS):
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
            most += _MIN_GAIN * (out + into)
            for group in met[:count]:
                gain = ties[group] - scale * (out * totals[1, group] + into * totals[0, group])
                if gain > most:
                    best, most = group, gain
                ties[group] = 0
            totals[0, best] += out
            totals[1, best] += into
            if best != home:
                groups[node] = best
                moves += 1
                for link in links:
                    due[unsigned(indices[link])] |= groups[unsigned(indices[link])] != best
        if moves == before:
            break

    return moves, renumber(groups, met)


@inline
def renumber(groups: np.ndarray, numbers: np.ndarray) -> int:
    """By first appearance, with ``numbers`` as scratch. Gives the number of groups."""
    count = 0
    for node in range(len(groups)):
        numbers[node] = -1
    for node in range(len(groups)):
        if numbers[groups[node]] < 0:
            numbers[groups[node]] = count
            count += 1
        groups[node] = numbers[groups[node]]
    return count


@inline
def _merge(
    level: tuple[np.ndarray, ...],
    groups: np.ndarray,
    count: int,
    workspace: tuple[np.ndarray, ...],
    merged: tuple[np.ndarray, ...],
) -> None:
    # The graph of the groups. Links within one are left out, since no later move changes them.
    (indptr, indices, weights), (new_indptr, new_indices, new_weights) = level, merged
    ties, heads, following, met = workspace
    for group in range(count):
        heads[group] = -1
    for node in range(len(groups) - 1, -1, -1):
        following[node], heads[groups[node]] = heads[groups[node]], node
    new_indptr[0] = 0
    for group in range(count):
        member = heads[group]
        found = 0
        used = new_indptr[group]
        while member >= 0:
            for link in range(unsigned(indptr[member]), unsigned(indptr[member + 1])):
                other = unsigned(groups[unsigned(indices[link])])
                met[unsigned(found)] = other
                found += (ties[other] == 0) & (other != unsigned(group))
                ties[other] += weights[link]
            member = following[member]
        for i in range(found):
            new_indices[used + i], new_weights[used + i], ties[met[i]] = met[i], ties[met[i]], 0
        new_indptr[group + 1], ties[group] = used + found, 0
