"""How concentrated an eigenvector is, after Voges, Aertsen & Rotter (2012)."""

from typing import Any

import numpy as np

from gpunets._protocol import Array
from gpunets.space import Space


def localize(
    xp: Any, vectors: Array, points: Array | None, space: Space | None
) -> dict[str, Array]:
    """Entropy, inverse participation ratio and circular variance of vectors (B, mode, node)."""
    mass = vectors.real.astype(np.float64) ** 2
    if vectors.dtype.kind == "c":
        mass += vectors.imag.astype(np.float64) ** 2
    mass /= mass.sum(axis=2, keepdims=True)
    result = {
        "entropy": 0.0 - (mass * xp.log(xp.maximum(mass, 1e-300))).sum(axis=2),
        "ipr": (mass * mass).sum(axis=2),
    }
    if points is not None and space is not None and space.period is not None:
        angles = points * (2 * np.pi / xp.asarray(space.period))
        resultants = xp.hypot(mass @ xp.cos(angles), mass @ xp.sin(angles))
        result["circular_variance"] = xp.maximum(2 - 2 * resultants, 0.0).sum(axis=2)
    return result


def repeated(values: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
    """Which eigenvalues (B, N), sorted by real part, are within a tolerance (B,) of another."""
    marks, limit = np.zeros(values.shape, np.bool_), tolerance[:, None]
    for shift in range(1, values.shape[1]):
        gaps = values[:, shift:] - values[:, :-shift]
        if not (np.abs(gaps.real) <= limit).any():
            break
        close = np.abs(gaps) <= limit
        marks[:, shift:] |= close
        marks[:, :-shift] |= close
    return marks
