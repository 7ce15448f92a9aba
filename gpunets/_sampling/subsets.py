"""Uniform subsets of a given size."""

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams


def sample_distinct(streams: Streams, purpose: Purpose, starts: Array, wanted: Array) -> Array:
    """For each graph g, ``wanted[g]`` distinct numbers from ``starts[g]:starts[g + 1]``; sorted."""
    return streams.backend.sample_distinct(streams.key(purpose), streams.ids, starts, wanted)


def group_ranks(streams: Streams, counts: Array) -> tuple[Array, Array]:
    """For groups of these sizes: each member's group, and its rank within the group."""
    backend = streams.backend
    starts = offsets(backend.xp, counts)
    group = backend.expand_rows(starts, int(starts[-1]))
    return group, backend.xp.arange(len(group)) - starts[group]
