"""Loops over the rows of a batched CSR."""

import cupy
import numpy as np

from gpunets._protocol import Array
from gpunets.cuda.arrays import offsets
from gpunets.cuda.launch import Kernel

_expand_rows = Kernel("adjacency.cu", "expand_rows")
_segment_sums = Kernel("adjacency.cu", "segment_sums")


def expand_rows(indptr: Array, total: int) -> Array:
    rows = cupy.empty(total, np.int64)
    _expand_rows(total, indptr, len(indptr) - 1, total, rows)
    return rows


def segment_sums(values: Array, indptr: Array) -> Array:
    sums = cupy.empty(len(indptr) - 1, np.float64)
    _segment_sums(32 * len(sums), values, indptr, len(sums), sums)
    return sums


def keep_links(indptr: Array, indices: Array, keep: Array) -> tuple[Array, Array]:
    return offsets(keep)[indptr], indices[keep]


def transpose(
    indptr: Array, indices: Array, n: int, with_order: bool = False
) -> tuple[Array, Array, Array]:
    rows = expand_rows(indptr, len(indices))
    sources = rows % n
    targets = rows - sources + indices
    # Stable, so that each target's sources stay in rising order.
    order = cupy.argsort(targets, kind="stable")
    new_indptr = cupy.searchsorted(targets[order], cupy.arange(len(indptr), dtype=np.int64))
    return new_indptr, sources[order].astype(np.int32), order
