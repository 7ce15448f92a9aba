"""Arnoldi's process: orthonormal rows, each new one made from the image of the last.

Orthogonalising reads the whole basis, and costs more than a product does. So several rows are
made at once by a three-term recurrence, and orthogonalised together. Where that would magnify
rounding errors, rows are made one by one.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets.spectra.sparse import SparseOperator

# What is left of an image is rounding error below this share of the norm.
_NEGLIGIBLE = 1e-14
# A row of a block is kept if at least this share of it is new.
_MIN_NEW = 0.1
# Blocks pause while more than this share of the products went into rows that were not kept.
_MAX_WASTE = 0.1


def vector_norm(vector: Array) -> float:
    return float(vector @ vector) ** 0.5


class Arnoldi:
    """Makes up to ``stride`` rows at once.

    ``products`` counts its work, and ``norm`` is the most that it has seen a vector stretched.
    """

    def __init__(self, operator: SparseOperator, stride: int) -> None:
        self._operator = operator
        self._backend = operator.links.backend
        self._streams = Streams.of_graphs(self._backend, 0, 0, 1)
        self._longest = self._stride = stride
        self.products = 0
        self._wasted = 0
        self.norm = 0.0

    def start(self, basis: Array, row: int) -> None:
        """Make this row a random one, orthogonal to those before."""
        self._streams = replace(self._streams, turn=self._streams.turn + 1)
        vector = self._streams.words(Purpose.PROBES, 1, basis.shape[1]).ravel() / 2**31 - 1
        basis[row] = vector / (
            self._reorthogonalize(vector, basis[:row])[-1] if row else vector_norm(vector)
        )

    def fill(self, basis: Array, first: int, projected: np.ndarray, known: int) -> None:
        """Complete ``projected``, whose column j is the image of row ``first + j`` in the rows.

        It has ``known`` columns. The rows before ``first`` span an invariant subspace.
        """
        j = known
        size = projected.shape[1]
        while j < size:
            count = min(self._stride, size - j)
            made = 0
            # The first image after a restart has a share of every row.
            if count > 1 and j > known and self._wasted <= _MAX_WASTE * self.products:
                made = self._add_block(basis[: first + j + count + 1], first, projected, j)
                self._wasted += count - made
                self._stride = (
                    min(self._stride + 1, self._longest) if made == count else max(made, 2)
                )
            if not made:
                projected[: j + 2, j] = self._add_row(basis, first + j, min(j, 1))[first:]
            j += max(made, 1)
        self.norm = max(self.norm, float(np.linalg.norm(projected, axis=0).max()))

    def _add_block(self, basis: Array, first: int, projected: np.ndarray, j: int) -> int:
        """Make the rows after ``first + j``, and their columns. Gives how many were sound."""
        last, count = first + j, len(basis) - first - j - 1
        steps = np.zeros((count + 2, count))
        for i in range(count):
            steps[i : i + 3, i] = self._next_vector(basis, last + i, 1)
            if steps[i + 2, i] <= _NEGLIGIBLE * self.norm:
                return 0
            basis[last + i + 1] *= 1 / steps[i + 2, i]
        old, among = np.hsplit(self._backend.overlaps(basis, count), [last + 1])
        new, mixture = _orthonormal_part(old, among)
        if not (count := len(new)):
            return 0
        self._backend.mix_rows(basis[: last + count + 1], mixture, last + 1)

        # The vectors of the recurrence, from row ``last - 1`` on, in the rows from ``first`` on.
        made = np.eye(j + count + 1, count + 2, 1 - j)
        made[:, 2:] = np.hstack([old[:count, first:], new]).T
        images = made @ steps[: count + 2, :count] - projected[: len(made), :j] @ made[:j, 1:-1]
        projected[: len(made), j : j + count] = images @ np.linalg.inv(made[j:-1, 1:-1])
        return count

    def _next_vector(self, basis: Array, last: int, before: int) -> np.ndarray:
        """The image of row ``last``, less its shares of that row and ``before`` more.

        In a nearly symmetric matrix, the last two rows take nearly all that the basis will.
        """
        raise_if_stopped()
        self.products += 1
        vector = self._operator.times(basis[last], basis[last + 1])
        return self._backend.orthogonalize(basis[last - before : last + 1], vector)

    def _add_row(self, basis: Array, last: int, before: int) -> np.ndarray:
        """Add the image of row ``last`` as the next row, and give its coefficients."""
        near = self._next_vector(basis, last, before)[:-1]
        vector = basis[last + 1]
        column = self._reorthogonalize(vector, basis[: last + 1])
        column[last - before : -1] += near
        self.norm = max(self.norm, float(np.linalg.norm(column)))
        if column[-1] > _NEGLIGIBLE * self.norm:
            vector *= 1 / column[-1]
        else:  # The rows so far span an invariant subspace.
            column[-1] = 0
            self.start(basis, last + 1)
        return column

    def _reorthogonalize(self, vector: Array, rows: Array) -> np.ndarray:
        """``orthogonalize``, repeated while much cancels."""
        total = np.zeros(len(rows))
        for _ in range(3):
            taken = self._backend.orthogonalize(rows, vector)
            total += taken[:-1]
            if taken[-1] > np.linalg.norm(taken[:-1]):
                return np.append(total, taken[-1])
        return np.append(total, 0)


def _orthonormal_part(old: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gram-Schmidt from the products of some vectors with the basis and with each other.

    For as many of them as are sound, this gives their shares of the new rows, and the mixture
    of basis and vectors that makes those rows.
    """
    factor, failed = linalg.lapack.dpotrf(among - old @ old.T, lower=True)
    for count in range(failed - 1 if failed else len(old), 0, -1):
        new = factor[:count, :count]
        if (new.diagonal() > _MIN_NEW * np.sqrt(among.diagonal()[:count])).all():
            inverse = np.linalg.inv(new)
            taken = inverse @ old[:count]
            # The errors of the basis reach the new rows through this matrix.
            if np.linalg.norm(taken, 2) <= 1:
                return new, np.hstack([-taken, inverse])
    return np.empty(0), np.empty(0)
