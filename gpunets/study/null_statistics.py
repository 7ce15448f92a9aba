"""Where an observed value lies among its nulls."""

from collections.abc import Sequence

import numpy as np

from gpunets._convert.results import ratio
from gpunets._core.errors import warn
from gpunets.study.averages import nan_mean, nan_std

# Values this close, relatively, differ only by the order in which they were summed.
_TIE = 1e-12


def statistics(
    observed: np.ndarray, samples: np.ndarray, labels: list[str]
) -> dict[str, np.ndarray]:
    """A graph and measure at a time, so that no temporary is as large as the samples."""
    shape = samples.shape[:3] + samples.shape[4:]
    result = {name: np.empty(shape) for name in ("null_mean", "null_std", "z", "p", "normalized")}
    partly_undefined = set()
    for at in np.ndindex(shape[:2]):
        values = samples[at]
        seen = observed[at]
        valid = (~np.isnan(values)).sum(axis=1)
        with np.errstate(all="ignore"):
            mean = nan_mean(values, axis=1)
            spread = nan_std(values, axis=1, ddof=1)
            spread[spread <= _TIE * np.abs(mean)] = 0
            tied = np.isclose(values, seen, rtol=_TIE, atol=0)
            tails = [(side | tied).sum(axis=1) for side in (values < seen, values > seen)]
            z, normalized = ratio(seen - mean, spread), ratio(seen, mean)
        p = np.minimum(2 * (1 + np.minimum(*tails)) / (1 + valid), 1)
        p[np.isnan(seen) | (valid == 0)] = np.nan
        for name, numbers in zip(result, (mean, spread, z, p, normalized), strict=True):
            result[name][at] = numbers
        if ((valid > 0) & (valid < values.shape[1])).any():
            partly_undefined.add(labels[at[1]])
    if partly_undefined:
        warn(
            f"compare: {', '.join(sorted(partly_undefined))} is NaN in some nulls, "
            "which are left out."
        )
    return result


def adjusted_p(
    observed: np.ndarray, samples: np.ndarray, p: np.ndarray, families: Sequence[str]
) -> np.ndarray:
    """The share of the nulls whose largest |z| in the family reaches the observed |z|.

    The graph counts as one more null, also in the means and spreads, which makes the test exact. No
    value is below ``p``, and a family with a single test keeps that.
    """
    adjusted = p.copy()
    members: dict[str, list[int]] = {}
    for i, family in enumerate(families):
        members.setdefault(family, []).append(i)
    _, _, nulls, size = samples.shape[:4]
    for entries in members.values():
        for graph, null in np.ndindex(len(samples), nulls):
            own = p[graph, entries, null]
            if (~np.isnan(own)).sum() < 2:
                continue
            largest = np.zeros(size + 1)
            seen = np.empty(own.shape)
            for i, entry in enumerate(entries):
                scores = _scores(observed[graph, entry], samples[graph, entry, null])
                seen[i] = scores[0]
                largest = np.maximum(largest, scores.reshape(size + 1, -1).max(axis=1))
            reached = p_values(seen * (1 - 1e-9), largest[1:])
            adjusted[graph, entries, null] = np.maximum(own, reached)
    return adjusted


def _scores(observed: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """|z| of the observed value and then of each sample; 0 where there is no test."""
    values = np.concatenate([observed[None], samples])
    values[~np.isfinite(values)] = np.nan
    mean, spread = nan_mean(values, axis=0), nan_std(values, axis=0)
    varies = (spread > _TIE * np.abs(mean)) & ~np.isnan(values[0])
    return np.nan_to_num(ratio(np.abs(values - mean), np.where(varies, spread, 0), 0))


def p_values(observed: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """The share of the draws that reaches each observed value, where the data count as one."""
    return (1 + len(drawn) - np.searchsorted(np.sort(drawn), observed)) / (1 + len(drawn))
