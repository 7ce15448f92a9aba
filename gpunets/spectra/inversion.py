"""Shift and invert, by SuperLU on the host, and whether its factors would fit."""

import copy
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from cpu_fallback.host.elimination import column_counts
from gpunets._core.errors import byte_size
from gpunets._core.protocol import Array
from gpunets.backend import load_backend
from gpunets.spectra.sparse import SparseOperator
from gpunets.spectra.transforms import INNER_COST, Target, Transform

# Pivots stay on the diagonal, so that the factors have the size that the order promises.
_ORDERING: dict[str, Any] = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
# An entry with its index, in arrays that grow by half at a time.
_BYTES_PER_ENTRY = 24
# SuperLU counts in 32 bits, and takes about a quarter of an hour for so many multiplications.
_MOST_ENTRIES = 1 << 29
_MOST_OPERATIONS = 2e12
# Ordering is itself slow where the fill is hopeless, so parts from this size on are tried first.
_FIRST_PART = 20_000
# Shifts beside the point, as shares of the norm, for when the point is an eigenvalue.
_OFFSETS = (0, 1.1e-6, -1.3e-5, 1.7e-4, -1.9e-3, 2.3e-2)
# An eigenvalue closer to the shift than this share of the norm would drown the others in rounding.
_CLOSEST = 1e-7
# A smaller imaginary part is not worth complex factors.
_REAL = 1e-5
_MOST_REFINEMENTS = 4


class Fill(NamedTuple):
    """Of the LU factors. Where they are too large, these are lower bounds."""

    entries: float
    operations: float

    @classmethod
    def of(cls, operator: SparseOperator) -> "Fill":
        pattern = abs(operator.on_host())
        pattern.data[:] = 1
        pattern = (pattern + pattern.T).tocsr()
        n = pattern.shape[0]
        hub = int(np.diff(pattern.indptr).argmax())
        nearest = csgraph.breadth_first_order(pattern, hub, return_predecessors=False)
        size = _FIRST_PART
        while 3 * size < len(nearest):
            part = cls._of_pattern(pattern[nearest[:size]][:, nearest[:size]])
            # Even on a sheet, the work grows with this power.
            if (
                least := cls(part.entries * n / size, part.operations * (n / size) ** 1.5)
            ).excess():
                return least
            size *= 4
        return cls._of_pattern(pattern)

    @classmethod
    def _of_pattern(cls, pattern: Any) -> "Fill":
        n = pattern.shape[0]
        dominant = (pattern + sparse.diags_array(pattern.sum(axis=1) + 1.0)).tocsc()
        # Factors that drop everything cost only their order.
        trial = linalg.spilu(
            dominant, drop_tol=1e9, fill_factor=1, diag_pivot_thresh=0, **_ORDERING
        )
        order = np.argsort(trial.perm_c)
        ordered = pattern[order][:, order].tocsr()
        counts = column_counts(ordered.indptr, ordered.indices, _MOST_ENTRIES // 2).astype(float)
        return cls(2 * counts.sum() + n, counts @ counts)

    def excess(self, is_complex: bool = False) -> str:
        """What is too large, if anything."""
        needed = self.entries * _BYTES_PER_ENTRY * (1 + is_complex)
        if self.entries > _MOST_ENTRIES or needed > load_backend("cpu").free_memory():
            return f"would take {byte_size(needed)} or more"
        if self.operations * (1 + 3 * is_complex) > _MOST_OPERATIONS:
            return f"would take {self.operations:.0e} multiplications or more"
        return ""


class Inverse(Transform):
    """(M - shift)^-1, or for a complex shift its imaginary part, which keeps the vectors real."""

    cost = INNER_COST

    def __init__(
        self, operator: SparseOperator, target: Target, shift: complex, norm: float
    ) -> None:
        super().__init__(operator, target)
        self._shift = shift
        self._norm = norm + abs(shift)
        n = operator.links.n
        diagonal = (shift if shift.imag else shift.real) * sparse.eye_array(n)
        self._matrix = (operator.on_host() - diagonal).tocsc()
        self._factors = linalg.splu(self._matrix, diag_pivot_thresh=0, **_ORDERING)
        self._way = "N"
        self._refinements = 0
        self.work = 8 * self._factors.nnz // (operator.links.total + 3 * n) + 1

    def is_sound(self) -> bool:
        """Whether the shift is clear of the eigenvalues, and refinement mends the solves."""
        probe = np.random.default_rng(0).normal(size=(self._matrix.shape[0], 1))
        with np.errstate(all="ignore"):
            for count in range(_MOST_REFINEMENTS + 1):
                self._refinements = count
                solved = self._solve(probe)
                size = np.linalg.norm(solved)
                if np.linalg.norm(self._matrix @ solved - probe) <= 1e-14 * self._norm * size:
                    return bool(np.linalg.norm(self._solve(solved)) * _CLOSEST * self._norm < size)
        return False

    def _solve(self, columns: np.ndarray) -> np.ndarray:
        matrix = self._matrix if self._way == "N" else self._matrix.T
        solved = self._factors.solve(columns.astype(matrix.dtype), self._way)
        for _ in range(self._refinements):
            solved += self._factors.solve(columns - matrix @ solved, self._way)
        return solved

    def apply(self, rows: Array, out: Array) -> None:
        backend = self.operator.links.backend
        solved = self._solve(backend.to_host(rows).T)
        out[...] = backend.asarray((solved.imag if self._shift.imag else solved).T.copy())

    def score(self, values: np.ndarray) -> np.ndarray:
        return np.abs(values)

    def level(self, rank: float) -> float:
        distance = max(abs(self.target.point - self._shift) - rank, _CLOSEST * self._norm)
        height = abs(self._shift.imag)
        return height / (distance * (distance + 2 * height)) if height else 1 / distance

    def gain(self, score: float) -> float:
        return score / self._norm

    def transposed(self) -> "Inverse":
        other = copy.copy(self)
        other.operator, other._way = self.operator.transposed(), "T"
        return other


def inverses(operator: SparseOperator, target: Target, norm: float) -> Iterator[Inverse]:
    """What to try for the eigenvalues near a point: shifts that lie ever further beside it."""
    point = complex(target.point if is_complex(target, norm) else target.point.real)
    for offset in _OFFSETS:
        try:
            inverse = Inverse(operator, target, point + offset * norm, norm)
        except RuntimeError:  # It is singular.
            continue
        if inverse.is_sound():
            yield inverse
        del inverse


def is_complex(target: Target, norm: float) -> bool:
    return abs(target.point.imag) > _REAL * norm
