"""What comes before the work: imports, compiling, and the fixed cost of a call."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import gpunets as gn
from benchmarks.timing import timed


def limits() -> Iterator[tuple[str, str, str, bool]]:
    """What was measured, its value, its limit, and whether the limit holds."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "matrix.txt"
        np.savetxt(file, gn.models.random(71, 10, rng=0).to("cpu").to_dense()[0], "%d")
        for name, arguments, limit in (
            ("`gpunets --help`", ["--help"], 0.5),
            ("`gpunets analyze`, 71 nodes", ["analyze", str(file)], 3),
        ):
            seconds = min(_python(["-m", "gpunets", *arguments]) for _ in range(4))
            yield name, f"{seconds:.2f} s", f"{limit} s", seconds <= limit

        demo = [str(Path(__file__).parents[1] / "examples" / "demo.py"), folder, "2"]
        cold, warm = (_python(demo, NUMBA_CACHE_DIR=f"{folder}/cache") for _ in range(2))
        yield "compiling for `make demo`", f"{cold - warm:.1f} s", "", True
    for code in ("import gpunets", "import gpunets as gn; gn.path_length([[0, 1], [1, 0]])"):
        yield f"`{code}`", f"{min(_python(['-c', code]) for _ in range(3)):.2f} s", "", True

    graph = gn.models.small_world(71, 10, rng=0)
    calls = [
        partial(f, graph) for f in (gn.clustering, gn.path_length, gn.nulls.degree, gn.spectrum)
    ]
    times = (min(timed(call)[1] for _ in range(50)) for call in calls)
    name = "clustering, path length, a degree null and the spectrum of one graph, 71 nodes"
    yield name, ", ".join(f"{1e3 * seconds:.1f}" for seconds in times) + " ms", "", True


def _python(arguments: list[str], **settings: str) -> float:
    environment = os.environ | {"GPUNETS_BACKEND": "cpu"} | settings
    run = partial(subprocess.run, check=True, capture_output=True, env=environment)
    return timed(lambda: run([sys.executable, *arguments]))[1]
