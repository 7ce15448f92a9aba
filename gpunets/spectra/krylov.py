"""The Krylov-Schur method (Stewart 2002) for the eigenvalues of largest real part.

Long vectors stay on the backend, as the rows of a basis. The small projected matrix is on the
host. One Krylov space holds a single vector of each eigenspace, so further runs, at right angles
to what has been found, look for copies that were missed.
"""

from dataclasses import replace
from itertools import count

import numpy as np
from scipy import linalg

from cpu_fallback.scheduling import raise_if_stopped
from gpunets._protocol import Array
from gpunets._sampling.streams import Purpose, Streams
from gpunets.spectra.sparse import SparseOperator

# A further run ends once its best residual is this share of its distance to the k-th eigenvalue.
_CLEARANCE = 1e-4
# Restarts after which the basis grows, and the size up to which it does.
_PATIENCE, _BASIS_ENTRIES = 16, 1 << 26


def basis_sizes(k: int, n: int) -> tuple[int, int]:
    """The rows of the basis at first, and at most. A crowded edge of a spectrum needs many."""
    first = 2 * k + 16
    return first, max(first, min(first + 100, _BASIS_ENTRIES // n, n // 3))


def leading_modes(
    operator: SparseOperator, k: int, tolerance: float, products: int
) -> tuple[np.ndarray, np.ndarray]:
    """The k eigenvalues by falling real part, and the residuals of their unit vectors."""
    links, xp = operator.links, operator.links.xp
    if links.total == 0:
        return -np.sort(-links.backend.to_host(operator.diagonal))[:k] + 0j, np.zeros(k)
    if links.n <= max(256, 4 * basis_sizes(k, links.n)[0]):
        matrix = operator.dense()
        values, vectors = _ordered_modes(matrix, k, operator.symmetric)
        return values, np.linalg.norm(matrix @ vectors - vectors * values, axis=0)

    search = _Search(operator, k, tolerance / (2 * (k + 1) ** 0.5), products)
    parts = search.run(k, -np.inf)
    for _ in range(k):
        if not len(more := search.run(1, np.sort(parts)[-k])):
            break
        parts = np.append(parts, more)

    basis, to_host = search.found, links.backend.to_host
    images = xp.stack([operator.times(vector, xp.empty(links.n)) for vector in basis])
    values, vectors = _ordered_modes(to_host(basis @ images.T), k, operator.symmetric)
    errors = np.zeros(k)
    for i, (value, vector) in enumerate(zip(values, vectors.T, strict=True)):
        for part in (np.real, np.imag):
            own, scaled = (xp.asarray(part(v).copy()) for v in (vector, value * vector))
            errors[i] += _length(own @ images - scaled @ basis) ** 2
    if not np.sqrt(errors.max()) <= tolerance * search.norm:
        reached = np.sqrt(errors.max()) / search.norm
        raise np.linalg.LinAlgError(f"the residuals stay at {reached:.1g}")
    return values, np.sqrt(errors)


def _ordered_modes(matrix: np.ndarray, k: int, symmetric: bool) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = np.linalg.eigh(matrix) if symmetric else np.linalg.eig(matrix)
    order = np.argsort(-values, kind="stable")[:k]
    return values[order] + 0j, vectors[:, order]


def _length(vector: Array) -> float:
    return float(vector @ vector) ** 0.5


class _Search:
    """``found`` spans an invariant subspace, which each run enlarges."""

    def __init__(self, operator: SparseOperator, k: int, tolerance: float, products: int) -> None:
        self._operator, self._tolerance = operator, tolerance
        self._size, self._most = basis_sizes(k, operator.links.n)
        self._backend, self._xp = operator.links.backend, operator.links.xp
        self._streams, self._products = Streams.of_graphs(self._backend, 0, 0, 1), products
        self._left = products
        self.found = self._xp.empty((0, operator.links.n))
        # The most that the operator has been seen to stretch a vector.
        self.norm = 0.0

    def run(self, wanted: int, floor: float) -> np.ndarray:
        """Find the next ``wanted`` eigenvalues if they are above ``floor``; give the real parts."""
        first, kept, basis, known = len(self.found), 0, self.found, np.zeros((1, 0))
        for restart in count():
            if restart and restart % _PATIENCE == 0:
                self._size = min(self._size * 3 // 2, self._most)
            size = self._size
            if len(basis) < first + size + 1:
                old, basis = basis, self._xp.empty((first + size + 1, basis.shape[1]))
                basis[: len(old)] = old
                del old
            if not restart:
                self._start_afresh(basis, first)
            own, projected = basis[first:], np.zeros((size + 1, size))
            projected[: kept + 1, :kept] = known
            for j in range(kept, size):
                projected[: j + 2, j] = self._extend(basis, first + j, min(j, 1))[first:]

            triangle, turn, rows, kept = self._schur_form(projected[:size], wanted)
            residuals, parts = projected[size] @ turn, triangle.diagonal()[:rows]
            error, allowed = np.linalg.norm(residuals[:rows]), self._tolerance * self.norm
            gap = floor - parts.max()
            if gap > -allowed and error <= max(allowed, _CLEARANCE * gap):
                return np.empty(0)
            self._backend.mix_rows(own[:size], turn[:, :kept].T.copy())
            if error <= allowed:
                self.found = basis[: first + rows].copy()
                return parts
            if self._left <= 0:
                break
            own[kept], known = own[size], np.vstack([triangle[:kept, :kept], residuals[:kept]])
        raise np.linalg.LinAlgError(f"{self._products} products did not separate the eigenvalues")

    def _extend(self, basis: Array, last: int, before: int) -> np.ndarray:
        """Add the image of row ``last`` as the next row, and give its coefficients."""
        raise_if_stopped()
        self._left -= 1
        vector = self._operator.times(basis[last], basis[last + 1])
        # In a nearly symmetric matrix the last two rows take most of it, and spare a second pass.
        near = self._backend.remove_span(basis[last - before : last + 1], vector)[:-1]
        column = self._orthogonalise(vector, basis[: last + 1])
        column[last - before : -1] += near
        self.norm = max(self.norm, float(np.linalg.norm(column)))
        if column[-1] > 1e-14 * self.norm:
            vector *= 1 / column[-1]
        else:  # The rows so far span an invariant subspace.
            column[-1] = 0
            self._start_afresh(basis, last + 1)
        return column

    def _orthogonalise(self, vector: Array, rows: Array) -> np.ndarray:
        """``remove_span``, repeated while much cancels."""
        total = np.zeros(len(rows))
        for _ in range(3):
            taken = self._backend.remove_span(rows, vector)
            total += taken[:-1]
            if taken[-1] > np.linalg.norm(taken[:-1]):
                return np.append(total, taken[-1])
        return np.append(total, 0)

    def _start_afresh(self, basis: Array, row: int) -> None:
        self._streams = replace(self._streams, turn=self._streams.turn + 1)
        vector = self._streams.words(Purpose.PROBES, 1, basis.shape[1]).ravel() / 2**31 - 1
        length = self._orthogonalise(vector, basis[:row])[-1] if row else _length(vector)
        basis[row] = vector / length

    def _schur_form(
        self, projected: np.ndarray, wanted: int
    ) -> tuple[np.ndarray, np.ndarray, int, int]:
        """With the wanted eigenvalues first and those to keep next, and how many rows each fill."""
        kept = (wanted + len(projected)) // 2
        if self._operator.symmetric:
            values, turn = np.linalg.eigh((projected + projected.T) / 2)
            return np.diag(values[::-1]), turn[:, ::-1], wanted, kept
        triangle, turn = linalg.schur(projected)
        for rows in (kept, wanted):
            chosen = np.argsort(np.argsort(-triangle.diagonal(), kind="stable")) < rows
            triangle, turn = linalg.lapack.dtrsen(chosen, triangle, turn, job="N")[:2]
        # A conjugate pair stays together.
        wanted, kept = (rows + int(triangle[rows, rows - 1] != 0) for rows in (wanted, kept))
        return triangle, turn, wanted, kept
