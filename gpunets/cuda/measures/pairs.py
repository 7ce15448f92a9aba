"""Pairs of nodes, counted by their distance."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_count_pairs = Kernel(__name__, "count_pairs")


def count_pairs(axes: Array, period: Array, edges: Array) -> Array:
    graphs, dimensions, n = axes.shape
    bins = len(edges) - 1
    counts = cupy.zeros((graphs, bins), np.int64)
    _count_pairs(32 * graphs * n, axes, period, dimensions, n, graphs * n, edges, bins, counts)
    return counts
