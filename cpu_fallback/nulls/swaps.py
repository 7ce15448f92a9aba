"""Markov chains that exchange the ends of links and keep every degree."""

from typing import Any

import numpy as np

from cpu_fallback.runtime.instructions import prefetch
from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_spans, run_split, spans
from cpu_fallback.sampling.streams import fill_blocks

# Up to this size, a bit for each pair answers "is there a link?" faster than searching a row.
_BIT_MATRIX_NODES = 4096
# Attempts between two chances to notice Ctrl-C.
_ATTEMPTS_PER_CALL = 1 << 23
_BATCH = 512


def swap_links(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    n: int,
    twins: np.ndarray,
    weights: np.ndarray,
    attempts: np.ndarray,
    shorten: bool,
) -> np.ndarray:
    moves = np.zeros(len(streams), np.int64)
    state = (np.uint64(key), streams, indptr, targets, n, twins, weights, attempts, shorten)
    max_links = int(np.diff(indptr[::n]).max())

    def run(start: int, stop: int) -> None:
        scratch = chain_scratch(n, max_links, _BATCH)
        intervals = spans(int(attempts[start:stop].max()), _ATTEMPTS_PER_CALL)
        list(
            run_spans(
                lambda *interval: _swap_links(*state, start, stop, *interval, *scratch, moves),
                intervals,
                1,
            )
        )

    run_split(run, len(streams), 15 * float(attempts.mean()))
    return moves


def chain_scratch(n: int, max_links: int, batch: int) -> tuple[np.ndarray, ...]:
    """One thread's bit matrix, sources of links, and random words and picks for a batch."""
    words = ceil_div(n, 64) if n <= _BIT_MATRIX_NODES else 0
    return (
        np.empty((n, words), np.uint64),
        np.empty(max_links, np.int32),
        np.empty((4, batch // 2), np.uint32),
        np.empty((2, batch), np.uint32),
    )


@inline
def uniform_below(word: int, bound: int) -> int:
    return signed((unsigned(word) * unsigned(bound)) >> unsigned(32))


@inline
def find_in_row(targets: np.ndarray, first: Any, length: int, target: int) -> int:
    """The slot of a target, or -1. Without a branch, so that long rows are read in vectors."""
    found = np.int32(0)
    wanted = np.int32(target)
    for i in range(np.int32(length)):
        found = np.int32(found | (i + 1 if targets[unsigned(first + i)] == wanted else 0))
    return first + found - 1 if found else -1


@inline
def find_link(rows: np.ndarray, targets: np.ndarray, source: int, target: int) -> int:
    """The slot of a link, or -1."""
    first = rows[unsigned(source)]
    return find_in_row(targets, first, rows[unsigned(source + 1)] - first, target)


@inline
def _linked(
    bits: np.ndarray, rows: np.ndarray, targets: np.ndarray, source: int, target: int
) -> bool:
    if bits.shape[1]:
        word = bits[unsigned(source), unsigned(target >> 6)]
        return (word >> unsigned(target & 63)) & unsigned(1) != 0
    return find_link(rows, targets, source, target) >= 0


@inline
def _flip(bits: np.ndarray, source: int, target: int) -> None:
    bits[unsigned(source), unsigned(target >> 6)] ^= unsigned(1) << unsigned(target & 63)


@inline
def _move(
    bits: np.ndarray, targets: np.ndarray, link: int, source: int, old: int, new: int
) -> None:
    targets[unsigned(link)] = new
    if bits.shape[1]:
        _flip(bits, source, old)
        _flip(bits, source, new)


@inline
def _ring_distance(a: int, b: int, n: int) -> int:
    return min(abs(a - b), n - abs(a - b))


@inline
def _plain_swaps(
    bits: np.ndarray, sources: np.ndarray, targets: np.ndarray, picks: np.ndarray, i: int, size: int
) -> tuple[int, int]:
    """Directed exchanges up to the next attempt that concerns a triangle: it, and the moves made.

    Without branches, which in a dense graph would be guesses.
    """
    stop = min(i | 7, size)
    moved = 0
    six = unsigned(6)
    last = unsigned(63)
    while i < stop:
        first, second = picks[0, unsigned(i)], picks[1, unsigned(i)]
        a, b = np.uint32(sources[first]), np.uint32(targets[first])
        c, d = np.uint32(sources[second]), np.uint32(targets[second])
        if b == c:
            break
        at_b, at_d = unsigned(b) >> six, unsigned(d) >> six
        in_b, in_d = unsigned(b) & last, unsigned(d) & last
        free = ~(bits[a, at_d] >> in_d | bits[c, at_b] >> in_b) & unsigned(a != d)
        change = b ^ d if free else np.uint32(0)
        targets[first], targets[second] = b ^ change, d ^ change
        bits[a, at_b] ^= free << in_b
        bits[c, at_b] ^= free << in_b
        bits[a, at_d] ^= free << in_d
        bits[c, at_d] ^= free << in_d
        i += 1
        moved += signed(free)
    return i, moved


@kernel
def _swap_links(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    n: int,
    twins: np.ndarray,
    weights: np.ndarray,
    attempts: np.ndarray,
    shorten: bool,
    start: int,
    stop: int,
    since: int,
    until: int,
    bits: np.ndarray,
    sources: np.ndarray,
    words: np.ndarray,
    picks: np.ndarray,
    moves: np.ndarray,
) -> None:
    # Runs the attempts since:until of the graphs start:stop. A link keeps its slot and its source.
    directed = len(twins) == 0
    for graph in range(start, stop):
        rows = indptr[graph * n : (graph + 1) * n + 1]
        stream = streams[graph]
        base = rows[0]
        count = rows[n] - rows[0]
        end = min(until, attempts[graph])
        done = 0
        if count == 0:
            continue
        for node in range(n):
            for word in range(bits.shape[1]):
                bits[node, word] = 0
            for link in range(rows[node], rows[node + 1]):
                sources[link - base] = node
                if bits.shape[1]:
                    _flip(bits, node, targets[link])
        own = targets[base : base + count]
        span = 2 * min(count // n + 1, n // 2)

        for batch in range(since, end, _BATCH):
            fill_blocks(key, stream, batch >> 33, batch >> 1, _BATCH // 2, words)
            for i in range(_BATCH):
                picks[0, i] = uniform_below(words[2 * (i & 1), i >> 1], count)
                picks[1, i] = uniform_below(words[2 * (i & 1) + 1, i >> 1], count)
            size = min(_BATCH, end - batch)
            i = -1
            while i + 1 < size:
                i += 1
                if directed and not shorten and bits.shape[1]:
                    i, moved = _plain_swaps(bits, sources, own, picks, i, size)
                    done += moved
                    if i == size:
                        break
                elif not bits.shape[1] and i + 16 < size:
                    for side in range(2):
                        prefetch(sources, picks[side, i + 16])
                        prefetch(own, picks[side, i + 16] - 6)
                        prefetch(own, picks[side, i + 16] + 6)
                        prefetch(rows, sources[picks[side, i + 8]])
                first, second = base + picks[0, i], base + picks[1, i]
                word = words[2 * (i & 1) + 1, i >> 1]
                a, b = sources[unsigned(first - base)], targets[unsigned(first)]
                if (i & 1) if shorten else (directed and i & 7 == 7):
                    # A link from near b, which may shorten; or from b, which may close a triangle.
                    near = signed(b)
                    if shorten:
                        near += signed(word & 0xFFFF) * (span + 1) // 0x10000 - span // 2
                        near = near + n if near < 0 else near - n if near >= n else near
                    degree = rows[near + 1] - rows[near]
                    if degree == 0:
                        continue
                    second = rows[near] + uniform_below(word, degree)
                c, d = sources[unsigned(second - base)], targets[unsigned(second)]

                if b == c and directed and a != d:
                    third = (
                        find_link(rows, targets, d, a) if _linked(bits, rows, targets, d, a) else -1
                    )
                    if third < 0 or _linked(bits, rows, targets, b, a):
                        continue
                    if _linked(bits, rows, targets, d, b) or _linked(bits, rows, targets, a, d):
                        continue
                    _move(bits, targets, first, a, b, d)
                    _move(bits, targets, second, b, d, a)
                    _move(bits, targets, third, d, a, b)
                    done += 1
                    continue
                if a == d or b == c:
                    continue
                if shorten:
                    before = _ring_distance(a, b, n) + _ring_distance(c, d, n)
                    if _ring_distance(a, d, n) + _ring_distance(c, b, n) > before:
                        continue
                if _linked(bits, rows, targets, a, d) or _linked(bits, rows, targets, c, b):
                    continue
                _move(bits, targets, first, a, b, d)
                _move(bits, targets, second, c, d, b)
                done += 1
                if not directed:
                    one, two = unsigned(first), unsigned(second)
                    at_b, at_d = twins[one], twins[two]
                    _move(bits, targets, at_b, b, a, c)
                    _move(bits, targets, at_d, d, c, a)
                    twins[one], twins[unsigned(at_d)] = at_d, first
                    twins[two], twins[unsigned(at_b)] = at_b, second
                    if len(weights):
                        weights[at_d], weights[at_b] = weights[one], weights[two]
        moves[graph] += done
