"""The Krylov-Schur method (Stewart 2002) for the eigenvalues of largest real part.

Long vectors stay on the backend, as the rows of a basis. The small projected matrix is on the
host. One Krylov space holds a single vector of each eigenspace, so further runs, at right angles
to what has been found, look for copies that were missed.
"""

from itertools import count

import numpy as np
from scipy import linalg

from gpunets._protocol import Array
from gpunets.spectra.arnoldi import Arnoldi, length
from gpunets.spectra.sparse import SparseOperator

# A further run ends once its best residual is this share of its distance to the k-th eigenvalue.
_CLEARANCE = 1e-4
# Restarts after which the basis grows, and the size up to which it does.
_PATIENCE, _BASIS_ENTRIES = 16, 1 << 26
# Rows that are made at once. Single rows round least, so they serve if the residuals are too large.
_STRIDES = (12, 1)


def basis_sizes(k: int, n: int) -> tuple[int, int]:
    """The rows of the basis at first, and at most. A crowded edge of a spectrum needs many."""
    first = 2 * k + 16
    return first, max(first, min(first + 100, _BASIS_ENTRIES // n, n // 3))


def leading_modes(
    operator: SparseOperator, k: int, tolerance: float, products: int
) -> tuple[np.ndarray, np.ndarray]:
    """The k eigenvalues by falling real part, and the residuals of their unit vectors."""
    links = operator.links
    if links.total == 0:
        return -np.sort(-links.backend.to_host(operator.diagonal))[:k] + 0j, np.zeros(k)
    if links.n <= max(256, 4 * basis_sizes(k, links.n)[0]):
        matrix = operator.dense()
        values, vectors = _ordered_modes(matrix, k, operator.symmetric)
        return values, np.linalg.norm(matrix @ vectors - vectors * values, axis=0)

    for stride in _STRIDES:
        search = _Search(operator, k, tolerance / (2 * (k + 1) ** 0.5), products, stride)
        parts = search.run(k, -np.inf)
        for _ in range(k):
            if not len(more := search.run(1, np.sort(parts)[-k])):
                break
            parts = np.append(parts, more)
        values, residuals = _modes_within(operator, search.found, k)
        if (reached := residuals.max() / search.arnoldi.norm) <= tolerance:
            return values, residuals
    raise np.linalg.LinAlgError(f"the residuals stay at {reached:.1g}")


def _modes_within(operator: SparseOperator, basis: Array, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues and residuals from fresh products, so that they trust nothing but the rows."""
    links, xp = operator.links, operator.links.xp
    images = xp.stack([operator.times(vector, xp.empty(links.n)) for vector in basis])
    projected = links.backend.to_host(basis @ images.T)
    values, vectors = _ordered_modes(projected, k, operator.symmetric)
    errors = np.zeros(k)
    for i, (value, vector) in enumerate(zip(values, vectors.T, strict=True)):
        for part in (np.real, np.imag):
            own, scaled = (xp.asarray(part(v).copy()) for v in (vector, value * vector))
            if own.any() or scaled.any():
                errors[i] += length(own @ images - scaled @ basis) ** 2
    return values, np.sqrt(errors)


def _ordered_modes(matrix: np.ndarray, k: int, symmetric: bool) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = np.linalg.eigh(matrix) if symmetric else np.linalg.eig(matrix)
    order = np.argsort(-values, kind="stable")[:k]
    return values[order] + 0j, vectors[:, order]


class _Search:
    """``found`` spans an invariant subspace, which each run enlarges."""

    def __init__(
        self, operator: SparseOperator, k: int, tolerance: float, products: int, stride: int
    ) -> None:
        self._operator, self._tolerance = operator, tolerance
        self._size, self._most = basis_sizes(k, operator.links.n)
        self._backend, self._xp = operator.links.backend, operator.links.xp
        self.arnoldi, self._products = Arnoldi(operator, stride), products
        self.found = self._xp.empty((0, operator.links.n))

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
                self.arnoldi.start(basis, first)
            own, projected = basis[first:], np.zeros((size + 1, size))
            projected[: kept + 1, :kept] = known
            self.arnoldi.fill(basis, first, projected, kept)

            triangle, turn, rows, kept = self._schur_form(projected[:size], wanted)
            residuals, parts = projected[size] @ turn, triangle.diagonal()[:rows]
            error, allowed = np.linalg.norm(residuals[:rows]), self._tolerance * self.arnoldi.norm
            gap = floor - parts.max()
            if gap > -allowed and error <= max(allowed, _CLEARANCE * gap):
                return np.empty(0)
            self._backend.mix_rows(own[:size], turn[:, :kept].T.copy(), 0)
            if error <= allowed:
                self.found = basis[: first + rows].copy()
                return parts
            if self.arnoldi.products >= self._products:
                break
            own[kept], known = own[size], np.vstack([triangle[:kept, :kept], residuals[:kept]])
        raise np.linalg.LinAlgError(f"{self._products} products did not separate the eigenvalues")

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
