"""Circuits of two cell types, and their linear dynamics.

Brian2 is no peer, since it needs a NumPy before 2.4.
"""

import json
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

import gpunets as gn
from benchmarks.scale import peak_bytes
from benchmarks.timing import Race, against_fastest
from cpu_fallback.runtime.machine import thread_count

# For each type: its share of the nodes, the width of its profile, and the mean and spread of its
# lognormal weights.
TYPES = {"E": (0.8, 0.04, 1.0, 0.5), "I": (0.2, 0.06, -4.0, 2.0)}
MAX_BYTES = 3e9


def peak_chance(n: int, degree: float, sigma: float) -> float:
    return degree / (n * 2 * np.pi * sigma**2)


def circuit(n: int, degree: float) -> gn.Ensemble:
    return gn.models.populations(
        {name: round(share * n) for name, (share, *_) in TYPES.items()},
        {
            name: gn.profiles.gaussian(sigma, peak_chance(n, degree, sigma))
            for name, (_, sigma, *_) in TYPES.items()
        },
        {name: gn.weights.lognormal(mean, sd) for name, (*_, mean, sd) in TYPES.items()},
        rng=0,
    )


def in_nest(n: int, degree: float) -> int:
    """With a mask at four widths, which spares it most pairs and loses 0.03% of the links."""
    os.environ["PYNEST_QUIET"] = "1"
    import nest

    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.ResetKernel()
    nest.local_num_threads = thread_count()
    place = nest.spatial.free(nest.random.uniform(-0.5, 0.5), extent=[1.0, 1.0], edge_wrap=True)
    layers = [
        nest.Create("parrot_neuron", round(each[0] * n), positions=place) for each in TYPES.values()
    ]
    for sources, (_, sigma, mean, sd) in zip(layers, TYPES.values(), strict=True):
        variance = np.log1p((sd / mean) ** 2)
        bell = nest.spatial_distributions.gaussian(nest.spatial.distance, std=sigma)
        rule = {
            "rule": "pairwise_bernoulli",
            "p": peak_chance(n, degree, sigma) * bell,
            "mask": {"circular": {"radius": 4 * sigma}},
            "allow_autapses": False,
        }
        for targets in layers:
            weight = mean * nest.random.lognormal(-variance / 2, variance**0.5)
            nest.Connect(sources, targets, rule, {"weight": weight})
    return nest.num_connections


def in_numpy(n: int, degree: float) -> int:
    """All pairs, by blocks of sources on each core."""
    points = np.random.default_rng(0).random((2, n), np.float32)
    kinds = np.repeat(list(TYPES.values()), [round(each[0] * n) for each in TYPES.values()], axis=0)

    def block(start: int) -> int:
        rng = np.random.default_rng(start)
        _, sigma, mean, sd = kinds[start]
        gaps = points[:, start : start + 8, None] - points[:, None]
        gaps -= np.rint(gaps)
        chances = np.exp((gaps**2).sum(axis=0) * np.float32(-0.5 / sigma**2))
        chances *= peak_chance(n, degree, sigma)
        sources, targets = np.nonzero(rng.random(chances.shape, np.float32) < chances)
        variance = np.log1p((sd / mean) ** 2)
        count = int((sources + start != targets).sum())
        return len(mean * rng.lognormal(-variance / 2, variance**0.5, count))

    with ThreadPoolExecutor(thread_count()) as pool:
        return sum(pool.map(block, range(0, n, 8)))


def making() -> Race:
    def check(ours: gn.Ensemble, theirs: int) -> None:
        np.testing.assert_allclose(ours.n_edges[0], theirs, rtol=0.01)

    peers = {"NumPy by blocks": partial(in_numpy, 20_000, 100)}
    if find_spec("nest"):
        peers["NEST `Connect`"] = partial(in_nest, 20_000, 100)
    work = "two populations with weights, N = 20,000, k = 100"
    return against_fastest(work, partial(circuit, 20_000, 100), peers, check, 5, rounds=3)


def balanced(n: int, size: int) -> gn.Ensemble:
    """With a bulk of radius 0.5."""
    law = gn.weights.lognormal(0.75 / n**0.5, 0.3 / n**0.5)
    return gn.models.dale(gn.models.random(n, n / 10, size=size, rng=0), weights=law, rng=0)


def pseudospectrum() -> Race:
    graph = balanced(300, 1)
    matrix = graph.to("cpu").to_dense()[0]
    # The upper half-plane, so that gpunets gains nothing from the mirror image.
    real, imag = np.linspace(-1, 1, 60), np.linspace(0, 1, 60)
    some = (real[:, None] + 1j * imag).ravel()[::17]

    def least(points: np.ndarray) -> np.ndarray:
        return np.linalg.svd(points[:, None, None] * np.eye(300) - matrix, compute_uv=False)[:, -1]

    def by_svd() -> np.ndarray:
        # NumPy holds the GIL for a single matrix of this size, but not for a few.
        with threadpool_limits(1), ThreadPoolExecutor(thread_count()) as pool:
            return np.concatenate(list(pool.map(least, np.array_split(some, len(some) // 4))))

    def check(ours: Any, theirs: np.ndarray) -> None:
        np.testing.assert_allclose(ours.values.ravel()[::17], theirs, rtol=1e-5)

    return Race(
        "pseudospectrum, N = 300, 60 x 60 points",
        f"an SVD at each point, scaled from {len(some)}",
        partial(gn.linear.pseudospectrum, graph, real, imag),
        by_svd,
        check,
        target=20,
        rounds=3,
        peer_scale=3600 / len(some),
    )


def lyapunov_solutions(matrices: np.ndarray) -> np.ndarray:
    identity = np.eye(matrices.shape[1])
    with threadpool_limits(1):
        solutions = [
            linalg.solve_continuous_lyapunov(a.T - identity, -2 * identity) for a in matrices
        ]
    return np.array(solutions)


def races() -> Iterator[Race]:
    yield making()
    yield pseudospectrum()
    graphs = balanced(100, 200)
    parts = np.array_split(graphs.to("cpu").to_dense(), 4 * thread_count())
    # Processes, since SciPy's solver holds the GIL. They are started, and warm, beforehand.
    with ProcessPoolExecutor(thread_count(), multiprocessing.get_context("spawn")) as pool:
        list(pool.map(lyapunov_solutions, parts))
        yield Race(
            f"equal-time covariance of {len(graphs)} graphs, N = 100",
            "SciPy `solve_continuous_lyapunov`, a process on each core",
            partial(gn.linear.covariance, graphs),
            lambda: np.concatenate(list(pool.map(lyapunov_solutions, parts))),
            partial(np.testing.assert_allclose, rtol=1e-7, atol=1e-10),
            target=1.5,
        )


def limits() -> Iterator[tuple[str, str, str, bool]]:
    making, peak, finding, gain = json.loads(
        subprocess.check_output([sys.executable, "-m", __name__])
    )
    what = "two populations, N = 100,000, k = 500"
    yield f"making {what}", f"{making:.1f} s, {peak / 1e9:.2f} GB", "3 GB", peak <= MAX_BYTES
    yield "their `stability`", f"{finding:.0f} s", "", bool(np.isfinite(gain))


if __name__ == "__main__":
    circuit(2000, 10)  # Compiles, or loads the cache.
    start = time.perf_counter()
    large = circuit(100_000, 500)
    made, most = time.perf_counter(), peak_bytes()
    critical = gn.linear.stability(large).critical_gain.item()
    print(json.dumps([made - start, most, time.perf_counter() - made, critical]))
