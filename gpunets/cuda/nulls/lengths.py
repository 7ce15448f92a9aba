"""New targets for links, at about the old distance."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.machine import workers_that_fit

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
    targets = cupy.empty(len(indices), np.int32)
    # A float64 and four uint32 for each node.
    workers = workers_that_fit(rows, 24 * (n + 1))
    scratch = cupy.empty((n + 1, workers), np.float64), cupy.empty((4, n + 1, workers), np.uint32)
    space = (axes, placements == 1, period, dimensions)
    rule = (margin, threshold, directed)
    _redraw_targets(
        workers, key, streams, indptr, indices, n, rows, *space, *rule, workers, *scratch, targets
    )
    return targets
