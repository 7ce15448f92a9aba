"""Shortest paths as boolean matrix powers on bit-packed rows."""

import cupy
import numpy as np

from gpunets._protocol import Array
from gpunets.cuda.launch import Kernel
from gpunets.cuda.machine import wait_for_device, workers_that_fit

_spread_reach = Kernel("paths.cu", "spread_reach", block=512)
_BITS = 512
# Two rows of bits for each node.
_SCRATCH_WORDS = 2 * _BITS // 64


def path_sums(indptr: Array, indices: Array, n: int) -> Array:
    sums = cupy.zeros((3, (len(indptr) - 1) // n, n), np.int64)
    targets = cupy.arange(n, dtype=np.int32)
    _run_passes(indptr, indices, n, targets, False, sums, cupy.empty(0, np.int32))
    return sums


def distances_to(indptr: Array, indices: Array, n: int, targets: Array) -> Array:
    distances = cupy.zeros(((len(indptr) - 1) // n, n, len(targets)), np.int32)
    _run_passes(indptr, indices, n, targets, True, cupy.empty(0, np.int64), distances)
    return distances


def _run_passes(indptr: Array, indices: Array, n: int, targets: Array, *outputs: Array) -> None:
    """All passes over all graphs in one launch, unless their scratch space is too large."""
    graphs = (len(indptr) - 1) // n
    jobs = graphs * -(-len(targets) // _BITS)
    at_once = workers_that_fit(jobs, 8 * _SCRATCH_WORDS * n)
    scratch = cupy.empty(at_once * n * _SCRATCH_WORDS, np.uint64)
    for first in range(0, jobs, at_once):
        if first:  # Launches that are already queued cannot be interrupted.
            wait_for_device()
        threads = min(at_once, jobs - first) * _spread_reach.block
        _spread_reach(
            threads, indptr, indices, graphs, n, targets, len(targets), first, scratch, *outputs
        )
