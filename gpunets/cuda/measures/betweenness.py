"""Shortest paths through each node and link, by Brandes' method with a block for each source."""

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.measures.searches import LINKS_PER_THREAD, Searches, search_block, search_spans
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.transposition import transpose

_count_predecessors = Kernel(__name__, "count_predecessors")
_sum_dependencies = Kernel(__name__, "sum_dependencies")
_add_dependencies = Kernel(__name__, "add_dependencies")
_add_link_dependencies = Kernel(__name__, "add_link_dependencies")
# Beyond those of the search, whose own lists are gone by then: a distance and a result.
_BYTES_PER_NODE = 24


def sum_dependencies(
    indptr: Array, indices: Array, n: int, lengths: Array, tolerance: float
) -> Array:
    totals = cupy.zeros(((len(indptr) - 1) // n, n), np.float64)
    _add_all(indptr, indices, n, lengths, tolerance, totals, of_links=False)
    return totals


def sum_link_dependencies(
    indptr: Array, indices: Array, n: int, lengths: Array, tolerance: float
) -> Array:
    totals = cupy.zeros(len(indices), np.float64)
    _add_all(indptr, indices, n, lengths, tolerance, totals, of_links=True)
    return totals


def _add_all(
    indptr: Array,
    indices: Array,
    n: int,
    lengths: Array,
    tolerance: float,
    totals: Array,
    of_links: bool,
) -> None:
    rows = len(indptr) - 1
    starts = indptr[::n].get() if of_links else np.zeros(0, np.int64)
    searches = Searches(indptr, indices, n, lengths, cupy.arange(n, dtype=np.int32))
    in_indptr, in_indices, origins = transpose(indptr, indices, n, True)
    weighted = len(lengths) > 0
    reverse = (in_indptr, in_indices, n, weighted, lengths[origins] if weighted else lengths)
    block = search_block(n)

    def add_sources(first: int, count: int) -> None:
        distances = cupy.empty((count, n), np.float64)
        paths = (distances, searches.run(first, distances), float(tolerance), first)
        missing = cupy.empty((count, n), np.int32)
        _count_predecessors(count * n, *reverse, *paths, count, missing)
        scratch = (
            cupy.empty((count, 2 * n + 2), np.int32),
            cupy.empty((count, 2, n), np.float64),
            cupy.empty((count, 2), np.int32),
        )
        found = cupy.zeros((count, n), np.float64)
        inputs = (indptr, indices, lengths, *reverse, *paths, LINKS_PER_THREAD)
        _sum_dependencies.until_done(count * block, *inputs, missing, *scratch, found, block=block)
        if of_links:
            low, high = starts[first // n], starts[ceil_div(first + count, n)]
            links = (indptr, indices, n, rows, weighted, lengths, low, high)
            _add_link_dependencies(int(high - low), *links, *paths, count, scratch[1], totals)
        else:
            _add_dependencies(ceil_div(first % n + count, n) * n, found, n, first, count, totals)

    for first, count in search_spans(indptr, len(indices), n, rows, _BYTES_PER_NODE):
        add_sources(first, count)
