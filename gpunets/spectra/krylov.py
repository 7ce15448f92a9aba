"""The block Krylov-Schur method (Stewart 2002; Zhou & Saad 2008), on a function of the matrix.

Long vectors stay on the backend, as the rows of a basis. The small projected matrix is on the
host. A Krylov space holds as many vectors of an eigenspace as its blocks are wide. Where it has
found that many, further runs, orthogonal to what has been found, look for more copies.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gpunets._core.protocol import Array
from gpunets.spectra.arnoldi import Arnoldi
from gpunets.spectra.sparse import DENSE_NODES, SparseOperator
from gpunets.spectra.transforms import Target, Transform

# The share of the other Ritz vectors that a restart keeps.
_KEPT = 0.65
# The best of the other Ritz values is clear of the k-th if its residual is this share of their gap.
_CLEARANCE = 0.01
# Restarts after which the basis grows, and the size up to which it does.
_PATIENCE = 16
_BASIS_ENTRIES = 1 << 26
# An eigenvalue that moved by this many times its residual may be sensitive.
_DRIFT = 100
# Ritz values within this share of the norm may be copies.
_COPIES = 1e-7
# How often the iteration goes on, to a tenth of the residual, after a failed test against M.
_RETRIES = 4
_WIDEST = 8
# Sums over the nodes are taken in parts of this size, whatever the number of threads.
_PART = 1 << 13


class RitzPairs(NamedTuple):
    """Eigenvalues and the residuals of their unit vectors, which are ``mixtures @ basis``.

    Unless they are ``settled``, nothing has shown that the eigenvalues are well conditioned.
    """

    values: np.ndarray
    residuals: np.ndarray
    mixtures: np.ndarray
    basis: Array
    settled: bool


class UnfitTransformError(np.linalg.LinAlgError):
    """Another function of the matrix may do better."""


def block_width(k: int) -> int:
    """Wider blocks make a product cheaper, but need more vectors in all."""
    return _WIDEST if k > 16 else 4 if k > 2 else 2


def basis_sizes(k: int, n: int) -> tuple[int, int]:
    """The rows of the basis at first, and at most. A crowded edge of a spectrum needs many."""
    first = int(1.8 * k) + 32 + 4 * block_width(k)
    return first, max(first, min(first + 100, _BASIS_ENTRIES // n, n // 3))


def is_small(k: int, n: int) -> bool:
    """Whether a dense solve is the quicker way to k eigenvalues."""
    return n <= max(DENSE_NODES, 3 * basis_sizes(k, n)[0])


def direct_pairs(
    operator: SparseOperator, k: int, target: Target, transposed: bool
) -> RitzPairs | None:
    """Without an iteration, where the matrix is small or diagonal."""
    links = operator.links
    if links.total == 0:
        diagonal = links.backend.to_host(operator.diagonal) + 0j
        order = target.order(diagonal)[:k]
        rows = (order[:, None] == np.arange(links.n)).astype(np.float64)
        return RitzPairs(diagonal[order], np.zeros(k), np.eye(k), rows, True)
    return dense_pairs(operator, k, target, transposed) if is_small(k, links.n) else None


def dense_pairs(operator: SparseOperator, k: int, target: Target, transposed: bool) -> RitzPairs:
    matrix = operator.dense().T if transposed else operator.dense()
    values, vectors = _ordered_modes(matrix, k, operator.symmetric, target)
    residuals = np.linalg.norm(matrix @ vectors - vectors * values, axis=0)
    return RitzPairs(values, residuals, vectors.T, np.eye(len(matrix)), operator.symmetric)


def _ordered_modes(
    matrix: np.ndarray, k: int, symmetric: bool, target: Target
) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = np.linalg.eigh(matrix) if symmetric else np.linalg.eig(matrix)
    order = target.order(values)[:k]
    return values[order] + 0j, vectors[:, order]


class _Schur(NamedTuple):
    """Of the projected matrix: T and Z, with the ``wanted`` rows first and those ``kept`` next.

    ``residuals`` has a column for each row of T.
    """

    T: np.ndarray
    Z: np.ndarray
    values: np.ndarray
    scores: np.ndarray
    residuals: np.ndarray
    wanted: int
    kept: int

    @property
    def error(self) -> float:
        """A bound on the residual of any unit vector in the wanted rows."""
        return float(np.linalg.norm(self.residuals[:, : self.wanted]))


class KrylovSchur:
    """Finds the first k eigenvalues, with residuals of at most ``tolerance`` times ``norm``.

    Failure raises ``LinAlgError``.
    """

    def __init__(
        self, transform: Transform, k: int, tolerance: float, norm: float, products: int
    ) -> None:
        self._transform = transform
        self._operator = transform.operator
        self._backend = self._operator.links.backend
        self._k = k
        self._tolerance = tolerance
        self._norm = norm
        self._products = products
        self._width = block_width(k)
        self._arnoldi = Arnoldi(self._backend, transform.apply, self._width)
        # The rows before ``_first`` span an invariant subspace, which each run enlarges.
        self._basis = self._backend.xp.empty((0, self._operator.links.n))
        self._first = 0
        self._settled = True
        self._strictness = 1.0
        self._best: RitzPairs | None = None
        # The score that an eigenvalue needs, to come before the k-th of those found.
        self._level = -np.inf

    def solve(self) -> RitzPairs:
        for _ in range(self._k):
            if not self._run():
                break
        assert self._best is not None
        return self._best._replace(basis=self._basis[: self._first].copy(), settled=self._settled)

    def _run(self) -> bool:
        """From a new random start. Gives whether it may have left copies of an eigenvalue."""
        first, transform = self._first, self._transform
        wanted = 0 if self._best else self._k
        self._make_room(first + self._width)
        self._arnoldi.start(self._basis, first)
        projected = np.zeros((self._width, 0))
        pace = _Pace()
        restarts = size = 0
        # The wanted Ritz values at each look, with their residual.
        looks: list[tuple[np.ndarray, float]] = []
        # The residual, beside the score, at which to look again how many rows are needed.
        preview = 0.1 if transform.reorders else 0.0
        while self._arnoldi.blocks * transform.cost < self._products:
            size = max(size, self._size(wanted, restarts))
            self._make_room(first + size + self._width)
            whole = projected = self._extended(projected, wanted, size, pace.blocks_to_go)
            schur = self._schur_form(projected, wanted, size)
            wanted = schur.wanted
            least = schur.scores[:wanted].min() if wanted else self._level
            allowed = self._strictness * self._tolerance * self._norm * transform.gain(least) / 2
            pace.note(self._arnoldi.blocks, schur.error, allowed)
            looks.append((schur.values[:wanted], schur.error))
            has_converged = schur.error <= allowed
            if (has_converged and wanted) or len(projected) > size:
                projected = self._restarted(schur)
                restarts += 1
                if not (has_converged or self._best) and schur.error < preview * least:
                    preview = schur.error / least / 100
                    wanted = self._likely_wanted(schur)
            if restarts > 2:
                self._require_apart(least)
            if not has_converged:
                continue
            pairs = self._tested(first + wanted, least, allowed) if wanted else self._best
            if pairs is None:
                continue
            rivals = self._rivals(schur)
            if (above := rivals[schur.scores[rivals] > self._level]).size:
                wanted = max(wanted + 1, int((schur.scores >= schur.scores[above].min()).sum()))
            elif self._is_clear(schur, rivals, allowed):
                self._settled &= self._is_steady(whole, schur, size, looks)
                self._best, self._first = pairs, first + wanted
                return self._may_have_copies(schur, pairs)
        raise np.linalg.LinAlgError(f"{self._products} products did not separate the eigenvalues")

    def _tested(self, rows: int, least: float, allowed: float) -> RitzPairs | None:
        """The first k pairs within so many rows, or None if their residuals have to shrink."""
        self._require_apart(least)
        pairs = self._rayleigh_ritz(rows)
        if (reached := pairs.residuals.max() / self._norm) > self._tolerance:
            self._strictness /= 10
            if self._strictness < 0.1**_RETRIES:
                raise UnfitTransformError(f"the residuals stay at {reached:.1g}")
            return None
        level = self._transform.level(float(self._transform.target.rank(pairs.values[-1])))
        self._require_apart(level)
        self._level = level + 2 * allowed / self._strictness
        return pairs

    def _likely_wanted(self, schur: _Schur) -> int:
        """How many of the highest scores it takes to hold the first k eigenvalues."""
        last = self._rayleigh_ritz(schur.wanted).values[-1]
        level = self._transform.level(float(self._transform.target.rank(last)))
        return int(np.clip((schur.scores >= level).sum() + 1, self._k, schur.kept))

    def _require_apart(self, score: float) -> None:
        if not self._transform.separates(score):
            raise UnfitTransformError("the filter damps some of the eigenvalues")

    def _size(self, wanted: int, restart: int) -> int:
        n = self._operator.links.n
        size, most = basis_sizes(self._k, n)
        size = min(int(size * 1.5 ** min(restart // _PATIENCE, 20)), most)
        size = max(size, 2 * wanted + 4 * self._width if wanted > self._k + 1 else 0)
        if size > 2 * most or self._first + size + self._width > n:
            raise UnfitTransformError("too many eigenvalues are alike")
        return size

    def _make_room(self, rows: int) -> None:
        if len(old := self._basis) < rows:
            self._basis = self._backend.xp.empty((rows, old.shape[1]))
            self._basis[: len(old)] = old

    def _extended(self, known: np.ndarray, wanted: int, size: int, to_go: float) -> np.ndarray:
        """The projected matrix when it is next worth a look, or has ``size`` columns."""
        width, links = self._width, self._operator.links
        kept = known.shape[1]
        # Rough nanoseconds of a block, and of a Schur form.
        block = self._transform.work * (links.total + 3 * links.n + 2e4) + size * links.n / 2 + 4e5
        look = size**3 * (0.5 if self._operator.symmetric else 4) + 3e5
        blocks = max(min(to_go, 8 * look / block), (3 * wanted // 2 + 3 * width - kept) / width, 2)
        blocks = int(min(blocks, (size - kept) // width))
        projected = np.zeros((kept + (blocks + 1) * width, kept + blocks * width))
        projected[: kept + width, :kept] = known
        for j in range(kept, projected.shape[1], width):
            self._arnoldi.extend(self._basis, self._first, projected, j)
        return projected

    def _schur_form(self, projected: np.ndarray, wanted: int, size: int) -> _Schur:
        if not np.isfinite(projected).all():
            raise UnfitTransformError("the filter overflows")
        score = self._transform.score
        square, last = np.vsplit(projected, [projected.shape[1]])
        kept = min(wanted + int(_KEPT * (size - wanted)), len(square) - 2)
        if self._operator.symmetric:
            values, Z = np.linalg.eigh((square + square.T) / 2)
            order = np.argsort(-score(values), kind="stable")
            values, Z = values[order], Z[:, order]
            return _Schur(np.diag(values), Z, values, score(values), last @ Z, wanted, kept)
        T, Z = linalg.schur(square, check_finite=False)
        counts = []
        for rows in (kept, wanted + 1, wanted):
            chosen = np.argsort(np.argsort(-score(_eigenvalues(T)), kind="stable")) < rows
            # A conjugate pair stays together, so there may be one row more.
            T, Z, _, _, count, _, _, failed = linalg.lapack.dtrsen(chosen, T, Z, job="N")
            counts.append(rows + int(T[rows, rows - 1] != 0) if failed else count)
        kept, _, wanted = counts
        values = _eigenvalues(T)
        return _Schur(T, Z, values, score(values), last @ Z, wanted, kept)

    def _restarted(self, schur: _Schur) -> np.ndarray:
        """Shrink the basis to the Schur vectors that are kept, and give their projected matrix."""
        kept, width = schur.kept, self._width
        own = self._basis[self._first : self._first + len(schur.T) + width]
        self._backend.mix_rows(own[:-width], schur.Z[:, :kept].T.copy(), 0)
        own[kept : kept + width] = own[-width:].copy()
        return np.vstack([schur.T[:kept, :kept], schur.residuals[:, :kept]])

    def _fill_a_block(self, values: np.ndarray, among: np.ndarray, norm: float) -> np.ndarray:
        """Which values have as many copies ``among`` some as one run can find."""
        close = max(_COPIES, 100 * self._tolerance) * norm
        return (np.abs(values[:, None] - among) <= close).sum(axis=1) >= self._width

    def _rivals(self, schur: _Schur) -> np.ndarray:
        """The rows that are not wanted. Copies that rounding brings are left to the next run."""
        others, own = schur.values[schur.wanted :], schur.values[: schur.wanted]
        repeated = own[self._fill_a_block(own, own, self._arnoldi.norm)]
        reach = np.linalg.norm(schur.residuals[:, schur.wanted :], axis=0)
        is_copy = (
            np.abs(others[:, None] - repeated) <= reach[:, None] + _COPIES * self._arnoldi.norm
        )
        return schur.wanted + np.flatnonzero(~is_copy.any(axis=1))

    def _is_clear(self, schur: _Schur, rivals: np.ndarray, allowed: float) -> bool:
        """Whether the best of the rivals has shown that it stays behind the k-th eigenvalue."""
        if not len(rivals):
            return True
        best = rivals[schur.scores[rivals].argmax()]
        error = np.linalg.norm(schur.residuals[:, best])
        return bool(error <= max(allowed, _CLEARANCE * (self._level - schur.scores[best])))

    def _may_have_copies(self, schur: _Schur, pairs: RitzPairs) -> bool:
        """Of an eigenvalue before the k-th. Copies of that one would change nothing."""
        own, values = schur.values[: schur.wanted], pairs.values
        ranks = self._transform.target.rank(values)
        earlier = values[ranks > ranks[-1] + 2 * self._tolerance * self._norm]
        return bool(
            self._fill_a_block(own, own, self._arnoldi.norm).any()
            and self._fill_a_block(earlier, values, self._norm).any()
        )

    def _is_steady(
        self, projected: np.ndarray, schur: _Schur, size: int, looks: list[tuple[np.ndarray, float]]
    ) -> bool:
        """Whether the eigenvalues have moved no more than their residuals explain.

        That is tested two blocks back, and from every earlier look, since a sensitive eigenvalue
        can come to rest at the end.
        """
        if self._operator.symmetric or not schur.wanted:
            return True
        shorter = projected[: -2 * self._width, : -2 * self._width]
        if shorter.shape[1] <= schur.wanted:
            return False
        before = self._schur_form(shorter, schur.wanted, size)
        rounding = np.finfo(float).eps * self._arnoldi.norm

        def lie_among(values: np.ndarray, others: np.ndarray, error: float) -> bool:
            gaps = np.abs(values[:, None] - others).min(axis=1)
            return bool((gaps <= _DRIFT * (error + rounding)).all())

        return lie_among(schur.values[: schur.wanted], before.values, before.error) and all(
            lie_among(values, schur.values, error) for values, error in looks
        )

    def _rayleigh_ritz(self, count: int) -> RitzPairs:
        """From fresh products with the matrix itself, so that they trust nothing but the rows."""
        operator, backend = self._operator, self._backend
        rows = self._basis[:count]
        images = backend.xp.empty(rows.shape)
        for row in range(0, count, _WIDEST):
            operator.times(rows[row : row + _WIDEST], images[row : row + _WIDEST])
        projected = _summed(operator, lambda part: rows[:, part] @ images[:, part].T)
        target = self._transform.target
        values, vectors = _ordered_modes(projected, self._k, operator.symmetric, target)
        shares = backend.asarray(projected.T.copy())

        def outside(part: slice) -> Array:
            rest = images[:, part] - shares @ rows[:, part]
            return rest @ rest.T

        squares = ((_summed(operator, outside) @ vectors) * vectors.conj()).real.sum(axis=0)
        within = np.linalg.norm(projected @ vectors - vectors * values, axis=0)
        self._norm = max(self._norm, float(np.abs(values).max()))
        return RitzPairs(values, np.sqrt(np.maximum(squares, 0) + within**2), vectors.T, None, True)


class _Pace:
    """How many more blocks the residuals need, at their last rate."""

    def __init__(self) -> None:
        self.blocks_to_go = np.inf
        self._last = (0, np.inf)

    def note(self, blocks: int, error: float, allowed: float) -> None:
        blocks_before, before = self._last
        self._last = blocks, error
        self.blocks_to_go = np.inf
        if 0 < allowed < error < before < np.inf:
            rate = np.log(before / error) / (blocks - blocks_before)
            self.blocks_to_go = 1 + np.log(error / allowed) / rate


def _summed(operator: SparseOperator, product: Callable[[slice], Array]) -> np.ndarray:
    """The sum of a small matrix over fixed parts of the nodes."""
    backend, n = operator.links.backend, operator.links.n
    parts = [slice(low, low + _PART) for low in range(0, n, _PART)]

    def some(start: int, stop: int) -> list[np.ndarray]:
        return [backend.to_host(product(part)) for part in parts[start:stop]]

    chunks = backend.run_chunks(some, len(parts), 1 << 24)
    return reduce(np.add, (each for chunk in chunks for each in chunk))


def _eigenvalues(T: np.ndarray) -> np.ndarray:
    """That of each row of a standard real Schur form."""
    imaginary = np.sqrt(np.abs(T.diagonal(1) * T.diagonal(-1)))
    return T.diagonal() + 1j * (np.append(imaginary, 0) - np.append(0, imaginary))
