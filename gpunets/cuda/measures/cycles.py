"""Closed walks and simple paths."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit

_closed_walks = Kernel(__name__, "closed_walks", block=32)
_simple_paths = Kernel(__name__, "simple_paths")


def closed_walks(
    indptr: Array, indices: Array, n: int, in_indptr: Array, in_indices: Array
) -> Array:
    rows = len(indptr) - 1
    walks = cupy.zeros((3, rows), np.int64)
    blocks = workers_that_fit(min(rows, 8192), 4 * n)
    scratch = cupy.zeros((blocks, n), np.uint32)
    threads = blocks * _closed_walks.block
    _closed_walks(threads, indptr, indices, n, in_indptr, in_indices, rows, scratch, walks)
    return walks


def simple_paths(indptr: Array, indices: Array, n: int, length: int, steps: float) -> Array:
    rows = len(indptr) - 1
    counts = cupy.zeros((2, rows), np.int64)
    _simple_paths(len(indices), indptr, indices, n, rows, len(indices), length, counts)
    return counts
