"""Pairs of nodes, counted by their distance."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.scheduling import launch_spans

_count_pairs = Kernel(__name__, "count_pairs")
_PAIRS_PER_LAUNCH = 1 << 29


def count_pairs(axes: Array, period: Array, edges: Array) -> Array:
    graphs, dimensions, n = axes.shape
    bins = len(edges) - 1
    counts = cupy.zeros((graphs, bins), np.int64)
    space = (axes, period, dimensions, n)
    for first, rows in launch_spans(graphs * n, _PAIRS_PER_LAUNCH // n):
        _count_pairs(32 * rows, *space, first, first + rows, edges, bins, counts)
    return counts
