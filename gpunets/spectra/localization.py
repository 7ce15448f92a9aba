"""What eigenvectors say about their modes: localisation (Voges et al. 2012) and condition."""

from typing import Any

import numpy as np

from gpunets._core.protocol import Array
from gpunets._graph.cell_types import cell_types
from gpunets.ensemble import Ensemble

# Eigenvalues this close, relative to the largest, count as one: (general, symmetric) matrices.
SAME = {"float64": (1e-7, 1e-11), "float32": (2e-5, 4e-6)}


def localize(graphs: Ensemble, vectors: Array) -> dict[str, np.ndarray]:
    """For vectors (B, mode, node) on the graphs' backend, the measures that their space allows."""
    backend = graphs._links.backend
    space = graphs.space
    if space is None:
        axes, period = backend.xp.empty((1, 0, graphs.n_nodes)), backend.xp.empty(0)
    else:
        axes, period = graphs._axes("localization")
    table = backend.to_host(backend.localize(vectors, axes, period))
    found = {"entropy": table[..., 0], "ipr": table[..., 1]}
    if space is not None:
        if space.period is not None:
            found["circular_variance"] = table[..., 2]
        found |= {"center": table[..., 4:], "spread": table[..., 3]}
    if (types := cell_types(graphs._nodes)) is not None:
        # Along an axis that is 1 for a type and 0 for the rest, the centre is that type's share.
        members = (types.codes == np.arange(len(types.names))[:, None]).astype(np.float64)
        open_axes = backend.asarray(members[None]), backend.xp.zeros(len(members))
        found["share"] = backend.to_host(backend.localize(vectors, *open_axes))[..., 4:]
    return found


def unit_length(xp: Any, vectors: Array) -> Array:
    """Along the last axis, whatever the size of the entries."""
    vectors = vectors / xp.abs(vectors).max(axis=-1, keepdims=True)
    return vectors / xp.sqrt((xp.abs(vectors) ** 2).sum(axis=-1, keepdims=True))


def condition_numbers(xp: Any, right: Array, left: Array) -> Array:
    """1 / |u . v| for unit vectors along the last axis; infinite if they are orthogonal or NaN."""
    products = right * left
    # Summed by parts, so that real vectors give the same bits in a complex batch.
    overlaps = xp.hypot(products.real.sum(axis=-1), products.imag.sum(axis=-1)).astype(np.float64)
    return xp.where(overlaps > 0, 1 / xp.minimum(xp.maximum(overlaps, 1e-300), 1.0), np.inf)


def repeated(values: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
    """Which eigenvalues (B, N), sorted by real part, are within a tolerance (B,) of another."""
    marks = np.zeros(values.shape, np.bool_)
    limit = tolerance[:, None]
    for shift in range(1, values.shape[1]):
        gaps = values[:, shift:] - values[:, :-shift]
        if not (np.abs(gaps.real) <= limit).any():
            break
        close = np.abs(gaps) <= limit
        marks[:, shift:] |= close
        marks[:, :-shift] |= close
    return marks
