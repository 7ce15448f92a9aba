"""Cell lists: nodes sorted by where they lie."""

import math
from collections.abc import Sequence

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_key_cells = Kernel(__name__, "key_cells")
_gather_members = Kernel(__name__, "gather_members")


def sort_into_cells(
    points: Array, cells: Sequence[int], scales: Sequence[float]
) -> tuple[Array, Array]:
    size, n, _ = points.shape
    total = size * n
    bits = total.bit_length()
    missing = [1] * (3 - len(cells))
    keys = cupy.empty(total, np.int64)
    counts = cupy.zeros(size * math.prod(cells), np.int64)
    _key_cells(total, points, n, total, *cells, *missing, *scales, *missing, bits, keys, counts)
    members = cupy.empty((total, 4), np.int32)
    _gather_members(total, points, cupy.sort(keys), total, bits, members)
    return members, counts
