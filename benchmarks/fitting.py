"""Fitting a profile against SciPy over all pairs, and where ``identify`` spends its time."""

from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import optimize
from scipy.spatial.distance import pdist, squareform

import gpunets as gn
from benchmarks.timing import Race, timed
from gpunets.study.sweeps.jobs import Job


def races() -> Iterator[Race]:
    graph = gn.models.distance_dependent(gn.profiles.exponential(0.05, p=0.3), 3000, "open", rng=0)
    points, matrix = graph.to("cpu").positions[0], graph.to("cpu").to_dense()[0]

    def theirs() -> float:
        """With the gradient, and both directions of a pair taken together."""
        distances, links = pdist(points), squareform(matrix + matrix.T)
        count, summed, gaps = links.sum(), links @ distances, 2 - links

        def loss(logs: np.ndarray) -> tuple[float, list[float]]:
            level, rate = logs[0], np.exp(logs[1])
            chances = np.exp(level - rate * distances)
            odds = gaps * chances / (1 - chances)
            value = count * level - rate * summed + gaps @ np.log1p(-chances)
            return -value, [odds.sum() - count, rate * (summed - odds @ distances)]

        start = np.log([0.1, count / summed])
        bounds = [(None, -1e-9), (None, None)]
        return -optimize.minimize(loss, start, jac=True, bounds=bounds).fun

    def check(ours: Any, log_likelihood: float) -> None:
        assert abs(ours.log_likelihood.item() - log_likelihood) <= 0.1

    peer = "SciPy `minimize` over all pairs, with the gradient"
    yield Race(
        "an exponential profile, N = 3,000",
        peer,
        lambda: gn.fit_profile(graph),
        theirs,
        check,
        20,
        3,
    )


def limits() -> Iterator[tuple[str, str, str, bool]]:
    graph = gn.models.small_world(250, 12, 0.2, rng=0)
    gn.identify(graph, size=50, rng=0)  # Compiles, or loads the cache.
    run = Job.run
    spent = []

    def clocked(job: Job) -> Any:
        result, seconds = timed(lambda: run(job))
        spent.append(seconds)
        return result

    with patch.object(Job, "run", clocked):
        total = timed(lambda: gn.identify(graph, rng=0))[1]
    share = sum(spent) / total
    what = "`identify`, five models, N = 250: the share spent on graphs and spectra"
    yield what, f"{share:.0%} of {total:.1f} s", "at least 70%", share >= 0.7
