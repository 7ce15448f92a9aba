"""How time and memory grow from one graph to one of ten times its size.

Each measurement has a process of its own: python -m benchmarks.scale JOB N.
"""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

import gpunets as gn

SIZES = (100_000, 1_000_000)


def fractal(n: int) -> Callable[[], Any]:
    gaps = np.arange(1.0, n // 2)
    return partial(gn.models.fractal, n, brentq(lambda a: 2 * (gaps**-a).sum() - 12, 1, 2), rng=0)


def making(model: Callable[..., Any]) -> Callable[[int], Callable[[], Any]]:
    return lambda n: partial(model, n, 12, rng=0)


def on_graph(work: Callable[..., Any], undirected: bool = False, **options: Any) -> Any:
    def prepare(n: int) -> Callable[[], Any]:
        graph = gn.models.small_world(n, 12, rng=0)
        return partial(work, graph.symmetrize() if undirected else graph, **options)

    return prepare


LIMITED = {
    "making a small world": making(gn.models.small_world),
    "making a fuzzy graph": making(gn.models.fuzzy),
    "making a Gaussian graph": making(gn.models.gaussian),
    "making a fractal graph": fractal,
    "degrees": on_graph(gn.degree, direction="total"),
    "clustering": on_graph(gn.clustering),
    "wiring length": on_graph(gn.wiring_length),
    "a degree null": on_graph(gn.nulls.degree, rng=0),
    "a degree null, undirected": on_graph(gn.nulls.degree, True, rng=0),
    "100 steps of dynamics": on_graph(gn.dynamics.simulate, steps=100, every=100, rng=0),
}
MANY_MODES = "100 modes with localisation"
# The most that the time may grow, and the most bytes.
LIMITS = dict.fromkeys(LIMITED, (15, 2e9)) | {MANY_MODES: (20, 6e9)}
JOBS = LIMITED | {
    "path length from 512 sources": on_graph(gn.path_length, sources=512, rng=0),
    "6 leading eigenvalues": on_graph(gn.leading_eigenvalues),
    MANY_MODES: on_graph(gn.leading_modes, k=100, localization=True),
    "`kpm` density": on_graph(gn.spectral_density, True, method="kpm", rng=0),
    "exact path length, N = 10,000 and 100,000": on_graph(gn.path_length),
}


def peak_bytes() -> float:
    # Linux hands the other figure on from the parent.
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(name: str, n: int) -> list[float]:
    """The best time, the cores that were busy in that run, and the peak memory."""
    JOBS[name](2**15)()  # Compiles, or loads the cache.
    work, runs = JOBS[name](n), []
    while len(runs) < 3 or sum(seconds for seconds, _ in runs) < 3:
        start, used = time.perf_counter(), time.process_time()
        getattr(work(), "n_edges", None)  # Waits for a device.
        seconds = time.perf_counter() - start
        runs.append((seconds, (time.process_time() - used) / seconds))
        if seconds > 6:
            break
    return [*min(runs), peak_bytes()]


def growth() -> Iterator[tuple[str, bool]]:
    """Rows of a table, and whether each keeps its limits."""
    for name in JOBS:
        commands = (
            [sys.executable, "-m", __name__, name, str(n // (10 if "exact" in name else 1))]
            for n in SIZES
        )
        (short, _, small), (long, cores, large) = (
            json.loads(subprocess.check_output(command)) for command in commands
        )
        most_growth, most_bytes = LIMITS.get(name, (np.inf, np.inf))
        holds = long <= most_growth * short and large <= most_bytes
        times = f"{short:.3g} s | {long:.3g} s | {long / short:.1f}x{', missed' * (not holds)}"
        yield (
            f"| {name} | {times} | {cores:.1f} | {small / 1e6:.0f} MB | {large / 1e6:.0f} MB |",
            holds,
        )


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
