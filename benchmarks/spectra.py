"""Dense spectra against NumPy."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

import gpunets as gn
from benchmarks.timing import Race
from cpu_fallback.machine import thread_count


def numpy_modes(matrix: np.ndarray, positions: np.ndarray | None = None) -> dict[str, np.ndarray]:
    if positions is None:
        return {"eigenvalue": np.linalg.eigvals(matrix)}
    values, vectors = np.linalg.eig(matrix)
    mass = np.abs(vectors.T) ** 2
    return {
        "eigenvalue": values,
        "entropy": -(mass * np.log(np.maximum(mass, 1e-300))).sum(axis=1),
        "ipr": (mass**2).sum(axis=1),
        "circular_variance": 4 - 2 * np.abs(mass @ np.exp(2j * np.pi * positions)).sum(axis=1),
    }


def one_blas_thread() -> None:
    threadpool_limits(1)


def same_modes(ours: Any, theirs: list[dict[str, np.ndarray]], tolerance: float = 1e-6) -> None:
    for i, expected in enumerate(theirs):
        gaps = np.abs(ours.eigenvalue.values[i][:, None] - expected["eigenvalue"])
        match = linear_sum_assignment(gaps)[1]
        simple = ~ours.degenerate.values[i] if "degenerate" in ours else slice(None)
        for name, values in expected.items():
            np.testing.assert_allclose(
                ours[name].values[i][simple], values[match][simple], atol=tolerance
            )


def races() -> Iterator[Race]:
    graphs = gn.models.small_world(n=1024, k=12, phi=0.1, size=20, rng=0)
    host = graphs.to("cpu")
    stack, positions = host.to_dense(), host.positions

    def eigvals(matrices: np.ndarray) -> list[dict[str, np.ndarray]]:
        return [{"eigenvalue": values} for values in np.linalg.eigvals(matrices)]

    values, modes = partial(gn.spectrum, graphs), partial(gn.spectrum, graphs, localization=True)
    race = partial(Race, check=same_modes, rounds=2)
    plain = "eigenvalues of 20 graphs, float64"
    yield race(plain, "`numpy.linalg.eigvals`", values, partial(eigvals, stack), target=4)
    yield race(
        "eigenvalues of 20 graphs, float32",
        "`numpy.linalg.eigvals`",
        partial(values, dtype="float32"),
        partial(eigvals, stack.astype(np.float32)),
        check=partial(same_modes, tolerance=0.02),
        target=4.5,
    )
    localized = "eigenvalues and localisation of 20 graphs"
    yield race(
        localized,
        "`numpy.linalg.eig` and arithmetic",
        modes,
        lambda: list(map(numpy_modes, stack, positions)),
        target=2.2,
    )
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(thread_count(), spawn, one_blas_thread) as pool:
        peer = "NumPy, one process a core"
        yield race(plain, peer, values, lambda: list(pool.map(numpy_modes, stack)), target=None)
        yield race(
            localized,
            peer,
            modes,
            lambda: list(pool.map(numpy_modes, stack, positions)),
            target=None,
        )
