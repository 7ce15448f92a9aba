"""Cell lists: nodes sorted by where they lie."""

import math
from collections.abc import Sequence

import numpy as np


def sort_into_cells(
    points: np.ndarray, cells: Sequence[int], scales: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    size, n, _ = points.shape
    cell = np.arange(size * n).reshape(size, n) // n
    for axis in reversed(range(len(cells))):
        if cells[axis] > 1:
            cell = cell * cells[axis] + (points[:, :, axis] * scales[axis]).astype(np.int64)
    bits = (size * n).bit_length()
    ordered = np.sort(cell.ravel() << bits | np.arange(size * n))
    members = points.reshape(-1, 4).take(ordered & (2**bits - 1), axis=0)
    return members, np.bincount(cell.ravel(), minlength=size * math.prod(cells))
