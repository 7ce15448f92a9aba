"""Eigenvectors of a graph that is not strongly connected, from those of its strong components."""

from functools import lru_cache, partial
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


class Upstream:
    """Right unit vectors (mode, node) of a matrix, from those without the links on no cycle.

    A vector keeps its entries on its own components. On the nodes that have a path to those, it
    solves (M - value) v = 0. Where a defective eigenvalue allows no solution, it is NaN.
    """

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        self._parts = csgraph.connected_components(matrix, connection="strong")[1]
        self._forward = abs(matrix)
        system = partial(_upstream_of, matrix, self._forward.T.tocsr(), self._parts)
        # Most modes lie on the same components.
        self._system = lru_cache(maxsize=4)(system)

    def extend(
        self, values: np.ndarray, vectors: np.ndarray, allowed: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The vectors, and which are of twins.

        Components may share an eigenvalue. If one such twin has a path to another, a residual
        beyond the ``allowed`` remains, and the vector lies on the upstream one.
        """
        parts = self._parts
        owners = [np.bincount(parts, np.abs(vector) ** 2) > _NOISE for vector in vectors]
        found = np.array(
            [self._extended(*each) for each in zip(values, vectors, owners, strict=True)]
        )
        twins = np.zeros(len(values), np.bool_)
        for mode in np.flatnonzero(residuals(self._matrix, values, found) > allowed):
            own = owners[mode][parts]
            sources, targets = self._forward.nonzero()
            exits = np.zeros(len(parts), np.bool_)
            exits[targets[own[sources] & (parts[sources] != parts[targets])]] = True
            if exits.any() and (downstream := own & _reached(self._forward, exits)).any():
                owners[mode][parts[downstream]] = False
                found[mode] = self._extended(values[mode], vectors[mode], owners[mode])
                twins[mode] = True
        return found, twins

    def _extended(self, value: complex, vector: np.ndarray, owners: np.ndarray) -> np.ndarray:
        own, nodes, rows, block = self._system(owners.tobytes())
        vector = np.where(own, vector, 0j)
        if len(nodes):
            vector[nodes] = _solve(block, value, -(rows @ vector), self._parts[nodes])
        with np.errstate(invalid="ignore"):
            return unit_length(np, vector)


def _upstream_of(
    matrix: Any, reverse: Any, parts: np.ndarray, owners: bytes
) -> tuple[np.ndarray, np.ndarray, Any, Any]:
    """For a mask of components: their nodes, those upstream, and their rows and block."""
    own = np.frombuffer(owners, np.bool_)[parts]
    nodes = np.flatnonzero(_reached(reverse, own) & ~own)
    # SciPy numbers components from the sinks up, so this order makes blocks triangular.
    nodes = nodes[np.argsort(parts[nodes], kind="stable")]
    rows = matrix[nodes]
    return own, nodes, rows, rows[:, nodes]


def _reached(links: Any, start: np.ndarray) -> np.ndarray:
    hops = csgraph.dijkstra(links, indices=np.flatnonzero(start), unweighted=True, min_only=True)
    return np.isfinite(hops)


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
