"""Reading the piecewise linear tables of ``gpunets._sampling.table``."""

from typing import Any

import numpy as np

from cpu_fallback.runtime.jit import inline, unsigned
from cpu_fallback.sampling.bands import FAR, FIRST_PIECE, LAST_PIECE, NEAR

SLICES = 256


def band_limits(bands: np.ndarray, knots: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """(band, slice, 2): the table's limits in equal slices of a band, which decide most draws."""
    limits = np.empty((len(bands), SLICES, 2))
    for own, band in zip(limits, bands.tolist(), strict=True):
        near, far = band[NEAR], band[FAR]
        first, last = band[FIRST_PIECE], band[LAST_PIECE]
        starts = knots[first : last + 1]
        values, slopes = lines[first : last + 1].T
        ends = values + slopes * (np.append(starts[1:], far) - starts)
        # A slice is a power of two wide.
        width = 1 << ((far - near) // SLICES).bit_length()
        edges = np.minimum(near + 1 + width * np.arange(SLICES + 1), far)
        pieces = np.searchsorted(starts, edges, "right") - 1
        for side, (extreme, slack) in enumerate(((np.minimum, -1e-9), (np.maximum, 1e-9))):
            each = extreme(values, ends) + slack * np.maximum(values, ends)
            own[:, side] = extreme(extreme.reduceat(each, pieces)[:-1], each[pieces[1:]])
    return limits


@inline
def table_value(knots: np.ndarray, lines: np.ndarray, first: int, last: int, square: int) -> float:
    """The table's value at a squared distance that lies within the pieces first to last."""
    while first < last:
        middle = (first + last + 1) >> 1
        if knots[unsigned(middle)] <= square:
            first = middle
        else:
            last = middle - 1
    return lines[first, 0] + lines[first, 1] * (square - knots[first])


@inline
def is_below(chance: float, square: int, table: tuple[Any, ...]) -> bool:
    knots, lines, first, last, limits, near, shift = table
    part = unsigned(square - near - 1 >> shift)
    surely = chance < limits[part, 0]
    if surely == (chance < limits[part, 1]):
        return surely
    return chance < table_value(knots, lines, first, last, square)
