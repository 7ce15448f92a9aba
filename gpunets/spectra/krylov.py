"""The Krylov-Schur method (Stewart 2002) for the eigenvalues of largest real part or modulus.

Long vectors stay on the backend, as the rows of a basis. The small projected matrix is on the
host. One Krylov space holds a single vector of each eigenspace, so further runs, orthogonal
to what has been found, look for copies that were missed.
"""

from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gpunets._core.protocol import Array
from gpunets.spectra.arnoldi import Arnoldi, vector_norm
from gpunets.spectra.sparse import DENSE_NODES, SparseOperator

# A further run ends once its best residual is this share of its distance to the k-th eigenvalue.
_CLEARANCE = 1e-4
# Restarts after which the basis grows, and the size up to which it does.
_PATIENCE = 16
_BASIS_ENTRIES = 1 << 26
# Rows that are made at once. Single rows round least, so they serve if the residuals are too large.
_STRIDES = (12, 1)
# An eigenvalue that moved by this many times its residual in the last restart may be sensitive.
_DRIFT = 10


class RitzPairs(NamedTuple):
    """Eigenvalues and the residuals of their unit vectors, which are ``mixtures @ basis``.

    Unless they are ``settled``, nothing has shown that the eigenvalues are well conditioned.
    """

    values: np.ndarray
    residuals: np.ndarray
    mixtures: np.ndarray
    basis: Array
    settled: bool


def basis_sizes(k: int, n: int) -> tuple[int, int]:
    """The rows of the basis at first, and at most. A crowded edge of a spectrum needs many."""
    first = 2 * k + 16
    return first, max(first, min(first + 100, _BASIS_ENTRIES // n, n // 3))


def is_small(k: int, n: int) -> bool:
    """Whether a dense solve is the quicker way to k eigenvalues."""
    return n <= max(DENSE_NODES, 4 * basis_sizes(k, n)[0])


def ritz_pairs(
    operator: SparseOperator, k: int, tolerance: float, products: int, by_modulus: bool = False
) -> RitzPairs:
    """The first k by falling real part, or modulus. Failure raises ``LinAlgError``."""
    links = operator.links
    if links.total == 0:
        diagonal = links.backend.to_host(operator.diagonal) + 0j
        order = _order(diagonal, by_modulus)[:k]
        rows = (order[:, None] == np.arange(links.n)).astype(np.float64)
        return RitzPairs(diagonal[order], np.zeros(k), np.eye(k), rows, True)
    if is_small(k, links.n):
        matrix = operator.dense()
        values, vectors = _ordered_modes(matrix, k, operator.symmetric, by_modulus)
        residuals = np.linalg.norm(matrix @ vectors - vectors * values, axis=0)
        return RitzPairs(values, residuals, vectors.T, np.eye(links.n), operator.symmetric)

    for stride in _STRIDES:
        search = _Search(
            operator, k, tolerance / (2 * (k + 1) ** 0.5), products, stride, by_modulus
        )
        parts = search.run(k, -np.inf)
        for _ in range(k):
            if not len(more := search.run(1, np.sort(parts)[-k])):
                break
            parts = np.append(parts, more)
        values, residuals, mixtures = _modes_within(operator, search.found, k, by_modulus)
        if (reached := residuals.max() / search.arnoldi.norm) <= tolerance:
            return RitzPairs(values, residuals, mixtures, search.found, search.settled)
    raise np.linalg.LinAlgError(f"the residuals stay at {reached:.1g}")


def _modes_within(
    operator: SparseOperator, basis: Array, k: int, by_modulus: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eigenvalues and residuals from fresh products, so that they trust nothing but the rows."""
    links = operator.links
    xp = operator.links.xp
    images = xp.stack([operator.times(vector, xp.empty(links.n)) for vector in basis])
    projected = links.backend.to_host(basis @ images.T)
    values, vectors = _ordered_modes(projected, k, operator.symmetric, by_modulus)
    errors = np.zeros(k)
    for i, (value, vector) in enumerate(zip(values, vectors.T, strict=True)):
        for part in (np.real, np.imag):
            own, scaled = (xp.asarray(part(v).copy()) for v in (vector, value * vector))
            if own.any() or scaled.any():
                errors[i] += vector_norm(own @ images - scaled @ basis) ** 2
    return values, np.sqrt(errors), vectors.T


def _ordered_modes(
    matrix: np.ndarray, k: int, symmetric: bool, by_modulus: bool
) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = np.linalg.eigh(matrix) if symmetric else np.linalg.eig(matrix)
    order = _order(values, by_modulus)[:k]
    return values[order] + 0j, vectors[:, order]


def _order(values: np.ndarray, by_modulus: bool) -> np.ndarray:
    return np.argsort(-np.abs(values) if by_modulus else -values, kind="stable")


class _Search:
    """``found`` spans an invariant subspace, which each run enlarges."""

    def __init__(
        self,
        operator: SparseOperator,
        k: int,
        tolerance: float,
        products: int,
        stride: int,
        by_modulus: bool,
    ) -> None:
        self._operator = operator
        self._tolerance = tolerance
        self._by_modulus = by_modulus
        self._size, self._most = basis_sizes(k, operator.links.n)
        self._backend, self._xp = operator.links.backend, operator.links.xp
        self.arnoldi = Arnoldi(operator, stride)
        self._products = products
        self.found = self._xp.empty((0, operator.links.n))
        self.settled = True

    def run(self, wanted: int, floor: float) -> np.ndarray:
        """Find the next ``wanted`` eigenvalues if they are above ``floor``; give their ranking."""
        first = len(self.found)
        kept = 0
        basis = self.found
        known = np.zeros((1, 0))
        before = np.empty(0)
        error = 0.0
        for restart in count():
            if restart and restart % _PATIENCE == 0:
                self._size = min(self._size * 3 // 2, self._most)
            size = self._size
            if len(basis) < first + size + 1:
                old = basis
                basis = self._xp.empty((first + size + 1, basis.shape[1]))
                basis[: len(old)] = old
                del old
            if not restart:
                self.arnoldi.start(basis, first)
            own = basis[first:]
            projected = np.zeros((size + 1, size))
            projected[: kept + 1, :kept] = known
            self.arnoldi.fill(basis, first, projected, kept)

            triangle, rotation, rows, kept = self._schur_form(projected[:size], wanted)
            residuals = projected[size] @ rotation
            parts = self._ranking(triangle)[:rows]
            steady = (
                len(before) == rows
                and np.ptp([before, np.sort(parts)], axis=0).max() <= _DRIFT * error
            )
            before = np.sort(parts)
            error = vector_norm(residuals[:rows])
            allowed = self._tolerance * self.arnoldi.norm
            gap = floor - parts.max()
            if gap > -allowed and error <= max(allowed, _CLEARANCE * gap):
                return np.empty(0)
            self._backend.mix_rows(own[:size], rotation[:, :kept].T.copy(), 0)
            if error <= allowed:
                self.settled &= bool(steady) or self._operator.symmetric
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
            values, rotation = np.linalg.eigh((projected + projected.T) / 2)
            order = _order(values, self._by_modulus)
            return np.diag(values[order]), rotation[:, order], wanted, kept
        triangle, rotation = linalg.schur(projected)
        for rows in (kept, wanted):
            chosen = np.argsort(np.argsort(-self._ranking(triangle), kind="stable")) < rows
            triangle, rotation = linalg.lapack.dtrsen(chosen, triangle, rotation, job="N")[:2]
        # A conjugate pair stays together.
        wanted, kept = (rows + int(triangle[rows, rows - 1] != 0) for rows in (wanted, kept))
        return triangle, rotation, wanted, kept

    def _ranking(self, triangle: np.ndarray) -> np.ndarray:
        """The real part or the modulus of the eigenvalue in each row of a standard Schur form."""
        if not self._by_modulus:
            return triangle.diagonal()
        imaginary = np.sqrt(np.abs(triangle.diagonal(1) * triangle.diagonal(-1)))
        return np.hypot(triangle.diagonal(), np.append(imaginary, 0) + np.append(0, imaginary))
