"""A space of any size as the integer grid that the distance sampler works on."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpunets._core.checks import check_choice, check_int
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Streams
from gpunets._sampling.distance import RESOLUTION, DistanceSampler
from gpunets._sampling.table import Table
from gpunets.space import Space, SpaceName, as_space


class Box(NamedTuple):
    """``extents`` counts the grid points along each axis, which are ``step`` apart."""

    space: Space
    extents: np.ndarray
    step: float

    @classmethod
    def of(cls, space: Space, open_lengths: Any) -> "Box":
        """``open_lengths`` are the sides of the box, unless the space has a period."""
        lengths = np.array(space.period or open_lengths)
        # A power of two, so that whole-numbered coordinates stay exact.
        step = 2.0 ** math.ceil(math.log2((lengths.max() or 1) * (1 + 1e-8) / RESOLUTION))
        # In open space, a node may lie on the far edge itself.
        extents = np.rint(lengths / step).astype(np.int64) + (space.period is None)
        return cls(space, np.maximum(extents, 1), step)

    @classmethod
    def around(cls, space: Space, points: np.ndarray) -> tuple["Box", np.ndarray]:
        """The box of these placements (B, n, d), and their points on its grid."""
        shifted = points - points.min(axis=(0, 1))
        box = cls.of(space, shifted.max(axis=(0, 1)))
        return box, np.rint(shifted / box.step).astype(np.int64) % box.extents

    @property
    def reach(self) -> int:
        """The largest squared distance."""
        longest = self.extents - 1 if self.space.period is None else self.extents // 2
        return int((longest**2).sum())

    def sampler(self, table: Table, n: int) -> DistanceSampler:
        return DistanceSampler(table, n, self.extents.tolist(), self.space.period is not None)

    def uniform_points(self, streams: Streams, n: int) -> Array:
        """(B, n, d), in grid steps."""
        words = streams.words(Purpose.POSITIONS, n, len(self.extents))
        lengths = np.maximum(self.extents - (self.space.period is None), 1)
        return words * streams.backend.asarray(lengths) >> 32

    def squares(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        gaps = np.abs(first - second)
        if self.space.period is not None:
            gaps = np.minimum(gaps, self.extents - gaps)
        return (gaps**2).sum(axis=-1)

    def rough_degree(self, table: Table, n: int, grid: np.ndarray | None = None) -> float:
        """From a sample of pairs, of uniform points or of ``grid``. It only sizes the chunks."""
        rng = np.random.default_rng(0)
        if grid is None:
            first, second = rng.integers(self.extents, size=(2, 20_000, len(self.extents)))
        else:
            ends = rng.integers(n, size=(2, 20_000))
            first, second = grid[0, ends[0]], grid[0, ends[1]]
        squares = self.squares(first, second)
        values = table.lines[np.searchsorted(table.knots, squares, side="right") - 1, 0]
        return max(
            (n - 1) * float(np.where(squares <= table.reach, values, 0).mean()), min(n - 1, 8)
        )


def checked_space(
    space: Space | SpaceName | None, dimensions: int | None, side: float, given: np.ndarray | None
) -> tuple[Space, int]:
    """The space and its dimensions, for ``given`` positions or for random ones."""
    if space is None:
        space = "torus" if given is None else "open"
    if dimensions is None:
        period = space.period if isinstance(space, Space) else None
        dimensions = len(period) if period else 1 if space == "ring" else 2
    dimensions = check_int("dimensions", dimensions, 1, 3)
    if (
        not isinstance(space, Space)
        and side != 1
        and check_choice("space", space, SpaceName) != "open"
    ):
        space = Space((side,) * (1 if space == "ring" else dimensions))
    return as_space(space, np.zeros((1, 1, dimensions)) if given is None else given), dimensions
