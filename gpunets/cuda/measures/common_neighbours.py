"""Pairs of nodes by their number of common neighbours."""

import cupy
import numpy as np

from gpunets._core.protocol import Array, Rows
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit
from gpunets.cuda.runtime.scheduling import launch_spans

_count_common = Kernel(__name__, "count_common", block=32)
_BLOCKS = 8192
# About the loads that a thread makes in one launch.
_LOADS_PER_LAUNCH = 1 << 17


def count_common(links: Rows, there: Rows, back: Rows, n: int, width: int) -> Array:
    rows = len(links[0]) - 1
    counts = cupy.zeros((rows // n, 2, width), np.int64)
    blocks = workers_that_fit(min(rows, _BLOCKS), 4 * n)
    scratch = cupy.zeros((blocks, n), np.uint32)
    degree = len(there[1]) // rows + 1
    turns = max(1, _LOADS_PER_LAUNCH // (degree * (12 + degree // 8)))
    for first, count in launch_spans(rows, blocks * turns):
        span = (first, first + count, width)
        _count_common(32 * blocks, *links, *there, *back, n, *span, scratch, counts)
    return counts
