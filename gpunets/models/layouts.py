"""Where nodes lie on the unit torus or ring, and how many neighbours that gives them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from gpunets._core.checks import check_choice, check_float
from gpunets._core.messages import hint
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._sampling.distance import RESOLUTION, DistanceSampler
from gpunets._sampling.table import Table
from gpunets.space import Space

LayoutName: TypeAlias = Literal["random", "lattice", "ring"]
# exp(-x**2 / 2) is below 1e-17 from here on.
GAUSSIAN_REACH = 9


@dataclass(frozen=True)
class Layout:
    kind: LayoutName
    n: int
    jitter: float = 0.0

    @classmethod
    def checked(cls, kind: LayoutName, n: int, jitter: float = 0.0) -> "Layout":
        check_choice("layout", kind, LayoutName)
        jitter = check_float("jitter", jitter, 0, 1e9)
        if kind == "random" and jitter:
            raise ValueError(
                hint(
                    f"`jitter={jitter:g}` needs `layout='lattice'` or 'ring', "
                    "got `layout='random'`."
                )
            )
        side = math.isqrt(n)
        if kind == "lattice" and side * side != n:
            raise ValueError(
                f"n must be a square on a lattice, such as {side**2} or {(side + 1) ** 2}, got {n}."
            )
        if kind == "ring" and n > RESOLUTION:
            raise ValueError(f"n must be at most {RESOLUTION} on a ring, got {n}.")
        return cls(kind, n, jitter)

    @property
    def dimensions(self) -> int:
        return 1 if self.kind == "ring" else 2

    @property
    def side(self) -> int:
        """Nodes along an axis of a lattice or ring."""
        return self.n if self.kind == "ring" else math.isqrt(self.n)

    @property
    def period(self) -> int:
        """The unit length in grid steps; a multiple of ``side``, so that lattices are exact."""
        return RESOLUTION if self.kind == "random" else RESOLUTION // self.side * self.side

    @property
    def regular(self) -> bool:
        return self.kind != "random" and self.jitter == 0

    @property
    def space(self) -> Space:
        return Space((1.0,) * self.dimensions)

    def grid_square(self, distance: float) -> int:
        """A distance, squared, in grid steps."""
        if distance == 0.5:  # Exactly, for the nodes opposite each other.
            return self.period**2 // 4
        return int((distance * self.period) ** 2)

    def sampler(self, table: Table) -> DistanceSampler:
        return DistanceSampler(table, self.n, [self.period] * self.dimensions, periodic=True)

    def points(self, streams: Streams) -> Array:
        """Coordinates in grid steps: (B, n, d), or (1, n, d) if they are not random."""
        xp = streams.backend.xp
        if self.kind == "random":
            return streams.words(Purpose.POSITIONS, self.n, 2) * self.period >> 32
        node = xp.arange(self.n)
        spacing = self.period // self.side
        sites = xp.stack([node % self.side, node // self.side][: self.dimensions], axis=1)[None]
        if self.regular:
            return sites * spacing
        signed = (streams.words(Purpose.POSITIONS, self.n, self.dimensions) + 0.5) / 2**31 - 1
        moves = xp.rint(signed * (self.jitter * spacing)).astype(np.int64)
        return (sites * spacing + moves) % self.period

    def offsets(self) -> tuple[np.ndarray, np.ndarray]:
        """The other sites of a lattice or ring, nearest to site 0 first, with squared distances.

        Distances are in spacings.
        """
        sites = np.arange(1, self.n)
        axes = (sites % self.side, sites // self.side)
        squares = np.sum([np.minimum(axis, self.side - axis) ** 2 for axis in axes], axis=0)
        order = np.argsort(squares, kind="stable")
        return sites[order], squares[order]

    def neighbours(self, radius: float, sigma: float = math.inf) -> float:
        """The expected sum of exp(-d**2 / 2 sigma**2) over the other nodes within ``radius``."""
        radius = min(radius, GAUSSIAN_REACH * sigma)
        if self.kind == "random":
            if sigma == math.inf:
                return (self.n - 1) * math.pi * radius**2
            return (1 - self.n) * 2 * math.pi * sigma**2 * math.expm1(-((radius / sigma) ** 2) / 2)

        # Along an axis, two nodes differ by whole spacings plus a triangular jitter.
        reach = math.ceil(radius * self.side + 2 * self.jitter)
        sites = np.arange(-reach, reach + 1) if 2 * reach < self.side else np.arange(self.side)
        count = 1 if self.regular else min(max(2**18 // len(sites), 16), 2048)
        quantiles = (np.arange(count) + 0.5) / count * 2 - 1
        shifts = 2 * self.jitter * np.sign(quantiles) * (1 - np.sqrt(1 - np.abs(quantiles)))

        def total(gaps: np.ndarray) -> float:
            squares = np.sort((gaps - self.side * np.rint(gaps / self.side)).ravel() ** 2)
            limit = (radius * self.side) ** 2
            squares = squares[squares <= limit]
            weights = np.exp(-squares / (2 * (sigma * self.side) ** 2)) / count
            if self.dimensions == 1:
                return float(weights.sum())
            inside = np.searchsorted(squares, limit - squares, side="right")
            return float((weights * np.append(0, np.cumsum(weights))[inside]).sum())

        return total(sites[:, None] + shifts) - total(shifts)


def bisect_increasing(
    function: Callable[[float], float], goal: float, start: float, most: float
) -> float:
    """The least x up to ``most`` at which a rising function reaches ``goal``, to nine digits."""
    low = 0.0
    high = min(start, most)
    while high < most and function(high) < goal:
        low = high
        high = min(2 * high, most)
    for _ in range(32):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < goal else (low, middle)
    return high
