"""Checks of the loops over rows, and of the editing that they serve."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets.backend import load_backend
from gpunets.selftest.running import kernel_check, result_check
from gpunets.selftest.samples import shapes, uneven, weighted_samples


@kernel_check
def adjacency() -> Iterator[Any]:
    for links in shapes():
        rows = links.rows()
        yield from (rows, *links.backend.transpose(*links.arrays, True))
        yield links.column_sizes()
        places = links.backend.asarray(np.random.default_rng(0).permutation(len(links.indptr) - 1))
        for values in (links.indices, uneven(links)):
            yield from links.backend.move_rows(links.indptr, values, places)
        yield from links.where(rows % 3 > 0).arrays[:2]
        yield links.sum_per_graph(links.xp.sqrt(rows.astype(float)))


@kernel_check
def sums() -> Iterator[Any]:
    backend = load_backend()
    # Rows on both sides of the length at which they are summed in pieces.
    starts = offsets(np, np.array([0, 4096, 4097, 3, 0, 8193, 20_000, 4095, 9000]))
    values = np.random.default_rng(0).random(starts[-1])
    on_backend = backend.asarray(values)
    yield backend.segment_sums(on_backend, backend.asarray(starts))
    yield backend.sum_rows(on_backend[:30_000].reshape(3, -1))
    yield backend.sum_by_key(backend.asarray((values**9 * 50).astype(np.int64)), on_backend, 60)


@result_check
def editing() -> Iterator[Any]:
    for graphs in weighted_samples():
        strongest = graphs.threshold(density=graphs.n_edges.min() / max(graphs._pairs, 1) / 2)
        yield from (graphs.symmetrize(), strongest, graphs.reverse()[::-1])
