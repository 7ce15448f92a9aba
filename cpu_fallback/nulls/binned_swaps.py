"""A chain of swaps that keeps every degree and the histogram of link lengths."""

import numpy as np

from cpu_fallback.geometry import distance
from cpu_fallback.nulls.swaps import find_link, uniform_below
from cpu_fallback.runtime.jit import inline, kernel
from cpu_fallback.runtime.scheduling import run_spans, run_split, spans
from cpu_fallback.sampling.streams import philox

_ATTEMPTS_PER_CALL = 1 << 22


def swap_within_bins(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    n: int,
    twins: np.ndarray,
    weights: np.ndarray,
    attempts: np.ndarray,
    sources: np.ndarray,
    bins: np.ndarray,
    edges: np.ndarray,
    axes: np.ndarray,
    period: np.ndarray,
) -> np.ndarray:
    moves = np.zeros(len(streams), np.int64)
    state = (np.uint64(key), streams, indptr, targets, twins, weights, attempts, sources, bins)
    space = (edges, axes, period)

    def run(start: int, stop: int) -> None:
        intervals = spans(int(attempts[start:stop].max()), _ATTEMPTS_PER_CALL)
        list(
            run_spans(
                lambda *interval: _swap_within_bins(*state, *space, moves, start, stop, *interval),
                intervals,
                1,
            )
        )

    run_split(run, len(streams), 30 * float(attempts.mean()))
    return moves


@inline
def _holds(edges: np.ndarray, which: int, length: float) -> bool:
    return (edges[which] <= length) & (length < edges[which + 1])


@kernel
def _swap_within_bins(
    key: int,
    streams: np.ndarray,
    indptr: np.ndarray,
    targets: np.ndarray,
    twins: np.ndarray,
    weights: np.ndarray,
    attempts: np.ndarray,
    sources: np.ndarray,
    bins: np.ndarray,
    all_edges: np.ndarray,
    all_axes: np.ndarray,
    period: np.ndarray,
    moves: np.ndarray,
    start: int,
    stop: int,
    since: int,
    until: int,
) -> None:
    n = all_axes.shape[2]
    for graph in range(start, stop):
        rows = indptr[graph * n : (graph + 1) * n + 1]
        edges = all_edges[graph]
        axes = all_axes[graph % len(all_axes)]
        base = rows[0]
        count = rows[n] - rows[0]
        for i in range(since, min(until, attempts[graph]) if count else 0):
            one, two, _, _ = philox(key, streams[graph], i >> 32, i)
            first, second = base + uniform_below(one, count), base + uniform_below(two, count)
            a, b, c, d = sources[first], targets[first], sources[second], targets[second]
            length = distance(axes, period, a, d)
            to_d = bins[first]
            to_b = bins[second]
            if _holds(edges, to_b, length):
                to_d, to_b = to_b, to_d
            elif not _holds(edges, to_d, length):
                continue
            if a == d or b == c or not _holds(edges, to_b, distance(axes, period, c, b)):
                continue
            if find_link(rows, targets, a, d) >= 0 or find_link(rows, targets, c, b) >= 0:
                continue
            targets[first], targets[second], bins[first], bins[second] = d, b, to_d, to_b
            moves[graph] += 1
            if len(twins):
                at_b, at_d = twins[first], twins[second]
                targets[at_b], targets[at_d], bins[at_b], bins[at_d] = c, a, to_b, to_d
                twins[first], twins[at_d], twins[second], twins[at_b] = at_d, first, at_b, second
                if len(weights):
                    weights[at_d], weights[at_b] = weights[first], weights[second]
