"""Which eigenvalues are wanted, and functions of the matrix that make those the dominant ones."""

import copy
from typing import Any, Literal, NamedTuple

import numpy as np

from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets._core.protocol import Array
from gpunets.spectra.sparse import SparseOperator

# The logarithm of how far a band stands above the rest of the spectrum.
_BAND_GROWTH = 4
# The products that a step towards an inner point counts for, whatever it takes.
INNER_COST = 20


class Target(NamedTuple):
    """The eigenvalues of largest real part, those of largest modulus, or those near a point."""

    kind: Literal["largest", "magnitude", "near"]
    point: complex = 0

    def rank(self, values: Any) -> Any:
        """Higher for those that come first."""
        if self.kind == "near":
            return -np.abs(values - self.point)
        return np.abs(values) if self.kind == "magnitude" else np.real(values)

    def order(self, values: np.ndarray) -> np.ndarray:
        return np.lexsort([-values.imag, -values.real, -self.rank(values)])


class Transform:
    """A function f of the matrix M, which has the same eigenvectors. This class is f(M) = M.

    The iteration finds the eigenvalues of f(M) with the highest ``score``. ``cost`` is how many
    products with M one application counts for, and ``work`` how many it takes as long as.
    """

    cost = 1
    work = 1
    # Whether many eigenvalues may have a high score and yet come late.
    reorders = False

    def __init__(self, operator: SparseOperator, target: Target) -> None:
        self.operator = operator
        self.target = target

    def apply(self, rows: Array, out: Array) -> None:
        self.operator.times(rows, out)

    def score(self, values: np.ndarray) -> np.ndarray:
        return self.target.rank(values)

    def level(self, rank: float) -> float:
        """The least score that an eigenvalue of M of at least this rank can have."""
        return rank

    def gain(self, score: float) -> float:
        """About the least by which a residual of f(M) exceeds that of M, down to this score."""
        return 1.0

    def separates(self, score: float) -> bool:
        """Whether this score tells an eigenvalue from those that f is meant to damp."""
        return True

    def transposed(self) -> "Transform":
        other = copy.copy(self)
        other.operator = self.operator.transposed()
        return other


class Chebyshev(Transform):
    """The Chebyshev polynomial for the foci ``centre`` +- ``half``, of odd degree.

    Its modulus is small within the ellipse that has these foci and reaches to ``centre`` +
    ``reach``, and outside it grows about as fast as that of a polynomial can.
    """

    def __init__(
        self,
        operator: SparseOperator,
        target: Target,
        centre: float,
        half: float,
        reach: float,
        degree: int,
    ) -> None:
        super().__init__(operator, target)
        self._shape = centre, half, reach, degree
        self.cost = self.work = degree
        self.reorders = half < 0.9 * reach
        self._damped = float(np.cosh(degree * np.arccosh(max(reach / half, 1))))

    def apply(self, rows: Array, out: Array) -> None:
        before, now = self.operator.blocks(rows)
        centre, half = self._shape[:2]
        doubled = self.operator.mapped(2 / half, -centre)
        self.operator.mapped(1 / half, -centre).chebyshev_step(before, now)
        for _ in range(self.cost - 1):
            doubled.chebyshev_step(now, before)
            before, now = now, before
        out[...] = now.T

    def score(self, values: np.ndarray) -> np.ndarray:
        is_one_sided = self.operator.symmetric and self.target.kind == "largest"
        return np.real(values) if is_one_sided else np.abs(values)

    def level(self, rank: float) -> float:
        centre, half, _, degree = self._shape
        x = (rank - centre) / half
        return float(np.cosh(degree * np.arccosh(x))) if x > 1 else -np.inf

    def gain(self, score: float) -> float:
        return max(score - self._damped, 0.01 * score) / self._shape[2]

    def separates(self, score: float) -> bool:
        return score > self._damped


class Power(Transform):
    """(M / ``radius``) to a power, which damps a disc."""

    def __init__(
        self, operator: SparseOperator, target: Target, radius: float, degree: int
    ) -> None:
        super().__init__(operator, target)
        self._radius = radius
        self.cost = self.work = degree

    def apply(self, rows: Array, out: Array) -> None:
        now, image = self.operator.blocks(rows)
        scaled = self.operator.mapped(1 / self._radius)
        for _ in range(self.cost):
            image[...] = 0
            scaled.chebyshev_step(now, image)
            now, image = image, now
        out[...] = now.T

    def level(self, rank: float) -> float:
        return (rank / self._radius) ** self.cost

    def gain(self, score: float) -> float:
        return max(score, 0) / self._radius

    def separates(self, score: float) -> bool:
        return score > 0.1


class Band(Transform):
    """For a symmetric M: a Chebyshev polynomial of (M - ``centre``)^2.

    It is at most 1 from the distance ``inner`` up to ``outer``, and rises towards the centre.
    """

    cost = INNER_COST

    def __init__(
        self, operator: SparseOperator, target: Target, centre: float, inner: float, outer: float
    ) -> None:
        super().__init__(operator, target)
        self._centre = centre
        # The polynomial's argument is ``_top`` less ``_slope`` times the squared distance.
        self._slope = 2 / (outer**2 - inner**2)
        self._top = 1 + self._slope * inner**2
        self._degree = int(np.ceil(_BAND_GROWTH / np.arccosh(self._top)))
        self.work = 2 * self._degree
        self._outer = outer

    def apply(self, rows: Array, out: Array) -> None:
        # With the roots of the argument, x = -slope (M - low) (M - high) takes just two products.
        root = np.sqrt(self._top / self._slope)
        first = self.operator.mapped(1, root - self._centre)
        second = self.operator.mapped(-2 * self._slope, -root - self._centre)
        now, before = self.operator.blocks(rows)
        between = self.operator.links.backend.block_zeros(*now.shape)
        for step in range(self._degree):
            raise_if_stopped()
            between[...] = 0
            first.chebyshev_step(now, between)
            (second if step else second.mapped(0.5)).chebyshev_step(between, before)
            before, now = now, before
        out[...] = now.T

    def score(self, values: np.ndarray) -> np.ndarray:
        return np.real(values)

    def level(self, rank: float) -> float:
        distance = abs(self.target.point - self._centre) - rank
        x = self._top - self._slope * distance**2
        return float(np.cosh(self._degree * np.arccosh(x))) if x > 1 else -np.inf

    def gain(self, score: float) -> float:
        return max(score - 1, 0.01) / self._outer

    def separates(self, score: float) -> bool:
        return score > 1
