"""Eigenvectors of a graph that is not strongly connected, from those of its strong components."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from gpunets.spectra.localization import unit_length
from gpunets.spectra.refinement import residuals

# A component with less than this share of a vector's mass holds only the iteration's error.
_NOISE = 1e-12
# Components up to this size are factored. Larger ones would fill in, and are left to GMRES.
_FACTORED_NODES = 500


def extend_upstream(
    matrix: Any, values: np.ndarray, vectors: np.ndarray, allowed: float
) -> tuple[np.ndarray, np.ndarray]:
    """Right unit vectors (mode, node) of ``matrix``, from those without the links on no cycle.

    A vector keeps its entries on its own components. On the nodes that have a path to those, it
    solves (M - value) v = 0. Where a defective eigenvalue allows no solution, it is NaN.

    Components may share an eigenvalue. If one such twin has a path to another, a residual beyond
    the ``allowed`` remains, and the vector lies on the upstream one. The second result marks those.
    """
    parts = csgraph.connected_components(matrix, connection="strong")[1]
    forward = abs(matrix)
    reverse = forward.T.tocsr()

    def reached(links: Any, start: np.ndarray) -> np.ndarray:
        hops = csgraph.dijkstra(
            links, indices=np.flatnonzero(start), unweighted=True, min_only=True
        )
        return np.isfinite(hops)

    def extended(value: complex, vector: np.ndarray, own: np.ndarray) -> np.ndarray:
        vector = np.where(own, vector, 0j)
        if len(nodes := np.flatnonzero(reached(reverse, own) & ~own)):
            # SciPy numbers components from the sinks up, so this order makes blocks triangular.
            nodes = nodes[np.argsort(parts[nodes], kind="stable")]
            rows = matrix[nodes]
            vector[nodes] = _solve(rows[:, nodes], value, -(rows @ vector), parts[nodes])
        with np.errstate(invalid="ignore"):
            return unit_length(np, vector)

    found = np.empty(vectors.shape, np.complex128)
    twins = np.zeros(len(values), np.bool_)
    for mode, (value, vector) in enumerate(zip(values, vectors, strict=True)):
        own = (np.bincount(parts, np.abs(vector) ** 2) > _NOISE)[parts]
        found[mode] = extended(value, vector, own)
        if residuals(matrix, value, found[mode, None])[0] > allowed:
            sources, targets = forward.nonzero()
            exits = np.zeros(len(parts), np.bool_)
            exits[targets[own[sources] & (parts[sources] != parts[targets])]] = True
            if exits.any() and (downstream := own & reached(forward, exits)).any():
                found[mode], twins[mode] = extended(value, vector, own & ~downstream), True
    return found, twins


def _solve(block: Any, value: complex, target: np.ndarray, parts: np.ndarray) -> np.ndarray:
    unit = max(abs(value), abs(block).max(), np.abs(target).max()) or 1.0
    # The nudge turns a singular system into one step of inverse iteration.
    shift = (value / unit + 4 * np.finfo(float).eps) * sparse.eye_array(len(parts))
    shifted = (block / unit - shift).tocoo()
    target = target / unit
    row, column = shifted.row, shifted.col
    large = (np.bincount(parts) > _FACTORED_NODES)[parts]
    easy = (row == column) | (parts[row] != parts[column]) | ~large[row]
    entries = np.where((row == column) & large[row], 1, shifted.data)
    triangle = sparse.csc_array((entries[easy], (row[easy], column[easy])), shifted.shape)
    with np.errstate(all="ignore"):
        try:
            factors = linalg.splu(triangle, "NATURAL", diag_pivot_thresh=1e-3)
        except RuntimeError:  # Singular even so.
            return np.full(len(parts), np.nan)
        found = factors.solve(target)
        if large.any() and np.isfinite(found).all():
            helper = linalg.LinearOperator(shifted.shape, factors.solve, dtype=np.complex128)
            found = linalg.gmres(
                shifted.tocsr(), target, rtol=1e-12, restart=50, maxiter=100, M=helper
            )[0]
    return found if np.isfinite(found).all() else np.full(len(parts), np.nan)
