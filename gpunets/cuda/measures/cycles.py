"""Closed walks and simple paths."""

import cupy
import numpy as np

from cpu_fallback.measures import cycles as host
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.arrays import on_host, suits_host
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit
from gpunets.cuda.runtime.scheduling import launch_spans

_closed_walks = Kernel(__name__, "closed_walks", block=32)
_simple_paths = Kernel(__name__, "simple_paths")
# The threads of a launch that walks paths, and the links that each tries in it.
_WALKERS = 1 << 18
_STEPS_PER_LAUNCH = 1 << 14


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
    if suits_host(len(indices)):
        return on_host(host.simple_paths, indptr, indices, n, length, steps)
    rows = len(indptr) - 1
    counts = cupy.zeros((2, rows), np.int64)
    at_once = workers_that_fit(_WALKERS, 8 * length)
    for first, count in launch_spans(len(indices), at_once):
        saved = cupy.empty((2 * length, count), np.int32)
        walk = (first, count, length, _STEPS_PER_LAUNCH, saved)
        _simple_paths.until_done(count, indptr, indices, n, rows, *walk, counts)
    return counts
