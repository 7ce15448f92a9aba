"""Shortest paths as boolean matrix powers on bit-packed rows."""

from typing import Any

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import MIN_THREADS, Kernel
from gpunets.cuda.runtime.machine import workers_that_fit
from gpunets.cuda.runtime.scheduling import launch_spans

_spread_reach = Kernel(__name__, "spread_reach", block=512)
_spread_step = Kernel(__name__, "spread_step", block=512)
_FROM_NODES, _TO_TARGETS, _DISTANCES = range(3)
_BITS = 512
# Two rows of bits for each node.
_SCRATCH_WORDS = 2 * _BITS // 64
# Up to these sizes one block runs a whole pass: if it has company, and even if it has none.
_BLOCK_NODES = 4096
_SMALL_NODES = 1024
# Links of all passes in a launch.
_LINKS_PER_LAUNCH = 1 << 28
# Beyond the threads that fill any card, each takes several parts, and shares the sums of a block.
_CARD_THREADS = 1 << 18
_MAX_PARTS_PER_THREAD = 16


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
    """A job is one pass over one graph."""
    graphs = (len(indptr) - 1) // n
    jobs = graphs * ceil_div(len(targets), _BITS)
    inputs = (indptr, indices, graphs, n, targets, len(targets), *outputs)
    links_each = len(indices) // graphs + n
    at_once = min(workers_that_fit(jobs, 8 * n * _SCRATCH_WORDS), _LINKS_PER_LAUNCH // links_each)
    for first, count in launch_spans(jobs, at_once):
        scratch = cupy.zeros(count * n * _SCRATCH_WORDS, np.uint64)
        threads = count * _spread_reach.block
        if n <= (_SMALL_NODES if threads < MIN_THREADS else _BLOCK_NODES):
            _spread_reach(threads, *inputs, first, scratch)
        else:
            _run_steps(count, n, *inputs, first, scratch)
        del scratch  # Before the next is made.


def _run_steps(jobs: int, n: int, *arguments: Any) -> None:
    """With a launch for each step, which the whole card shares."""
    block = _spread_step.block
    parts_each = block * min(max(4 * n * jobs // _CARD_THREADS, 1), _MAX_PARTS_PER_THREAD)
    threads = jobs * ceil_div(4 * n, parts_each) * block
    for step in range(n + 2):
        grew = cupy.zeros(1, np.uint32)
        _spread_step(threads, *arguments, parts_each, step, grew)
        if step and not grew.get()[0]:
            break
