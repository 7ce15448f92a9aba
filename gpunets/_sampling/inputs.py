"""Graphs that are put together from the inputs which groups of nodes have drawn."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._graph.chunks import map_chunks
from gpunets._graph.csr import Csr


class Inputs(NamedTuple):
    """A CSR of sources, in any order, with a row for each of the ``targets`` in each graph."""

    targets: range
    indptr: Array
    sources: Array


def fixed_inputs(streams: Streams, targets: range, sources: range, count: int) -> Inputs:
    """For each target, ``count`` distinct sources other than itself."""
    backend = streams.backend
    xp = backend.xp
    rows = len(streams) * len(targets)

    def block(start: int, stop: int) -> Array:
        row = xp.arange(start, stop)
        node = row % len(targets) + targets.start
        ids = streams.ids[row // len(targets)] + (node << 32).astype(np.uint64)
        is_source = (node >= sources.start) & (node < sources.stop)
        starts = offsets(xp, len(sources) - is_source.astype(np.int64))
        picks = backend.sample_distinct(streams.key(Purpose.TARGETS), ids, starts, row * 0 + count)
        chosen = picks.reshape(len(row), count) + (sources.start - starts[:-1])[:, None]
        chosen += is_source[:, None] & (chosen >= node[:, None])
        return chosen.astype(np.int32).ravel()

    blocks = map_chunks(backend, block, rows, 100 * (count + 1), "inputs", False)
    return Inputs(targets, xp.arange(rows + 1) * count, xp.concatenate(list(blocks)))


def joined_inputs(streams: Streams, n: int, parts: list[Inputs]) -> Csr:
    """Graphs with the links of all ``parts``, none of which repeats another's. Empties the list."""
    backend = streams.backend
    xp = backend.xp
    first_rows = n * xp.arange(len(streams))[:, None]
    owners = xp.concatenate(
        [(first_rows + xp.arange(part.targets.start, part.targets.stop)).ravel() for part in parts]
    )
    indptr = offsets(xp, xp.concatenate([xp.diff(part.indptr) for part in parts]))
    sources = xp.concatenate([part.sources for part in parts])
    parts.clear()  # Their memory is needed for the next copies.

    # Bring the rows of each target together, and then read them as one.
    order = xp.argsort(owners, kind="stable")
    indptr, sources = backend.move_rows(indptr, sources, xp.argsort(order, kind="stable"))
    starts = xp.searchsorted(owners[order], xp.arange(len(streams) * n + 1))
    return Csr(backend.name, n, indptr[starts], sources).transposed()
