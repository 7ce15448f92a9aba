"""Distances in space, by the arithmetic of ``Ensemble._link_lengths``, operation for operation."""

import numpy as np

from cpu_fallback.runtime.jit import inline


@inline
def distance(axes: np.ndarray, period: np.ndarray, a: int, b: int) -> float:
    square = 0.0
    for axis in range(len(axes)):
        step = axes[axis, b] - axes[axis, a]
        if period[axis] > 0:
            step -= period[axis] * np.rint(step / period[axis])
        square += step * step
    return np.sqrt(square)


@inline
def distances_from(axes: np.ndarray, period: np.ndarray, node: int, lengths: np.ndarray) -> None:
    for other in range(len(lengths)):
        lengths[other] = 0.0
    for axis in range(len(axes)):
        own = axes[axis, node]
        wrap = period[axis]
        for other in range(len(lengths)):
            step = axes[axis, other] - own
            if wrap > 0:
                step -= wrap * np.rint(step / wrap)
            lengths[other] += step * step
    for other in range(len(lengths)):
        lengths[other] = np.sqrt(lengths[other])
