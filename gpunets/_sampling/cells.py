"""Positions in the form that cell lists and the spatial samplers read."""

from typing import Any

import numpy as np

from gpunets._core.protocol import Array


def numbered_points(xp: Any, points: Array, size: int, first: int = 0) -> Array:
    """int32 (B, n, 4) of x, y, z and a number from ``first`` on. ``points`` are (B or 1, n, d)."""
    _, n, dimensions = points.shape
    padded = xp.zeros((size, n, 4), np.int32)
    padded[:, :, :dimensions] = points
    padded[:, :, 3] = xp.arange(first, first + n)
    return padded
