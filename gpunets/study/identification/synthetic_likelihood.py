"""The likelihood of a graph's features under one model, learnt from simulations (Wood 2010).

The mean of each feature is a polynomial in the parameters and the mean degree, and its log spread a
low one in the parameters. The residuals follow one multivariate t distribution. Parameters are
scaled to run from 0 to 1.
"""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp
from scipy.stats import qmc

_FREEDOM = 20
# Simulations for each term of a polynomial, at least.
_PER_TERM = 8
# Entries of the residuals that are held at once.
_BLOCK = 1 << 17


class Sample(NamedTuple):
    """Graphs: their features (graph, feature), and the logarithms of their mean degrees."""

    features: np.ndarray
    degrees: np.ndarray

    def take(self, chosen: np.ndarray | slice) -> "Sample":
        return Sample(self.features[chosen], self.degrees[chosen])


class Verdict(NamedTuple):
    """For each graph: its log evidence, its least squared distance, and weights over the grid."""

    evidence: np.ndarray
    misfit: np.ndarray
    posterior: np.ndarray


def parameter_grid(dimensions: int) -> np.ndarray:
    """Points (point, parameter) that fill the ranges evenly."""
    if dimensions == 0:
        return np.zeros((1, 0))
    power = 8 if dimensions == 1 else 11
    return qmc.Sobol(dimensions, scramble=False).random_base2(power) + 0.5 ** (power + 1)


def _monomials(shares: np.ndarray, degree: int) -> np.ndarray:
    centred = (2 * shares - 1).T
    chosen = (x for k in range(degree + 1) for x in combinations_with_replacement(centred, k))
    return np.stack([np.prod([np.ones(len(shares)), *factors], axis=0) for factors in chosen], 1)


class SyntheticLikelihood:
    """With ``conditional``, the likelihood is that of the features given the mean degree."""

    def __init__(
        self, shares: np.ndarray, sample: Sample, conditional: bool, floors: np.ndarray
    ) -> None:
        """``floors`` are the least spreads, for features that a model hardly varies."""
        count, dimensions = shares.shape
        grid = parameter_grid(dimensions)
        self._span = sample.degrees.min(), sample.degrees.max()
        degree = next(
            (k for k in (5, 4, 3, 2) if _PER_TERM * 2 * math.comb(dimensions + k, k) <= count), 1
        )
        # The degrees of the polynomials that go with each power of the mean degree.
        orders = [degree, degree // 2, 0] if conditional else [degree]
        self._powers = len(orders)
        blocks = [_monomials(shares, order) for order in orders]
        factors = self._factors(sample.degrees)
        design = np.hstack([block * factors[:, [i]] for i, block in enumerate(blocks)])
        solution = np.linalg.lstsq(design, sample.features)[0]
        residuals = sample.features - design @ solution
        parts = np.split(solution, np.cumsum([block.shape[1] for block in blocks])[:-1])
        self._means = np.stack(
            [_monomials(grid, k) @ x for k, x in zip(orders, parts, strict=True)]
        )

        typical = np.maximum(residuals.std(axis=0), floors)
        trend = _monomials(shares, min(degree, 2))
        slopes = np.linalg.lstsq(trend, np.log(np.abs(residuals) + 0.1 * typical))[0]
        scaled = residuals / np.exp(trend @ slopes)
        sizes = np.maximum(scaled.std(axis=0), 0.1)
        self._spreads = np.maximum(
            np.exp(_monomials(grid, min(degree, 2)) @ slopes) * sizes, floors
        )
        scaled /= sizes
        # The fewer the simulations, the less the correlations are trusted.
        ridge = 1e-3 + (len(sizes) / count) ** 2
        correlation = scaled.T @ scaled / count
        np.fill_diagonal(correlation, 1 + ridge)
        root = np.linalg.cholesky(correlation)
        self._whitening = np.linalg.inv(root).T
        self._log_volumes = np.log(self._spreads).sum(axis=1) + np.log(root.diagonal()).sum()

    def _factors(self, degrees: np.ndarray) -> np.ndarray:
        """Powers of the mean degree, which is not extrapolated."""
        return (np.clip(degrees, *self._span) - np.mean(self._span))[:, None] ** np.arange(
            self._powers
        )

    def judge(self, sample: Sample) -> Verdict:
        points, width = self._spreads.shape
        squares = np.empty((len(sample.features), points))
        step = max(1, _BLOCK // self._spreads.size)
        for start in range(0, len(squares), step):
            own = sample.take(slice(start, start + step))
            means = self._factors(own.degrees) @ self._means.reshape(self._powers, -1)
            gaps = (own.features[:, None] - means.reshape(-1, points, width)) / self._spreads
            white = gaps.reshape(-1, width) @ self._whitening
            squares[start : start + step] = np.einsum("ij,ij->i", white, white).reshape(-1, points)
        logs = -self._log_volumes - (_FREEDOM + width) / 2 * np.log1p(squares / _FREEDOM)
        total = logsumexp(logs, axis=1)
        return Verdict(total - np.log(points), squares.min(axis=1), np.exp(logs - total[:, None]))


def share_below(posterior: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(graph, parameter): the posterior's weight below each of ``values``."""
    found = np.empty(values.shape)
    for j, (edges, totals) in enumerate(_cumulative(posterior, values.shape[1])):
        found[:, j] = [
            np.interp(x, edges, own) for x, own in zip(values[:, j], totals, strict=True)
        ]
    return found


def quantiles(posterior: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """(graph, parameter), at a level for each parameter."""
    found = np.empty((len(posterior), len(levels)))
    for j, (edges, totals) in enumerate(_cumulative(posterior, len(levels))):
        found[:, j] = [np.interp(levels[j], own, edges) for own in totals]
    return found


def _cumulative(posterior: np.ndarray, dimensions: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Along any one parameter, the points of the grid are the centres of equal cells."""
    for along in parameter_grid(dimensions).T:
        totals = np.cumsum(posterior[:, np.argsort(along)], axis=1)
        yield np.linspace(0, 1, len(along) + 1), np.pad(totals, ((0, 0), (1, 0)))
