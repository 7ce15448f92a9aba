"""Uniform subsets of a given size."""

import numpy as np

from cpu_fallback.adjacency import expand_rows
from cpu_fallback.runtime.arrays import offsets
from cpu_fallback.sampling.streams import random_below

# A draw is new with probability over 1/2, so running out of rounds has a chance below 2**-190.
_ROUNDS = 256
REPEATING = "The random stream keeps repeating itself; please report this."


def numbers_to_draw(starts: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many distinct numbers each graph draws, and whether those are the ones to leave out."""
    sizes = np.diff(starts)
    inverted = 2 * wanted > sizes
    return np.where(inverted, sizes - wanted, wanted), inverted


def sample_distinct(
    key: int, streams: np.ndarray, starts: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    sizes = np.diff(starts)
    goal, inverted = numbers_to_draw(starts, wanted)
    missing = goal
    chosen, drawn = np.zeros(0, np.int64), np.zeros(len(streams), np.int64)
    for _ in range(_ROUNDS):
        if not missing.any():
            break
        graph, counters = _count_from(drawn, missing)
        values = starts[graph] + random_below(key, streams[graph], counters, sizes[graph])
        chosen = np.concatenate([chosen, values])
        # A stable sort is quick on what is mostly in order already.
        chosen.sort(kind="stable" if 8 * len(values) < len(chosen) else None)
        chosen = chosen[np.append(True, chosen[1:] != chosen[:-1])]
        drawn = drawn + missing
        missing = goal - np.diff(np.searchsorted(chosen, starts))
    else:
        raise RuntimeError(REPEATING)
    if not inverted.any():
        return chosen
    every = _count_from(starts[:-1], np.where(inverted, sizes, 0))[1]
    return np.setxor1d(chosen, every, assume_unique=True)


def _count_from(firsts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each graph, ``counts`` consecutive numbers from its first: the graph, and the number."""
    starts = offsets(np, counts)
    graph = expand_rows(starts, int(starts[-1]))
    return graph, np.arange(len(graph)) + (firsts - starts[:-1])[graph]
