"""Loops over the distances from one node to all others."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit

_count_pairs = Kernel(__name__, "count_pairs")
_redraw_targets = Kernel(__name__, "redraw_targets")


def count_pairs(axes: Array, period: Array, edges: Array) -> Array:
    (graphs, dimensions, n), bins = axes.shape, len(edges) - 1
    counts = cupy.zeros((graphs, bins), np.int64)
    _count_pairs(32 * graphs * n, axes, period, dimensions, n, graphs * n, edges, bins, counts)
    return counts


def redraw_targets(
    key: int,
    streams: Array,
    indptr: Array,
    indices: Array,
    axes: Array,
    period: Array,
    margin: float,
    threshold: int,
    directed: bool,
) -> Array:
    (placements, dimensions, n), rows = axes.shape, len(indptr) - 1
    targets = cupy.empty(len(indices), np.int32)
    workers = workers_that_fit(rows, 24 * (n + 1))
    scratch = cupy.empty((n + 1, workers), np.float64), cupy.empty((4, n + 1, workers), np.uint32)
    space = (axes, placements == 1, period, dimensions)
    rule = (margin, threshold, directed)
    _redraw_targets(
        workers, key, streams, indptr, indices, n, rows, *space, *rule, workers, *scratch, targets
    )
    return targets
