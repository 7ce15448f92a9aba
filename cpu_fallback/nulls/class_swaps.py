"""A chain of swaps that keeps every degree within each class of links."""

import numpy as np

from cpu_fallback.nulls.swaps import chain_scratch, find_in_row, uniform_below
from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned
from cpu_fallback.runtime.scheduling import run_spans, run_split, spans
from cpu_fallback.sampling.streams import fill_blocks

# Entries of rows that may be searched between two chances to notice Ctrl-C.
_ENTRIES_PER_CALL = 1 << 29
_BATCH = 512
# The classes from this one on have a reverse link.
_MUTUAL = 3


def swap_within_classes(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    n: int,
    twins: np.ndarray,
    weights: np.ndarray,
    attempts: np.ndarray,
    classes: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
) -> np.ndarray:
    moves = np.zeros(len(streams), np.int64)
    state = (np.uint64(key), streams, indptr, targets, n, twins, weights, attempts)
    rule = (classes, members, bounds)
    max_links = int(np.diff(indptr[::n]).max())
    batches_per_call = max(1, _ENTRIES_PER_CALL // (64 + max_links // n) // _BATCH)

    def run(start: int, stop: int) -> None:
        scratch = chain_scratch(n, max_links, _BATCH)

        def advance(since: int, until: int) -> None:
            _swap_within_classes(*state, *rule, start, stop, since, until, *scratch, moves)

        intervals = spans(int(attempts[start:stop].max()), batches_per_call * _BATCH)
        list(run_spans(advance, intervals, 1))

    run_split(run, len(streams), 15 * float(attempts.mean()))
    return moves


@inline
def _find(rows: np.ndarray, targets: np.ndarray, source: int, target: int) -> int:
    """The slot of a link within its graph, or -1."""
    return find_in_row(targets, rows[source] - rows[0], rows[source + 1] - rows[source], target)


@inline
def _bit(bits: np.ndarray, source: int, target: int) -> int:
    word = bits[unsigned(source), unsigned(target) >> unsigned(6)]
    return word >> (unsigned(target) & unsigned(63)) & unsigned(1)


@inline
def _flip(bits: np.ndarray, source: int, target: int, bit: int) -> None:
    mask = unsigned(bit) << (unsigned(target) & unsigned(63))
    bits[unsigned(source), unsigned(target) >> unsigned(6)] ^= mask


@inline
def _flip_exchange(
    bits: np.ndarray, a: int, b: int, c: int, d: int, bit: int, mutual: bool
) -> None:
    if bits.shape[1]:
        _flip(bits, a, b, bit)
        _flip(bits, c, d, bit)
        _flip(bits, a, d, bit)
        _flip(bits, c, b, bit)
        if mutual:
            _flip(bits, b, a, bit)
            _flip(bits, d, c, bit)
            _flip(bits, d, a, bit)
            _flip(bits, b, c, bit)


@inline
def _joined(
    bits: np.ndarray, paired: bool, rows: np.ndarray, targets: np.ndarray, source: int, target: int
) -> bool:
    """If links are ``paired`` with their reverses, a link in either direction counts."""
    if bits.shape[1]:
        return _bit(bits, source, target) | _bit(bits, target, source) & unsigned(paired) != 0
    return _find(rows, targets, source, target) >= 0 or (
        paired and _find(rows, targets, target, source) >= 0
    )


@inline
def _exchange(links: tuple, first: int, second: int, mutual: bool) -> None:
    targets, twins, weights, base = links
    one, two = unsigned(first), unsigned(second)
    targets[one], targets[two] = targets[two], targets[one]
    if mutual:
        at_b, at_d = unsigned(twins[one] - base), unsigned(twins[two] - base)
        targets[at_b], targets[at_d] = targets[at_d], targets[at_b]
        twins[one], twins[two] = twins[two], twins[one]
        twins[at_b], twins[at_d] = twins[at_d], twins[at_b]
        if len(weights):
            weights[at_b], weights[at_d] = weights[at_d], weights[at_b]


@inline
def _exchange_opposite(
    bits: np.ndarray, links: tuple, rows: np.ndarray, classes: np.ndarray, own: int, ends: tuple
) -> bool:
    """Make room for a -> d and c -> b, if the links there are alike and not of class ``own``."""
    targets = links[0]
    a, b, c, d = ends
    third = _find(rows, targets, a, d)
    if third >= 0:
        fourth = -1 if classes[third] == own else _find(rows, targets, c, b)
    else:
        a, b, c, d = d, c, b, a
        third, fourth = _find(rows, targets, a, d), _find(rows, targets, c, b)
    if fourth < 0 or classes[third] != classes[fourth]:
        return False
    _exchange(links, third, fourth, classes[third] >= _MUTUAL)
    _flip_exchange(bits, a, b, c, d, 1, classes[third] >= _MUTUAL)
    return True


@inline
def _reverse_triangle(
    bits: np.ndarray,
    paired: bool,
    rows: np.ndarray,
    targets: np.ndarray,
    classes: np.ndarray,
    first: int,
    a: int,
    word: int,
) -> bool:
    """Of three like one-way links, the first of which is a -> b."""
    b = signed(targets[first])
    degree = rows[b + 1] - rows[b]
    if degree == 0 or classes[first] >= _MUTUAL:
        return False
    second = rows[b] - rows[0] + uniform_below(word, degree)
    d = signed(targets[second])
    if not _joined(bits, False, rows, targets, d, a) or classes[second] != classes[first]:
        return False
    third = _find(rows, targets, d, a)
    # Some reversals are passed over, or a lone triangle would turn at every chance.
    if third < 0 or classes[third] != classes[first] or word & 3 == 0:
        return False
    if not paired:
        for source, target in ((b, a), (d, b), (a, d)):
            if _joined(bits, paired, rows, targets, source, target):
                return False
    if bits.shape[1]:
        for source, target in ((a, b), (b, d), (d, a), (b, a), (d, b), (a, d)):
            _flip(bits, source, target, 1)
    targets[first], targets[second], targets[third] = d, a, b
    return True


@inline
def _pick_links(
    words: np.ndarray,
    classes: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    picks: np.ndarray,
) -> None:
    """The two links of each attempt. For a triangle, the first link and a random word."""
    one_way = bounds[_MUTUAL]
    for block in range(unsigned(_BATCH // 8)):
        lead, column = block << unsigned(3), block << unsigned(2)
        # A mutual pair is drawn as often as a one-way link.
        word = words[0, column]
        rank = uniform_below(word, (len(members) + one_way) >> 1)
        rank += (rank - one_way + signed(word & 1)) * (rank >= one_way)
        leader = members[unsigned(rank)]
        own = unsigned(classes[unsigned(leader)])
        low = bounds[own]
        count = bounds[own + unsigned(1)] - low
        for i in range(7):
            for side in range(2):
                word = words[2 * (i & 1) + side, column + unsigned(i >> 1)]
                picks[side, lead + unsigned(i)] = members[
                    unsigned(low + uniform_below(word, count))
                ]
        picks[0, lead] = leader
        picks[0, lead + unsigned(7)] = uniform_below(words[2, column + unsigned(3)], len(members))
        picks[1, lead + unsigned(7)] = words[3, column + unsigned(3)]


@inline
def _free_swaps(
    bits: np.ndarray,
    paired: bool,
    mutual: bool,
    sources: np.ndarray,
    links: tuple,
    picks: np.ndarray,
    i: int,
    stop: int,
) -> tuple[int, int]:
    """Exchanges up to the next attempt whose new pairs are both taken: it, and the moves made.

    Without branches, which would be guesses. Each call is compiled for its own two flags.
    """
    targets = links[0]
    moved = 0
    while i < stop:
        first, second = picks[0, unsigned(i)], picks[1, unsigned(i)]
        a, b = np.uint32(sources[first]), np.uint32(targets[first])
        c, d = np.uint32(sources[second]), np.uint32(targets[second])
        taken = _bit(bits, a, d)
        also = _bit(bits, c, b)
        if paired:
            taken |= _bit(bits, d, a)
            also |= _bit(bits, b, c)
        if taken & also & unsigned((a != c) & (b != d)):
            break
        free = ~(taken | also) & unsigned((a != d) & (b != c))
        _flip_exchange(bits, a, b, c, d, free, mutual)
        # Exchanging a link with itself changes nothing.
        _exchange(links, first, second if free else first, mutual)
        i += 1
        moved += signed(free)
    return i, moved


@kernel
def _swap_within_classes(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    all_targets: np.ndarray,
    n: int,
    twins: np.ndarray,
    weights: np.ndarray,
    attempts: np.ndarray,
    all_classes: np.ndarray,
    all_members: np.ndarray,
    bounds: np.ndarray,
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
    # Runs the attempts since:until of the graphs start:stop. Of each eight, seven exchange links of
    # one class, and the last concerns a triangle. A link keeps its slot, its source and its class.
    paired = len(twins) > 0
    for graph in range(start, stop):
        rows = indptr[graph * n : (graph + 1) * n + 1]
        base, top = rows[0], rows[n]
        targets, classes, members = (
            all_targets[base:top],
            all_classes[base:top],
            all_members[base:top],
        )
        links = (targets, twins[base:top], weights[base:top], base)
        end = min(until, attempts[graph]) if top > base else 0
        done = 0
        for node in range(n):
            for word in range(bits.shape[1]):
                bits[node, word] = 0
            for link in range(rows[node] - base, rows[node + 1] - base):
                sources[link] = node
                if bits.shape[1]:
                    _flip(bits, node, targets[link], 1)

        for batch in range(since, end, _BATCH):
            fill_blocks(key, streams[graph], batch >> 33, batch >> 1, _BATCH // 2, words)
            _pick_links(words, classes, members, bounds[graph], picks)
            size = min(_BATCH, end - batch)
            i = -1
            while i + 1 < size:
                i += 1
                own = classes[picks[0, i & ~7]]
                if bits.shape[1]:
                    stop_at = min(i | 7, size)
                    if own >= _MUTUAL:
                        at, moved = _free_swaps(bits, True, True, sources, links, picks, i, stop_at)
                    elif paired:
                        at, moved = _free_swaps(
                            bits, True, False, sources, links, picks, i, stop_at
                        )
                    else:
                        at, moved = _free_swaps(
                            bits, False, False, sources, links, picks, i, stop_at
                        )
                    i = at
                    done += moved
                    if i == size:
                        break
                first, second = signed(picks[0, i]), signed(picks[1, i])
                a, b = signed(sources[first]), signed(targets[first])
                if i & 7 == 7:
                    done += _reverse_triangle(
                        bits, paired, rows, targets, classes, first, a, second
                    )
                    continue
                c, d = signed(sources[second]), signed(targets[second])
                taken = _joined(bits, paired, rows, targets, a, d)
                if a == d or b == c or taken != _joined(bits, paired, rows, targets, c, b):
                    continue
                if not taken or _exchange_opposite(bits, links, rows, classes, own, (a, b, c, d)):
                    _exchange(links, first, second, own >= _MUTUAL)
                    _flip_exchange(bits, a, b, c, d, 1, own >= _MUTUAL)
                    done += 1
        moves[graph] += done
