"""Uniform subsets of a given size."""

import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.csr import distinct, run_edges
from gpunets._core.protocol import Array
from gpunets._sampling.streams import Purpose, Streams

# A draw is new with probability over 1/2, so running out of rounds has a chance below 2**-190.
_ROUNDS = 256


def sample_distinct(streams: Streams, purpose: Purpose, starts: Array, wanted: Array) -> Array:
    """For each graph g, ``wanted[g]`` distinct numbers from ``starts[g]:starts[g + 1]``; sorted.

    They are the first distinct values of the graph's stream. Where more than half are wanted, the
    stream names those to leave out.
    """
    backend = streams.backend
    xp = streams.backend.xp
    sizes = starts[1:] - starts[:-1]
    inverted = 2 * wanted > sizes
    goal = missing = xp.where(inverted, sizes - wanted, wanted)
    chosen, drawn = xp.zeros(0, np.int64), xp.zeros(len(streams), np.int64)
    for _ in range(_ROUNDS):
        graph, rank = group_ranks(streams, missing)
        if len(graph) == 0:
            break
        values = backend.random_below(
            streams.key(purpose), streams.ids[graph], drawn[graph] + rank, sizes[graph]
        )
        chosen = xp.concatenate([chosen, starts[graph] + values])
        # A stable sort is quick on what is mostly in order already.
        chosen = xp.sort(chosen, kind="stable" if 8 * len(values) < len(chosen) else None)
        chosen = distinct(xp, chosen)
        drawn = drawn + missing
        missing = goal - xp.diff(xp.searchsorted(chosen, starts))
    else:
        raise RuntimeError("The random stream keeps repeating itself; please report this.")

    graph, rank = group_ranks(streams, xp.where(inverted, sizes, 0))
    if len(graph) == 0:
        return chosen
    both = xp.sort(xp.concatenate([chosen, starts[graph] + rank]))
    edges = run_edges(xp, both)
    return both[edges[:-1] & edges[1:]]


def group_ranks(streams: Streams, counts: Array) -> tuple[Array, Array]:
    """For groups of these sizes: each member's group, and its rank within the group."""
    backend = streams.backend
    starts = offsets(backend.xp, counts)
    group = backend.expand_rows(starts, int(starts[-1]))
    return group, backend.xp.arange(len(group)) - starts[group]
