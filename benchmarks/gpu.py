"""All that a few minutes on a card can tell: its checks, and its speed beside its peers.

The most telling results come first, and each line is written as soon as it is known.
"""

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from benchmarks import gpu_lanes, gpu_spectra
from gpunets._core.errors import one_line
from gpunets.backend import cuda_problem
from gpunets.cli.doctor import describe_machine
from gpunets.cli.timings import OTHERS, WAYS, Job, run_job
from gpunets.selftest.running import CHECKS, verdict

# No timing starts after so many seconds, which ends the run within eight minutes.
LAST_START = 420
# Every check runs, so the timings before the last of them get only this much.
LAST_EARLY_START = 240
# The card must not make a job slower than the CPU alone, beyond the noise of a timing.
MAX_SLOWDOWN = 1.1
EARLY_CHECKS = ("batched_eigen", "mixed_precision", "eigenvectors")

say = partial(print, flush=True)
# Gives the cells of a row, and how many times as fast as the CPU the default is.
Row = Callable[[], tuple[list[str], float]]


def check(names: Iterable[str]) -> bool:
    passed = True
    say()
    for name in names:
        failure = verdict(CHECKS[name], ["cpu", "cuda"])
        passed &= failure is None
        say(f"- {name.replace('_', ' ')}: {f'FAILED. {failure}' if failure else 'ok'}")
    return passed


def say_cells(cells: Sequence[str]) -> None:
    say(f"| {' | '.join(cells)} |")


def say_heads(heads: Sequence[str]) -> None:
    say()
    say_cells(heads)
    say("|---" + "|--:" * (len(heads) - 1) + "|")


def table(heads: Sequence[str], rows: dict[str, Row], last_start: float) -> bool:
    """Gives whether all rows that ran were right, and no slower than the CPU."""
    say_heads(heads)
    passed = True
    for name, row in rows.items():
        if time.perf_counter() > last_start:
            say_cells([name, "skipped for lack of time"])
            continue
        try:
            cells, gain = row()
        except Exception as error:  # The other rows are still worth knowing.
            cells, gain = [name, f"FAILED. {one_line(error, 300)}"], np.nan
        passed &= gain * MAX_SLOWDOWN >= 1
        say_cells([cells[0] + (", missed" if gain * MAX_SLOWDOWN < 1 else ""), *cells[1:]])
    return passed


def job_row(job: Job) -> tuple[list[str], float]:
    results, seconds = {}, {}
    for way in WAYS:
        results[way], seconds[way] = run_job(job, way, rounds=2)
    for way in ("card", "default"):
        if "dynamics" in job.what:  # Chaos parts the orbits, but leaves their statistics.
            np.testing.assert_allclose(results[way].std(), results["cpu"].std(), rtol=0.1)
        else:
            np.testing.assert_allclose(results[way], results["cpu"], rtol=1e-9)
    gain = seconds["cpu"] / seconds["default"]
    return [job.name, *(f"{seconds[way]:.3g}" for way in WAYS), f"{gain:.2f}x"], gain


def spectra(cases: Iterable[gpu_spectra.Case], last_start: float) -> bool:
    rows: dict[str, Row] = {case.name: partial(gpu_spectra.row, case) for case in cases}
    return table(gpu_spectra.HEADS, rows, last_start)


def main() -> int:
    began = time.perf_counter()
    if problem := cuda_problem():
        sys.exit(f"The GPU benchmark needs a GPU, but {problem}")
    describe_machine(say)
    passed = check(EARLY_CHECKS)
    say_heads(gpu_lanes.HEADS)
    for cells in gpu_lanes.rows():
        say_cells(cells)
    passed &= spectra(gpu_spectra.FIRST, began + LAST_EARLY_START)
    passed &= check(name for name in CHECKS if name not in EARLY_CHECKS)
    jobs: dict[str, Row] = {job.name: partial(job_row, job) for job in OTHERS}
    passed &= table(("seconds", *WAYS, "CPU / default"), jobs, began + LAST_START)
    passed &= spectra(gpu_spectra.LATER, began + LAST_START)
    say(f"\nThis took {time.perf_counter() - began:.0f} s.")
    return int(not passed)
