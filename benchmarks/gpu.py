"""The card, the CPU and both together on the main jobs, and spectra beside CuPy's own solvers."""

import sys
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from benchmarks.spectra import same_modes
from benchmarks.timing import timed
from cpu_fallback.runtime.machine import processor_name, thread_count
from gpunets.backend import cuda_problem
from gpunets.cli.timings import WAYS, Job, jobs, run_job

# The card must not make a job slower than the CPU alone, beyond the noise of a timing.
MAX_SLOWDOWN = 1.1
# CuPy's `eigvals` loops over a stack, so its time is scaled up from this many matrices.
PEER_MATRICES = 20


def tolerance_of(modes: xr.Dataset) -> float:
    return 1e-2 if modes.attrs["dtype"] == "float32" else 1e-6


def assert_same(job: Job, found: Any, expected: Any) -> None:
    if isinstance(found, xr.Dataset):
        same_modes(found, [{"eigenvalue": expected.eigenvalue.values}], tolerance_of(found))
    elif "dynamics" in job.what:  # Chaos parts the orbits, but leaves their statistics.
        np.testing.assert_allclose(found.std(), expected.std(), rtol=0.1)
    else:
        np.testing.assert_allclose(found, expected, rtol=1e-9)


def cupy_seconds(job: Job, ours: xr.Dataset) -> float:
    """From a dense stack on the device. With localisation, CuPy only finds the vectors."""
    import cupy

    with gn.use_backend("cuda"):
        stack = job.graphs().to_dense(ours.attrs["dtype"])
    name = ("eig" if "entropy" in ours else "eigvals") + ("h" if job.undirected else "")
    solver = getattr(cupy.linalg, name)

    def values(matrices: Any) -> np.ndarray:
        found = solver(matrices)
        return (found[0] if isinstance(found, tuple) else found).get()

    def whole_or_part() -> np.ndarray:
        if job.undirected:  # This one takes a stack at once.
            return values(stack)
        return np.stack([values(matrix) for matrix in stack[:PEER_MATRICES]])

    whole_or_part()
    theirs, seconds = min((timed(whole_or_part) for _ in range(2)), key=lambda run: run[1])
    same_modes(ours, [{"eigenvalue": theirs}], tolerance_of(ours))
    return seconds * len(stack) / len(theirs)


def row(job: Job) -> tuple[str, bool]:
    """A row of the table, and whether the default is as fast as the CPU."""
    results, seconds = {}, {}
    for way in WAYS:
        results[way], seconds[way] = run_job(job, way, rounds=3)
    for way in ("card", "default"):
        assert_same(job, results[way], results["cpu"])
    holds = seconds["default"] <= MAX_SLOWDOWN * seconds["cpu"]
    cells = [job.name, *(f"{seconds[way]:.3g} s" for way in WAYS)]
    cells.append(f"{seconds['cpu'] / seconds['default']:.2f}x{'' if holds else ', missed'}")
    if isinstance(results["card"], xr.Dataset):
        peer = cupy_seconds(job, results["card"])
        cells += [f"{peer:.3g} s", f"{peer / seconds['card']:.2f}x"]
    else:
        cells += ["", ""]
    return f"| {' | '.join(cells)} |", holds


def main() -> int:
    if problem := cuda_problem():
        sys.exit(f"The GPU table needs a GPU, but {problem}")
    from gpunets.cuda.runtime.machine import describe_device

    print(f"{describe_device()}\n{processor_name()}, {thread_count()} threads\n")
    print("| work | card | CPU | default | CPU / default | CuPy | CuPy / card |")
    print("|---" + "|--:" * 6 + "|")
    missed = False
    for job in jobs(with_card=True):
        line, holds = row(job)
        print(line, flush=True)
        missed |= not holds
    return int(missed)
