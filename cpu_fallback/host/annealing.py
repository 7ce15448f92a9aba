"""Dealing weights out to links so that strengths fit. Sequential, so it has no form for the GPU."""

import numpy as np

from cpu_fallback.runtime.jit import kernel, unsigned
from cpu_fallback.runtime.scheduling import run_spans, spans
from cpu_fallback.sampling.streams import exponential, philox, uniform

_STAGES = 100
_ATTEMPTS_PER_CALL = 1 << 23


def anneal_weights(
    key: int,
    stream: int,
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    excess: np.ndarray,
    attempts: int,
) -> None:
    """Exchange ``weights`` in place, to lower the sum of squares of ``excess``.

    A link adds its weight to the entries ``sources`` and ``targets`` of ``excess``, each of which
    is a strength less its goal.
    """
    ordered = np.unique(weights)
    if len(ordered) < 2:
        return
    # From where typical exchanges pass freely to where those of the small weights are frozen.
    fine = np.quantile(np.diff(ordered), 0.25) * len(ordered) ** 0.5
    temperatures = np.geomspace(2 * weights.var(), min(fine**2, weights.var()) / 20, _STAGES)
    state = np.uint64(key), np.uint64(stream), sources, targets, weights, excess, temperatures
    list(
        run_spans(
            lambda *interval: _anneal(*state, attempts, *interval),
            spans(attempts, _ATTEMPTS_PER_CALL),
            1,
        )
    )


@kernel
def _anneal(
    key: int,
    stream: int,
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    excess: np.ndarray,
    temperatures: np.ndarray,
    attempts: int,
    since: int,
    until: int,
) -> None:
    count = unsigned(len(weights))
    half = unsigned(32)
    pace = len(temperatures) / attempts
    for i in range(since, until):
        one, two, high, low = philox(key, stream, i >> 32, i)
        first, second = (one * count) >> half, (two * count) >> half
        a, b = unsigned(sources[first]), unsigned(targets[first])
        c, d = unsigned(sources[second]), unsigned(targets[second])
        shift = weights[second] - weights[first]
        shared = (a == c) + (a == d) + (b == c) + (b == d)
        slope = excess[a] + excess[b] - excess[c] - excess[d]
        rise = 2 * shift * (slope + shift * (2 - shared))
        heat = temperatures[min(int(i * pace), len(temperatures) - 1)]
        if rise > 0 and (rise > 20 * heat or rise > heat * exponential(uniform(high, low))):
            continue
        weights[first], weights[second] = weights[second], weights[first]
        excess[a] += shift
        excess[b] += shift
        excess[c] -= shift
        excess[d] -= shift
