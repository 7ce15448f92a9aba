"""Mean distances between two sets of points in the plane."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import sum_rows
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.runtime.scheduling import launch_spans

_sum_gaps = Kernel(__name__, "sum_gaps")
_GAPS_PER_LAUNCH = 1 << 30
_THREADS_PER_LAUNCH = 1 << 23


def mean_gaps(first: Array, second: Array, rows: Array, columns: Array) -> Array:
    m, n = first.shape[2], second.shape[2]
    means = cupy.empty(len(rows), np.float64)
    at_once = min(_GAPS_PER_LAUNCH // m, _THREADS_PER_LAUNCH) // n
    for start, count in launch_spans(len(rows), at_once):
        pairs = slice(start, start + count)
        sums = cupy.empty((count, n), np.float64)
        _sum_gaps(count * n, first, m, second, n, rows[pairs], columns[pairs], count, sums)
        means[pairs] = sum_rows(sums) / (m * n)
    return means
