"""Arnoldi's process on blocks: orthonormal rows, each block made from the images of the last.

One pass over the links then serves several vectors, and one pass over the basis orthogonalises
them all. Where that would magnify rounding errors, rows are made one by one.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets._core.protocol import Array, Backend
from gpunets._core.streams import Purpose, Streams

# What is left of an image is rounding error below this share of the norm.
_NEGLIGIBLE = 1e-14
# A block is orthogonal to rounding after a pass that leaves this share of each of its directions.
_SOUND = 0.5
# Below this share, the products of its rows with each other no longer tell what is left.
_RESOLVED = 1e-6


class Arnoldi:
    """``apply(rows, out)`` gives the images of ``width`` rows.

    ``norm`` is the most that it has seen a vector stretched.
    """

    def __init__(
        self, backend: Backend, apply: Callable[[Array, Array], None], width: int, turn: int = 0
    ) -> None:
        self._backend = backend
        self._apply = apply
        self._streams = replace(Streams.of_graphs(backend, 0, 0, 1), turn=turn << 32)
        self.width = width
        self.blocks = 0
        self.norm = 0.0

    def start(self, basis: Array, first: int) -> None:
        """Make the block from this row on a random one, orthogonal to the rows before."""
        for row in range(first, first + self.width):
            self._randomize(basis, row)

    def extend(self, basis: Array, first: int, projected: np.ndarray, j: int) -> None:
        """Add the block after row ``first + j``. Column j of ``projected`` is that row's image.

        The rows before ``first`` span an invariant subspace, and have no place in ``projected``.
        """
        raise_if_stopped()
        width = self.width
        new = first + j + width
        rows = basis[: new + width]
        self._apply(rows[new - width : new], rows[new:])
        self.blocks += 1
        # The images are ``shares @ rows`` throughout.
        shares = np.eye(width, new + width, new)
        # In a nearly symmetric matrix, the last two blocks take nearly all that the basis will.
        for low in (max(new - 2 * width, 0), 0, 0):
            left = self._orthogonalize_block(rows[low:], shares[:, low:])
            if left < _RESOLVED or (low == 0 and left > _SOUND):
                break
        self.norm = max(self.norm, float(np.linalg.norm(shares, axis=1).max()))
        if left <= _SOUND:
            for row in range(new, new + width):
                self._orthogonalize_row(rows, row, shares)
        projected[: j + 2 * width, j : j + width] = shares[:, first:].T

    def _orthogonalize_block(self, rows: Array, shares: np.ndarray) -> float:
        """A pass of Gram-Schmidt and Cholesky. Gives the least share left of any direction."""
        width = self.width
        old, among = np.hsplit(self._backend.overlaps(rows, width), [len(rows) - width])
        rest = among - old @ old.T
        if not np.isfinite(rest).all():
            return 0.0
        left = float(np.sqrt(max(np.linalg.eigvalsh(rest)[0], 0) / (among.diagonal().max() or 1)))
        is_rounding = left**2 * among.diagonal().max() < (1e3 * _NEGLIGIBLE * self.norm) ** 2
        if left < _RESOLVED or is_rounding:
            return 0.0
        factor = np.linalg.cholesky(rest)
        inverse = linalg.solve_triangular(factor, np.eye(width), lower=True, check_finite=False)
        self._backend.mix_rows(rows, np.hstack([-inverse @ old, inverse]), len(rows) - width)
        shares[:, :-width] += shares[:, -width:] @ old
        shares[:, -width:] = shares[:, -width:] @ factor
        return left

    def _orthogonalize_row(self, rows: Array, row: int, shares: np.ndarray) -> None:
        taken = self._reorthogonalize(rows[row], rows[:row])
        own = shares[:, row].copy()
        shares[:, :row] += np.outer(own, taken[:-1])
        self.norm = max(self.norm, float(np.abs(own).max() * np.linalg.norm(taken)))
        if taken[-1] * np.abs(own).max() > _NEGLIGIBLE * self.norm:
            shares[:, row] *= taken[-1]
            rows[row] *= 1 / taken[-1]
        else:  # The rows so far hold this image.
            shares[:, row] = 0
            self._randomize(rows, row)

    def _randomize(self, basis: Array, row: int) -> None:
        self._streams = replace(self._streams, turn=self._streams.turn + 1)
        vector = self._streams.words(Purpose.PROBES, 1, basis.shape[1]).ravel() / 2**31 - 1
        length = self._reorthogonalize(vector, basis[:row])[-1] if row else (vector @ vector) ** 0.5
        basis[row] = vector / length

    def _reorthogonalize(self, vector: Array, rows: Array) -> np.ndarray:
        """``orthogonalize``, repeated while much cancels."""
        total = np.zeros(len(rows))
        for _ in range(3):
            taken = self._backend.orthogonalize(rows, vector)
            total += taken[:-1]
            if taken[-1] > np.linalg.norm(taken[:-1]):
                return np.append(total, taken[-1])
        return np.append(total, 0)
