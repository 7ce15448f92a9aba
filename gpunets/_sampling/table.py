"""A connection profile as a table, which both backends read with the same arithmetic."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_RELATIVE_ERROR = 1e-6
_ABSOLUTE_ERROR = 1e-13
_MAX_KNOTS = 1 << 21


class Table(NamedTuple):
    """A probability or width as a piecewise linear function of the squared distance in grid steps.

    Piece i starts at ``knots[i]`` with the value ``lines[i, 0]`` and the slope ``lines[i, 1]``.
    Beyond the squared distance ``reach``, the value is 0.
    """

    knots: np.ndarray
    lines: np.ndarray
    reach: int

    @classmethod
    def constant(cls, probability: float, reach: int) -> "Table":
        return cls(np.zeros(1, np.int64), np.array([[probability, 0.0]]), reach)

    @classmethod
    def at(cls, squares: np.ndarray, values: np.ndarray) -> "Table":
        """Exact, where these rising squared distances are the only ones that occur."""
        live = np.flatnonzero(values > 0)
        if len(live) == 0:
            return cls.constant(0.0, 0)
        keep = np.flatnonzero(np.append(True, np.diff(values[: live[-1] + 1]) != 0))
        lines = np.column_stack([values[keep], np.zeros(len(keep))])
        return cls(np.append(0, squares[keep[1:]]), lines, int(squares[live[-1]]))

    @classmethod
    def of(
        cls, profile: Callable[[np.ndarray], np.ndarray], step: float, reach: int, nearest: int = 0
    ) -> "Table":
        """Halve pieces until they match ``profile``, a function of distance, at their middles.

        The value is exact at the squared distance ``nearest``.
        """

        def evaluate(squares: np.ndarray) -> np.ndarray:
            return profile(np.sqrt(squares) * step)

        spread = np.concatenate([np.linspace(0, 1, 4097), np.geomspace(2.0**-31, 1, 1025)]) ** 2
        inner = np.minimum((spread * reach).astype(np.int64), reach)
        knots = np.unique(np.append(inner, [min(nearest, reach), reach, reach + 1]))
        values = evaluate(np.minimum(knots, reach))
        suspect = np.arange(len(knots) - 1)
        while len(suspect):  # At most 63 times: each round halves pieces of integer width.
            left, right = knots[suspect], knots[suspect + 1]
            middle = left + (right - left) // 2
            share = (middle - left) / (right - left)
            guess = values[suspect] + share * (values[suspect + 1] - values[suspect])
            exact = evaluate(middle)
            wrong = np.abs(guess - exact) > _RELATIVE_ERROR * exact + _ABSOLUTE_ERROR
            wrong &= middle > left
            split = suspect[wrong] + 1
            knots = np.insert(knots, split, middle[wrong])
            values = np.insert(values, split, exact[wrong])
            if len(knots) > _MAX_KNOTS:
                raise ValueError(
                    "The function is too rough to tabulate; is it random, or oscillating?"
                )
            added = split + np.arange(len(split))
            suspect = np.column_stack([added - 1, added]).ravel()

        slopes = np.diff(values) / np.diff(knots)
        live = np.flatnonzero((values[:-1] > 0) | (values[1:] > 0))
        if len(live) == 0:
            return cls.constant(0.0, 0)
        keep = np.flatnonzero(np.append(True, (slopes[1:] != 0) | (slopes[:-1] != 0)))
        keep = keep[keep <= live[-1]]
        lines = np.column_stack([values[keep], slopes[keep]])
        return cls(knots[keep], lines, int(knots[live[-1] + 1]) - 1)

    def pieces(self, near: int, far: int) -> tuple[int, int]:
        """The first and the last piece for squared distances above ``near`` and up to ``far``."""
        first, last = np.searchsorted(self.knots, [near + 1, far], side="right") - 1
        return int(first), int(last)

    def highest(self, near: int, far: int) -> float:
        """The largest probability at squared distances above ``near`` and up to ``far``."""
        first, last = self.pieces(near, far)
        ends = (
            self.lines[piece, 0] + self.lines[piece, 1] * (square - self.knots[piece])
            for piece, square in ((first, near + 1), (last, far))
        )
        return min(1.0, float(self.lines[first + 1 : last + 1, 0].max(initial=max(ends))))
