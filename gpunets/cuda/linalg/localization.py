"""How concentrated eigenvectors are, and where."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_localize = Kernel(__name__, "localize")


def localize(vectors: Array, axes: Array, period: Array) -> Array:
    """Sums are in the precision of the vectors."""
    count, modes, n = vectors.shape
    placements, dimensions, _ = axes.shape
    real = np.finfo(vectors.dtype).dtype
    parts = cupy.asarray(vectors, order="C").view(real)

    # Coordinates from 0 to 1 lose the fewest digits in float32.
    periodic = period > 0
    origins = cupy.where(periodic, 0.0, axes.min(axis=2))
    extents = axes.max(axis=2) - origins
    units = cupy.where(periodic, period, cupy.where(extents > 0, extents, 1.0))
    scaled = (axes - origins[:, :, None]) / units[:, :, None]
    angles = 2 * np.pi * scaled
    space = (each.astype(real) for each in (scaled, cupy.cos(angles), cupy.sin(angles)))

    sums = cupy.empty((count, modes, 3 + 2 * dimensions), real)
    shape = (parts.shape[2] // n, count, modes, n)
    _localize(32 * count * modes, parts, *shape, *space, placements, dimensions, periodic, sums)
    sums = sums.astype(np.float64)
    centers = origins[:, None] + sums[..., 3::2] * units[:, None]
    spreads = cupy.sqrt((sums[..., 4::2] * units[:, None] ** 2).sum(axis=2, keepdims=True))
    return cupy.concatenate((sums[..., :3], spreads, centers), axis=2)
