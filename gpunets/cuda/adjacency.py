"""Loops over the rows of a batched CSR."""

import cupy
import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_expand_rows = Kernel(__name__, "expand_rows")
_segment_sums = Kernel(__name__, "segment_sums")
_count_sources = Kernel(__name__, "count_sources")


def expand_rows(indptr: Array, total: int) -> Array:
    rows = cupy.empty(total, np.int64)
    _expand_rows(total, indptr, len(indptr) - 1, total, rows)
    return rows


def segment_sums(values: Array, indptr: Array) -> Array:
    sums = cupy.empty(len(indptr) - 1, np.float64)
    _segment_sums(32 * len(sums), values, indptr, len(sums), sums)
    return sums


def keep_links(indptr: Array, indices: Array, keep: Array) -> tuple[Array, Array]:
    return offsets(cupy, keep)[indptr], indices[keep]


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
