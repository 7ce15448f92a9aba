"""A degree chain for large graphs, whose work stays in cache and spreads over all cores.

Each round deals the nodes into random groups. An exchange within a group changes only that
group's rows, so groups are independent. ``gpunets.nulls.groups`` has the reasoning.
"""

from functools import partial

import numpy as np

from cpu_fallback.nulls.swaps import uniform_below
from cpu_fallback.runtime.instructions import prefetch
from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_split
from cpu_fallback.runtime.vectors import RUN, matches
from cpu_fallback.sampling.streams import fill_blocks, philox


def swap_in_groups(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    n: int,
    twins: np.ndarray,
    weights: np.ndarray,
    rounds: np.ndarray,
    sizes: np.ndarray,
    prime: int,
) -> np.ndarray:
    def run(graph: int, most: int, turn: int, start: int, stop: int) -> int:
        links = indptr[graph * n : (graph + 1) * n + 1], targets, twins, weights
        deal = np.uint64((key + turn) % 2**64), streams[graph], sizes[graph], prime
        scratch = (
            *np.empty((4, most + RUN), np.int32),
            *np.empty((2, most + 1), np.int64),
            np.empty((4, most // 4 + 1), np.uint32),
        )
        return _swap_in_groups(*deal, *links, start, stop, *scratch)

    moves = np.zeros(len(streams), np.int64)
    for graph in np.flatnonzero(rounds).tolist():
        degrees = np.diff(indptr[graph * n : (graph + 1) * n + 1])
        size = sizes[graph]
        most = min(size * degrees.max(), degrees.sum())
        cost = size * (20 + 10 * degrees.mean())
        for turn in range(rounds[graph]):
            made = run_split(partial(run, graph, most, turn), ceil_div(prime, size), cost)
            moves[graph] += sum(made)
    return moves


@inline
def _is_right(salt: int, node: int) -> bool:
    """A fair coin for each node."""
    mixed = (salt ^ unsigned(node)) * unsigned(0xBF58476D1CE4E5B9)
    return (mixed ^ (mixed >> unsigned(32))) * unsigned(0x94D049BB133111EB) >> unsigned(63) != 0


@inline
def _next(node: int, stride: int, prime: int) -> int:
    node += stride
    return node - prime if node >= prime else node


@inline
def _holds(ends: np.ndarray, first: int, count: int, node: int) -> bool:
    found = unsigned(0)
    while count > RUN:
        found |= matches(ends, first, node)
        first, count = first + RUN, count - RUN
    return found | matches(ends, first, node) & unsigned((1 << count) - 1) != 0


@kernel
def _swap_in_groups(
    key: int,
    stream: int,
    size: int,
    prime: int,
    rows: np.ndarray,
    targets: np.ndarray,
    twins: np.ndarray,
    weights: np.ndarray,
    start: int,
    stop: int,
    sources: np.ndarray,
    ends: np.ndarray,
    firsts: np.ndarray,
    counts: np.ndarray,
    slots: np.ndarray,
    backs: np.ndarray,
    words: np.ndarray,
) -> int:
    # One round for the groups start:stop. Each is copied out, mixed, and copied back.
    n = len(rows) - 1
    directed = len(twins) == 0
    moves = 0
    a, b, c, d = philox(key, stream, prime, 0)
    stride = 1 + uniform_below(a, prime - 1)
    salt = c << unsigned(32) | d
    node = (start * size * stride + uniform_below(b, prime)) % prime
    soon, later = (node + 12 * stride) % prime, (node + 24 * stride) % prime
    for group in range(start, stop):
        total = 0
        for _ in range(min(size, prime - group * size)):
            prefetch(rows, later)
            if soon < n and (directed or not _is_right(salt, soon)):
                prefetch(targets, rows[soon])
                prefetch(targets, rows[soon + 1] - 1)
                if not directed:
                    prefetch(twins, rows[soon])
                    prefetch(twins, rows[soon] + 8)
            if node < n and (directed or not _is_right(salt, node)):
                first = total
                for link in range(unsigned(rows[node]), unsigned(rows[node + 1])):
                    ends[unsigned(total)], slots[unsigned(total)] = targets[link], link
                    total += directed or _is_right(salt, targets[link])
                for at in range(unsigned(first), unsigned(total)):
                    sources[at], firsts[at], counts[at] = node, first, total - first
            node = _next(node, stride, prime)
            soon, later = _next(soon, stride, prime), _next(later, stride, prime)

        fill_blocks(key, stream, group, 0, (total + 3) >> 2, words)
        if not directed:
            for i in range(total):
                backs[i] = twins[unsigned(slots[i])]
        for i in range(total):
            j = unsigned(uniform_below(words[i & 3, i >> 2], total))
            own, other = ends[i], ends[j]
            taken = _holds(ends, signed(firsts[i]), signed(counts[i]), other)
            taken |= _holds(ends, signed(firsts[j]), signed(counts[j]), own)
            if not directed:
                prefetch(targets, backs[i])
                prefetch(twins, backs[i])
            if not (taken | (sources[i] == other) | (sources[j] == own)):
                ends[i], ends[j] = other, own
                moves += 1
                if not directed:
                    backs[i], backs[j] = backs[j], backs[i]

        for i in range(total):
            slot = unsigned(slots[i])
            targets[slot] = ends[i]
            if not directed:
                back = unsigned(backs[i])
                targets[back], twins[back], twins[slot] = sources[i], slot, back
                if len(weights):
                    weights[back] = weights[slot]
    return moves
