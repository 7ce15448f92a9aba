"""Triangles, by the directions of their links."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_classify_triangles = Kernel(__name__, "classify_triangles")


def classify_triangles(indptr: Array, indices: Array, n: int, codes: Array) -> Array:
    rows = len(indptr) - 1
    counts = cupy.zeros((rows // n, 64), np.int64)
    _classify_triangles(8 * len(indices), indptr, indices, n, rows, len(indices), codes, counts)
    return counts
