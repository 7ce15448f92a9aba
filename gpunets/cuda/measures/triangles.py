"""Links among the neighbours of each node."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_count_triangles = Kernel(__name__, "count_triangles")


def count_triangles(
    indptr: Array,
    indices: Array,
    n: int,
    in_indptr: Array,
    in_indices: Array,
    mutual: int,
    row_order: Array,
) -> Array:
    rows = len(indptr) - 1
    counts = cupy.zeros((2, rows), np.int64)
    _count_triangles(
        16 * rows, indptr, indices, n, in_indptr, in_indices, mutual, row_order, rows, counts
    )
    return counts
