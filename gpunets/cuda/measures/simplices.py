"""Directed simplices, by intersecting sets of bits."""

import cupy
import numpy as np

from cpu_fallback.measures import simplices as host
from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.arrays import on_host, suits_host
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit
from gpunets.cuda.runtime.scheduling import launch_spans

_mark_common_targets = Kernel(__name__, "mark_common_targets")
_count_simplices = Kernel(__name__, "count_simplices")
# The threads of a launch, and the words that each intersects in it.
_WALKERS = 1 << 18
_WORDS_PER_LAUNCH = 1 << 14


def count_simplices(indptr: Array, indices: Array, n: int, top: int, steps: float) -> Array:
    total = len(indices)
    if suits_host(total):
        return on_host(host.count_simplices, indptr, indices, n, top, steps)
    rows = len(indptr) - 1
    counts = cupy.zeros((rows, top - 1), np.int64)
    sizes = cupy.diff(indptr)
    words = (sizes + 63) >> 6
    starts = offsets(cupy, sizes * words)
    among = cupy.empty(int(starts[-1]), np.uint64)
    _mark_common_targets(total, indptr, indices, n, rows, total, starts, among)
    widest = int(words.max())
    for first, count in launch_spans(total, workers_that_fit(_WALKERS, (8 * widest + 4) * top)):
        state = cupy.empty((top * widest, count), np.uint64), cupy.empty((top, count), np.int32)
        walk = (first, count, top, _WORDS_PER_LAUNCH, *state)
        _count_simplices.until_done(count, indptr, rows, starts, among, *walk, counts)
    return counts
