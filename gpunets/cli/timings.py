"""The main jobs, timed on the card, on the CPU and as gpunets would run them by default."""

import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

import gpunets as gn
from gpunets._core.protocol import BackendName
from gpunets.cuda.runtime.sharing import device_only
from gpunets.ensemble import Ensemble

# Where the graphs are, and whether the CPU is kept from helping.
WAYS: dict[str, tuple[BackendName, bool]] = {
    "card": ("cuda", True),
    "cpu": ("cpu", False),
    "default": ("cuda", False),
}


class Job(NamedTuple):
    """``work`` takes ``size`` small worlds of n nodes, and must have waited for its result."""

    what: str
    n: int
    size: int
    work: Callable[[Ensemble], Any]
    undirected: bool = False

    @property
    def name(self) -> str:
        return f"{self.what}, {self.size} x N = {self.n}"

    def graphs(self) -> Ensemble:
        graphs = gn.models.small_world(self.n, size=self.size, rng=0, progress=False)
        return graphs.symmetrize() if self.undirected else graphs


def _make(graphs: Ensemble) -> Any:
    return gn.models.small_world(graphs.n_nodes, size=len(graphs), rng=0, progress=False).n_edges


def _nulls(graphs: Ensemble) -> Any:
    return gn.nulls.degree(graphs, rng=0, progress=False).n_edges


_spectrum = partial(gn.spectrum, progress=False)
_simulate = partial(gn.dynamics.simulate, steps=500, every=500, replicas=4, rng=0, progress=False)
SPECTRA = (
    Job("eigenvalues", 71, 2000, _spectrum),
    Job("eigenvalues", 256, 200, _spectrum),
    Job("float32 eigenvalues", 256, 200, partial(_spectrum, dtype="float32")),
    Job("symmetric eigenvalues", 256, 400, _spectrum, undirected=True),
    Job("localisation", 256, 100, partial(_spectrum, localization=True)),
)
# These take the CPU too long to be timed where there is no card.
LARGE_SPECTRA = (
    Job("eigenvalues", 1024, 80, _spectrum),
    Job("float32 eigenvalues", 1024, 80, partial(_spectrum, dtype="float32")),
    Job("eigenvalues", 2000, 2, _spectrum),
)
OTHERS = (
    Job("making graphs", 1024, 200, _make),
    Job("path length", 1024, 200, partial(gn.path_length, progress=False)),
    Job("clustering", 1024, 200, partial(gn.clustering, progress=False)),
    Job("betweenness", 200, 100, partial(gn.betweenness, progress=False)),
    Job("degree nulls", 1024, 500, _nulls),
    Job("500 steps of dynamics", 1024, 50, _simulate),
)


def jobs(with_card: bool) -> Iterator[Job]:
    yield from SPECTRA
    if with_card:
        yield from LARGE_SPECTRA
    yield from OTHERS


def run_job(job: Job, way: str, rounds: int = 1) -> tuple[Any, float]:
    """The result, and the best seconds after a first run, which compiles."""
    backend, alone = WAYS[way]
    with gn.use_backend(backend), device_only() if alone else nullcontext():
        graphs = job.graphs()
        result = job.work(graphs)
        seconds = []
        for _ in range(rounds):
            start = time.perf_counter()
            job.work(graphs)
            seconds.append(time.perf_counter() - start)
    return result, min(seconds)
