"""Turning all links around, by sorting."""

import cupy
import numpy as np

from cpu_fallback.runtime.arrays import offsets
from gpunets._core.protocol import Array
from gpunets.cuda.adjacency import count_sources
from gpunets.cuda.runtime.launch import Kernel

_find_ends = Kernel(__name__, "find_ends")


def transpose(
    indptr: Array, indices: Array, n: int, with_order: bool = False
) -> tuple[Array, Array, Array]:
    total = len(indices)
    sources, targets = cupy.empty(total, np.int32), cupy.empty(total, np.int64)
    _find_ends(total, indptr, indices, n, len(indptr) - 1, total, sources, targets)
    # Stable, so that each target's sources stay in rising order.
    order = cupy.argsort(targets, kind="stable")
    return offsets(cupy, count_sources(indptr, indices, n)), sources[order], order
