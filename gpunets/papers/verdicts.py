"""The statistical tests behind the verdicts.

Each gives an estimate a confidence interval of 99.9%, which for 20 graphs is about four standard
errors to either side. A test of several estimates shares the remaining 0.1% among them.
"""

from decimal import Decimal
from itertools import combinations
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from scipy import stats

Verdict: TypeAlias = Literal["agrees", "differs", "undecided"]

RISK = 0.001
# A match means nothing if our own interval leaves more than this share of the value open.
PRECISION = 0.2


class Estimate(NamedTuple):
    """Means and their standard errors, in flat arrays. An exact number has the error 0."""

    mean: np.ndarray
    error: np.ndarray
    freedom: float = np.inf

    @classmethod
    def of(cls, samples: Any) -> "Estimate":
        """From values over ``graph``, or an array whose first axis is that; a number is exact."""
        if isinstance(samples, Estimate):
            return samples
        if isinstance(samples, xr.DataArray):
            samples = samples.transpose("graph", ...) if "graph" in samples.dims else [samples]
        values = np.atleast_1d(np.asarray(samples, float))
        values = values.reshape(len(values), -1)
        if len(values) == 1:
            return cls(values[0], np.zeros(values.shape[1]))
        error = values.std(axis=0, ddof=1) / len(values) ** 0.5
        return cls(values.mean(axis=0), error, len(values) - 1)

    @property
    def reach(self) -> np.ndarray:
        """Half the width of each confidence interval."""
        return stats.t.isf(RISK / 2 / len(self.mean), self.freedom) * self.error

    def text(self, index: int) -> str:
        mean, error = self.mean[index], self.error[index]
        if not error > 1e-9 * abs(mean):
            return f"{mean:.5g}"
        decimals = max(0, 1 - int(np.floor(np.log10(error))))
        return f"{mean:.{decimals}f} ± {error:.{decimals}f}"

    def __str__(self) -> str:
        """All of a few estimates, and the extremes of many."""
        if len(self.mean) <= 4:
            return ", ".join(map(self.text, range(len(self.mean))))
        return f"{self.text(int(self.mean.argmin()))} to {self.text(int(self.mean.argmax()))}"


def _verdict(confirmed: Any, refuted: Any) -> Verdict:
    """One refuted part refutes the whole, and all parts must be confirmed to confirm it."""
    return "differs" if np.any(refuted) else "agrees" if np.all(confirmed) else "undecided"


def lies_between(ours: Estimate, low: float = -np.inf, high: float = np.inf) -> Verdict:
    least, most = ours.mean - ours.reach, ours.mean + ours.reach
    return _verdict((least > low) & (most < high), (most <= low) | (least >= high))


def equals(ours: Estimate, expected: Any, rounding: float = 0, their_error: float = 0) -> Verdict:
    gap = abs(ours.mean - np.ravel(expected))
    combined = ours._replace(error=np.hypot(ours.error, their_error))
    slack = rounding + 1e-9 * abs(ours.mean)
    precise = np.median(ours.reach - PRECISION * abs(np.ravel(expected))) <= 0
    return _verdict(precise & np.isfinite(gap), gap > combined.reach + slack)


def equals_printed(ours: Estimate, printed: str, graphs: float) -> Verdict:
    """``printed`` is a mean of so many ``graphs``, perhaps with their deviation in brackets."""
    number, _, bracket = printed.partition(" (")
    spread = ours.error[0] * (ours.freedom + 1) ** 0.5 if ours.error[0] else 0
    their_error = max(spread, float(bracket.rstrip(")") or 0)) / graphs**0.5
    last_digit = 10.0 ** int(Decimal(number).as_tuple().exponent)
    return equals(ours, float(number), last_digit / 2, their_error)


def rises(samples: np.ndarray) -> Verdict:
    """Over the columns of (graph, point): on the whole, and with no point above a later one.

    Differences are taken within each graph, because the points of a sweep share their draws.
    """
    pairs = combinations(range(samples.shape[1]), 2)
    steps = Estimate.of(np.transpose([samples[:, j] - samples[:, i] for i, j in pairs]))
    if (steps.mean + steps.reach < 0).any():
        return "differs"
    ranks = np.arange(samples.shape[1])
    return lies_between(Estimate.of(samples @ (ranks - ranks.mean())), low=0)


def errors_below(errors: np.ndarray, freedom: float, bound: float) -> Verdict:
    """A standard error is an estimate too, whose square follows a chi-square law."""
    tail = RISK / 2 / len(errors)
    low, high = np.sqrt(freedom / stats.chi2.ppf([1 - tail, tail], freedom))
    return _verdict(errors * high < bound, errors * low > bound)


def correlation(first: Any, second: Any) -> Estimate:
    """Pearson's r over the nodes of one graph, with the error that independent nodes would give."""
    r = stats.pearsonr(first, second).statistic
    freedom = len(first) - 2
    return Estimate(np.array([r]), np.array([((1 - r**2) / freedom) ** 0.5]), freedom)
