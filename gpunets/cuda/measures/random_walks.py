"""Random walks with jumps."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import sum_rows
from gpunets.cuda.runtime.launch import Kernel

_follow_links = Kernel(__name__, "follow_links")


def advance_walks(indptr: Array, indices: Array, chances: Array, start: Array, steps: int) -> Array:
    shares, n = start, start.shape[1]
    for _ in range(steps):
        arrivals = cupy.empty(start.shape, np.float64)
        _follow_links(start.size, indptr, indices, chances, n, start.size, shares, arrivals)
        shares = arrivals + ((1 - sum_rows(arrivals)) / n)[:, None]
    return shares
