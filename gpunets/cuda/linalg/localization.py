"""How concentrated eigenvectors are, and where."""

import cupy
import numpy as np

from gpunets._core.protocol import Array


def localize(vectors: Array, axes: Array, period: Array) -> Array:
    mass = vectors.real.astype(np.float64) ** 2
    if vectors.dtype.kind == "c":
        mass += vectors.imag.astype(np.float64) ** 2
    mass /= mass.sum(axis=2, keepdims=True)
    entropy = 0.0 - (mass * cupy.log(cupy.maximum(mass, 1e-300))).sum(axis=2)
    variance, squares = cupy.zeros((2, *entropy.shape))
    centers = []
    for axis, length in enumerate(period.get().tolist()):
        along = axes[:, axis, None, :]
        if length:
            angles = along * (2 * np.pi / length)
            cosine, sine = ((mass * wave(angles)).sum(axis=2) for wave in (cupy.cos, cupy.sin))
            variance += cupy.maximum(2 - 2 * cupy.hypot(cosine, sine), 0.0)
            turns = cupy.arctan2(sine, cosine) / (2 * np.pi) % 1
            center = length * cupy.where(turns < 1, turns, 0.0)
        else:
            center = (mass * along).sum(axis=2)
        steps = along - center[:, :, None]
        if length:
            steps -= length * cupy.rint(steps / length)
        squares += (mass * steps**2).sum(axis=2)
        centers.append(center)
    columns = [entropy, (mass * mass).sum(axis=2), variance, cupy.sqrt(squares), *centers]
    return cupy.stack(columns, axis=2)
