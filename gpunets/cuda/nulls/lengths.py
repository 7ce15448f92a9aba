"""New targets for links, at about the old distance."""

import cupy
import numpy as np

from cpu_fallback.nulls import lengths as host
from gpunets._core.protocol import Array
from gpunets.cuda.runtime.arrays import on_host, suits_host
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit
from gpunets.cuda.runtime.scheduling import launch_spans

_redraw_targets = Kernel(__name__, "redraw_targets")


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
    placements, dimensions, n = axes.shape
    rows = len(indptr) - 1
    # A float64 and four uint32 for each node.
    workers = workers_that_fit(rows, 24 * (n + 1))
    rule = (margin, threshold, directed)
    if suits_host(workers):
        return on_host(host.redraw_targets, key, streams, indptr, indices, axes, period, *rule)
    targets = cupy.empty(len(indices), np.int32)
    scratch = cupy.empty((n + 1, workers), np.float64), cupy.empty((4, n + 1, workers), np.uint32)
    links = (key, streams, indptr, indices, n)
    space = (axes, placements == 1, period, dimensions)
    for first, count in launch_spans(rows, workers):
        _redraw_targets(count, *links, first, *space, *rule, count, *scratch, targets)
    return targets
