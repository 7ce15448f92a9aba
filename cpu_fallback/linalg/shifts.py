"""The small arithmetic that every QR iteration needs: shifts, in float64, and reflections."""

from typing import Any, TypeAlias

import numpy as np

from cpu_fallback.runtime.jit import inline
from cpu_fallback.runtime.lanes import Lanes, fma

Reflector: TypeAlias = tuple[Any, Any, Any, Any, Any]
"""v1, v2, t0, t1, t2 of I + t v', where v0 is 1: numbers, or one of each to a lane."""

# After this many sweeps without a deflation, one sweep gets shifts that break any cycle.
_EXCEPTIONAL_SWEEPS = 10
# Three sweeps a deflation are usual, but a cluster of defective eigenvalues can take hundreds.
MAX_SWEEPS = 1200


@inline
def block_eigenvalues(a: float, b: float, c: float, d: float) -> tuple[float, float, float]:
    """Of [[a, b], [c, d]]: the real parts, that nearer to d last, and the imaginary part >= 0."""
    half = 0.5 * (np.float64(a) - d)
    # The square root of |b c|, which does not underflow.
    coupling = np.sqrt(abs(np.float64(b))) * np.sqrt(abs(np.float64(c)))
    scale = max(abs(half), coupling)
    if scale == 0:
        return np.float64(a), np.float64(d), 0.0
    product = (b / scale) * (c / scale)
    discriminant = (half / scale) * (half / scale) + product
    root = scale * np.sqrt(abs(discriminant))
    if discriminant < 0:
        return d + half, d + half, root
    far = half - root if half < 0 else half + root
    return d + far, d - product * scale * (scale / far), 0.0


@inline
def exceptional_shift(diagonal: float, beside: float, above: float) -> tuple[float, float]:
    """The ad hoc shifts of EISPACK and LAPACK, from a diagonal entry and two subdiagonal ones."""
    size = np.float64(abs(beside) + abs(above))
    return diagonal + 0.75 * size, 0.6614 * size


@inline
def francis_shift(
    a: float, b: float, c: float, d: float, above: float, sweeps: int
) -> tuple[float, float]:
    """The shifts re +- i im, from the last 2 x 2 block and the subdiagonal entry ``above`` it."""
    if sweeps % _EXCEPTIONAL_SWEEPS == 0:
        return exceptional_shift(d, c, above)
    _, nearer, imaginary = block_eigenvalues(a, b, c, d)
    return nearer, imaginary


@inline
def first_column(
    corner: tuple[float, float, float, float, float], first: float, second: float, imaginary: float
) -> tuple[float, float, float]:
    """The start of a bulge: a multiple of (H - s1)(H - s2) e_1, for two real or conjugate shifts.

    ``corner`` holds h00, h01, h10, h11 and h21.
    """
    h00, h01, h10, h11, h21 = corner
    scale = 1 / (abs(h00 - second) + abs(imaginary) + abs(h10))
    below = h10 * scale
    x = (h00 - first) * ((h00 - second) * scale) + imaginary * (imaginary * scale) + h01 * below
    return x, below * ((h00 - first) + (h11 - second)), below * h21


@inline
def reflect(reflector: Reflector, p: Lanes, q: Lanes, r: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    v1, v2, t0, t1, t2 = reflector
    total = fma(v2, r, fma(v1, q, p))
    return fma(t0, total, p), fma(t1, total, q), fma(t2, total, r)
