"""Cell lists: nodes sorted by where they lie."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpunets._core.protocol import Array


def numbered_points(xp: Any, points: Array, size: int) -> Array:
    """int32 (size, n, 4) of x, y, z and the node's index, from integers (size or 1, n, d)."""
    _, n, dimensions = points.shape
    padded = xp.zeros((size, n, 4), np.int32)
    padded[:, :, :dimensions] = points
    padded[:, :, 3] = xp.arange(n)
    return padded


def sort_into_cells(
    xp: Any, points: Array, cells: Sequence[int], scales: Sequence[float]
) -> tuple[Array, Array]:
    """Numbered points by graph, cell and node, and the number in each cell.

    Along each axis there are ``cells`` cells, ``scales`` of them to a grid step; x runs fastest.
    """
    size, n, _ = points.shape
    cell = xp.arange(size * n).reshape(size, n) // n
    for axis in reversed(range(len(cells))):
        if cells[axis] > 1:
            cell = cell * cells[axis] + (points[:, :, axis] * scales[axis]).astype(np.int64)
    bits = (size * n).bit_length()
    ordered = xp.sort(cell.ravel() << bits | xp.arange(size * n))
    members = points.reshape(-1, 4).take(ordered & (2**bits - 1), axis=0)
    return members, xp.bincount(cell.ravel(), minlength=size * math.prod(cells))
