"""Coupled maps, against a loop over one block-diagonal SciPy matrix."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import gpunets as gn
from benchmarks.timing import Race
from gpunets._core.errors import plural

STEPS = 500
_FIRST_CALL = """
import time, gpunets as gn, {library}
graphs = gn.models.fractal(504, 0.6, 8, size=8, rng=0)
gn.dynamics.simulate(graphs, 0, replicas=16, engine="numpy")
for _ in range(2):
    start = time.perf_counter()
    gn.dynamics.simulate(graphs, 1, replicas=16, engine="{engine}")
    print(time.perf_counter() - start)
"""


def scipy_loop(links: Any, starts: np.ndarray, steps: int) -> np.ndarray:
    mix = 0.2 * sparse.eye_array(links.shape[0]) + sparse.diags_array(0.8 / links.sum(1)) @ links
    mix, (graphs, replicas, n) = mix.tocsr(), starts.shape
    x = starts.transpose(0, 2, 1).reshape(-1, replicas)
    for _ in range(steps):
        x = mix @ (1 - 2 * x * x)
    return x.reshape(graphs, n, replicas).transpose(0, 2, 1)


def races() -> Iterator[Race]:
    graphs = gn.models.fractal(504, 0.6, column_size=8, size=8, rng=0)
    links = graphs.to("cpu").to_sparse()
    for replicas, targets in ((16, (8, 1.5)), (1, (None, None))):
        starts = np.random.default_rng(0).uniform(-1, 1, (8, replicas, 504))
        for engine, target in zip(("numpy", "jax"), targets, strict=True):

            def last(steps: int, starts: np.ndarray = starts, engine: str = engine) -> np.ndarray:
                run = gn.dynamics.simulate(graphs, steps, starts, every=steps, engine=engine)
                return run.values[:, :, -1]

            # Chaos parts the two after some dozens of steps, so from there on statistics count.
            np.testing.assert_allclose(last(15), scipy_loop(links, starts, 15), atol=1e-10)
            yield Race(
                f"{STEPS} steps on 8 columnar graphs, {plural(replicas, 'replica')}, `{engine}`",
                "a SciPy loop",
                partial(last, STEPS),
                partial(scipy_loop, links, starts, STEPS),
                lambda ours, theirs: np.testing.assert_allclose(ours.std(), theirs.std(), rtol=0.1),
                target,
                rounds=7,
            )


def limits() -> Iterator[tuple[str, str, str, bool]]:
    with tempfile.TemporaryDirectory() as cache:
        for engine, library in (("numpy", "numba"), ("jax", "jax")):
            times = subprocess.check_output(
                [sys.executable, "-c", _FIRST_CALL.format(engine=engine, library=library)],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
            )
            first, second = map(float, times.split())
            yield f"compiling `simulate`, `{engine}`", f"{first - second:.1f} s", "", True
