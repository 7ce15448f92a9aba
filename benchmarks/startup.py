"""How long the command line takes to answer."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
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
            seconds = min(_seconds(arguments) for _ in range(4))
            yield name, f"{seconds:.2f} s", f"{limit} s", seconds <= limit


def _seconds(arguments: list[str]) -> float:
    command = [sys.executable, "-m", "gpunets", *arguments]
    environment = os.environ | {"GPUNETS_BACKEND": "cpu"}
    return timed(lambda: subprocess.run(command, check=True, capture_output=True, env=environment))[
        1
    ]
