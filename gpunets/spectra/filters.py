"""Choosing a polynomial filter from a short look at the spectrum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunets.spectra.arnoldi import Arnoldi
from gpunets.spectra.sparse import SparseOperator
from gpunets.spectra.transforms import Band, Chebyshev, Power, Target, Transform

_WIDTH = 2
# Two random vectors cannot place an edge with fewer eigenvalues beyond it.
_FEWEST = 80
# The largest eigenvalue of a filter is at most this many times its edge, since its rounding errors
# reach all others.
_RANGE = 1e4
_HIGHEST_DEGREE = 25
# A spectrum is round if it is this high for its width. A polynomial then saves no products, only
# the orthogonalising between them.
_ROUND = 0.5
_ROUND_DEGREE = 5


class Outline(NamedTuple):
    """Ritz values, how many eigenvalues each stands for, and a lower bound of the norm."""

    values: np.ndarray
    counts: np.ndarray
    norm: float

    @classmethod
    def of(cls, operator: SparseOperator, steps: int) -> "Outline":
        """From so many blocks of Arnoldi's process."""
        links = operator.links
        width = _WIDTH
        size = steps * width
        basis = links.xp.empty((size + width, links.n))
        projected = np.zeros((size + width, size))
        arnoldi = Arnoldi(links.backend, operator.times, width, turn=1)
        arnoldi.start(basis, 0)
        for j in range(0, size, width):
            arnoldi.extend(basis, 0, projected, j)
        square = projected[:size]
        values, vectors = np.linalg.eigh(square) if operator.symmetric else np.linalg.eig(square)
        # The weights of Gauss quadrature, with the random start as probes of a trace.
        weights = (vectors[:width] * np.linalg.pinv(vectors).T[:width]).sum(axis=0).real
        return cls(values, weights * links.n / width, float(np.linalg.norm(projected, 2)))

    def edge(self, target: Target, count: float) -> float:
        """The rank above which about so many eigenvalues lie."""
        order = target.order(self.values)
        counts = np.maximum(self.counts[order], 1e-3)
        above = np.cumsum(counts) - counts / 2
        return float(np.interp(np.log(count), np.log(above), target.rank(self.values[order])))

    def distance(self, point: float, count: float) -> float:
        """Within which about so many eigenvalues of a symmetric matrix lie."""
        below = np.cumsum(self.counts) - self.counts / 2
        distances = np.geomspace(1e-9, 4, 400) * (self.norm + abs(point))
        within = np.interp(point + distances, self.values, below)
        within -= np.interp(point - distances, self.values, below)
        return float(distances[min(int(np.searchsorted(within, count)), len(distances) - 1)])


def edge_filters(
    operator: SparseOperator, target: Target, outline: Outline, k: int
) -> Iterator[Transform]:
    """What to try for k eigenvalues at the edge: filters that damp less and less, and then none."""
    if operator.symmetric or target.kind == "largest":
        for count in (max(1.5 * k + 16, _FEWEST), 12 * k + 8 * _FEWEST):
            if found := _chebyshev(operator, target, outline, outline.edge(target, count)):
                yield found
    else:
        radius = outline.edge(target, 1.5 * k + 16)
        if np.abs(outline.values).max() < radius * _RANGE ** (1 / _ROUND_DEGREE):
            yield Power(operator, target, radius, _ROUND_DEGREE)
    yield Transform(operator, target)


def _chebyshev(
    operator: SparseOperator, target: Target, outline: Outline, edge: float
) -> Chebyshev | None:
    """For an ellipse that holds the spectrum up to ``edge``."""
    values = outline.values
    top = float(target.rank(values).max())
    low = float(values.real.min())
    low = -edge if target.kind == "magnitude" else low - 0.02 * (top - low)
    centre, reach = (edge + low) / 2, (edge - low) / 2
    if reach <= 1e-3 * outline.norm:
        return None
    inner = values[values.real < edge]
    shares = np.minimum(np.abs(inner.real - centre) / reach, 0.95)
    height = float((1.05 * np.abs(inner.imag) / np.sqrt(1 - shares**2)).max(initial=0))
    highest = _HIGHEST_DEGREE
    if height > _ROUND * reach:
        # Flatter than the spectrum at the edge, so that few eigenvalues beside the edge stand out.
        radius = 2 * min(height, reach) ** 2 / reach
        reach = max(reach, 1.02 * radius)
        centre, height, highest = edge - reach, np.sqrt(radius * reach), _ROUND_DEGREE
    half = np.sqrt(reach**2 - height**2)
    growth = np.arccosh(max(top - centre, reach) / half) - np.arccosh(reach / half)
    degree = int(min(np.log(_RANGE) / max(growth, 1e-9), highest))
    degree -= 1 - degree % 2
    return Chebyshev(operator, target, centre, half, reach, degree) if degree >= 3 else None


def band_filters(
    operator: SparseOperator, target: Target, outline: Outline, k: int
) -> Iterator[Band]:
    """What to try for the k eigenvalues of a symmetric matrix near a point: ever wider bands."""
    point = target.point.real
    certain = max(abs(end - point) for end in operator.bounds())
    outer = min(1.1 * float(np.abs(outline.values - point).max()), certain)
    inner = max(outline.distance(point, 2 * k + 32), 1e-6 * outer)
    for attempt in range(8):
        inner = min(inner, outer / 2)
        # Off the point, so that eigenvalues which mirror each other there do not become copies.
        centre = point + inner / 64
        yield Band(operator, target, centre, inner, outer + inner / 64)
        if inner == outer / 2 and outer == certain:
            return
        inner, outer = 4 * inner, certain if attempt else outer
