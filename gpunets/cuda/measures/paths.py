"""Shortest paths as boolean matrix powers on bit-packed rows."""

from typing import Any

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import wait_for_device, workers_that_fit

_spread_reach = Kernel(__name__, "spread_reach", block=512)
_FROM_NODES, _TO_TARGETS, _DISTANCES = range(3)
_BITS = 512
# Two rows of bits for each node.
_SCRATCH_WORDS = 2 * _BITS // 64


def path_sums(indptr: Array, indices: Array, n: int) -> Array:
    return _sums(indptr, indices, n, cupy.arange(n, dtype=np.int32), _FROM_NODES)


def path_sums_to(indptr: Array, indices: Array, n: int, targets: Array) -> Array:
    return _sums(indptr, indices, n, targets, _TO_TARGETS)


def distances_to(indptr: Array, indices: Array, n: int, targets: Array) -> Array:
    distances = cupy.zeros(((len(indptr) - 1) // n, n, len(targets)), np.int32)
    _run_passes(indptr, indices, n, targets, _DISTANCES, cupy.empty(0, np.int64), distances)
    return distances


def _sums(indptr: Array, indices: Array, n: int, targets: Array, task: int) -> Array:
    sums = cupy.zeros((4, (len(indptr) - 1) // n, n), np.int64)
    _run_passes(indptr, indices, n, targets, task, sums, cupy.empty(0, np.int32))
    return sums


def _run_passes(indptr: Array, indices: Array, n: int, targets: Array, *outputs: Array) -> None:
    passes = ceil_div(len(targets), _BITS)
    scratch_each = (n * _SCRATCH_WORDS, np.uint64)
    run_jobs(_spread_reach, indptr, indices, n, targets, passes, scratch_each, *outputs)


def run_jobs(
    kernel: Kernel,
    indptr: Array,
    indices: Array,
    n: int,
    nodes: Array,
    jobs_each: int,
    scratch_each: tuple[int, Any],
    *outputs: Array,
) -> None:
    """A block for each job of each graph, in one launch unless their scratch space is too large."""
    graphs = (len(indptr) - 1) // n
    entries, dtype = scratch_each
    jobs = graphs * jobs_each
    at_once = workers_that_fit(jobs, entries * np.dtype(dtype).itemsize)
    scratch = cupy.empty(at_once * entries, dtype)
    for first in range(0, jobs, at_once):
        if first:  # Launches that are already queued cannot be interrupted.
            wait_for_device()
        threads = min(at_once, jobs - first) * kernel.block
        kernel(threads, indptr, indices, graphs, n, nodes, len(nodes), first, scratch, *outputs)
