"""The timings of ``gpunets doctor``."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import gpunets as gn
from cpu_fallback.runtime.integers import ceil_div
from gpunets._core.protocol import BackendName
from gpunets.ensemble import Ensemble

# Nodes and matrices. cuSOLVER takes them one by one, so it is timed on a part.
_BATCHES = ((52, 2000), (256, 200))
_PART = 10


def _seconds(job: Callable[[], Any]) -> float:
    """Of a second run, since the first compiles."""
    job()
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def timings(places: Sequence[BackendName]) -> Iterator[list[Any]]:
    """Rows of a name and the seconds on each backend."""
    make = partial(gn.models.small_world, size=200, rng=0, progress=False)
    jobs: dict[str, Callable[[Ensemble], Any]] = {
        # Reading the number of links waits for the device.
        "making 200 graphs, N = 1024": lambda graphs: make().n_edges,
        "their path length": partial(gn.path_length, progress=False),
        "their clustering": partial(gn.clustering, progress=False),
        "a degree null of each": lambda graphs: gn.nulls.degree(graphs, progress=False).n_edges,
        "eigenvalues of 2 of them": lambda graphs: gn.spectrum(
            graphs[:2], solver=graphs.backend, progress=False
        ),
    }
    for name, job in jobs.items():
        row: list[Any] = [name]
        for place in places:
            with gn.use_backend(place):
                row.append(f"{_seconds(partial(job, make())):.3f}")
        yield row


def solver_timings() -> Iterator[list[str]]:
    """Rows of a name and the milliseconds a matrix: batched kernel, cuSOLVER, and all CPU cores."""
    from gpunets.cuda.linalg.batched_eigen import batched_eigenvalues
    from gpunets.cuda.linalg.eigen import solve_each

    def row(n: int, count: int, dtype: str) -> list[str]:
        with gn.use_backend("cuda"):
            graphs = gn.models.random(n, 15, size=count, rng=0, progress=False)
        stack = graphs.to_dense(dtype)
        on_host = graphs.to("cpu")
        general = np.zeros(count, bool)
        part = ceil_div(count, _PART)
        seconds = (
            _seconds(lambda: batched_eigenvalues(stack, general).get()) / count,
            _seconds(lambda: solve_each(stack[:part], general[:part], False)[0].get()) / part,
            _seconds(lambda: gn.spectrum(on_host, dtype=dtype, progress=False)) / count,
        )
        return [f"eigenvalues of {count}, N = {n}, {dtype}", *(f"{1e3 * s:.3g}" for s in seconds)]

    return (row(*batch, dtype) for batch in _BATCHES for dtype in ("float64", "float32"))
