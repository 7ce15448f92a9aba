"""Loops over the rows of a batched CSR."""

import cupy
import numpy as np

from cpu_fallback.runtime.arrays import offsets
from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.arrays import collect_rows
from gpunets.cuda.runtime.launch import Kernel

_expand_rows = Kernel(__name__, "expand_rows")
_segment_sums = Kernel(__name__, "segment_sums")
_sum_pieces = Kernel(__name__, "sum_pieces")
_keep_links = Kernel(__name__, "keep_links")
_count_sources = Kernel(__name__, "count_sources")
# As in adjacency.cu.
_PIECE = 4096


def expand_rows(indptr: Array, total: int) -> Array:
    rows = cupy.empty(total, np.int64)
    _expand_rows(total, indptr, len(indptr) - 1, total, rows)
    return rows


def segment_sums(values: Array, indptr: Array) -> Array:
    rows = len(indptr) - 1
    slots = 2 * ceil_div(len(values), _PIECE) if rows else 0
    pieces = cupy.empty(slots, np.float64)
    _sum_pieces(32 * slots, values, indptr, rows, slots, pieces)
    sums = cupy.empty(rows, np.float64)
    _segment_sums(32 * rows, values, indptr, rows, pieces, sums)
    return sums


def sum_rows(values: Array) -> Array:
    rows, length = values.shape
    flat = cupy.asarray(values, np.float64, order="C").ravel()
    return segment_sums(flat, cupy.arange(rows + 1) * length)


def sum_by_key(keys: Array, values: Array, count: int) -> Array:
    # CuPy's bincount adds floats atomically, in an order that differs from run to run.
    order = cupy.argsort(keys, kind="stable")
    return segment_sums(values[order], cupy.searchsorted(keys[order], cupy.arange(count + 1)))


def keep_links(indptr: Array, indices: Array, keep: Array) -> tuple[Array, Array]:
    rows = len(indptr) - 1
    return collect_rows(_keep_links, rows, indptr, indices, rows, keep)


def count_sources(indptr: Array, indices: Array, n: int) -> Array:
    counts = cupy.zeros(len(indptr) - 1, np.int64)
    _count_sources(len(counts), indptr, indices, n, len(counts), counts)
    return counts


def move_rows(indptr: Array, indices: Array, rows: Array) -> tuple[Array, Array]:
    sizes, moved = cupy.empty(len(rows), np.int64), cupy.empty(len(indices), indices.dtype)
    sizes[rows] = cupy.diff(indptr)
    new_indptr = offsets(cupy, sizes)
    slots = (new_indptr[rows] - indptr[:-1])[expand_rows(indptr, len(indices))]
    slots += cupy.arange(len(indices))
    moved[slots] = indices
    return new_indptr, moved
