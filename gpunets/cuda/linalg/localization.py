"""How concentrated eigenvectors are, and where."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel

_localize = Kernel(__name__, "localize")


def localize(vectors: Array, axes: Array, period: Array) -> Array:
    count, modes, n = vectors.shape
    placements, dimensions, _ = axes.shape
    parts = cupy.asarray(vectors, order="C").view(np.finfo(vectors.dtype).dtype)
    angles = axes * (2 * np.pi / cupy.where(period > 0, period, np.inf))[:, None]
    space = (axes, cupy.cos(angles), cupy.sin(angles), placements, dimensions, period)
    results = cupy.empty((count, modes, 4 + dimensions), np.float64)
    _localize(32 * count * modes, parts, parts.shape[2] // n, count, modes, n, *space, results)
    return results
