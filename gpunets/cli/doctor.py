"""``gpunets doctor``: is the installation sound, and does the GPU agree with the CPU?"""

import platform
from collections.abc import Callable
from contextlib import nullcontext
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

import gpunets as gn

_PACKAGES = (
    *("numpy", "scipy", "numba", "xarray", "jax", "jaxlib", "jax-cuda12-plugin"),
    *("jax-cuda13-plugin", "cupy", "cupy-cuda12x", "cupy-cuda13x"),
)
Say = Callable[[str], None]


def doctor(
    timings: Annotated[bool, typer.Option(help="Also time the main jobs.")] = True,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write all of it to this new text file."),
    ] = None,
) -> None:
    """Check the installation, and every GPU kernel against the CPU.

    Exits with status 1 if a check fails.
    """
    # Line by line, so that the file shows how far a run got that hung or crashed.
    with report.open("x", buffering=1, encoding="utf-8") if report else nullcontext() as file:

        def say(line: str) -> None:
            print(line, flush=True)
            if file is not None:
                print(line, file=file)

        has_card = describe_machine(say)
        sound = _run_checks(say, has_card) and (not timings or _time_jobs(say, has_card))
    if not sound:
        raise typer.Exit(1)


def describe_machine(say: Say) -> bool:
    """Gives whether a GPU works."""
    from cpu_fallback.runtime.machine import processor_name, thread_count
    from gpunets import backend

    say(f"gpunets {gn.__version__}, Python {platform.python_version()}, {platform.platform()}")
    say(", ".join(filter(None, map(_version, _PACKAGES))))
    say(f"CPU: {processor_name()}, {thread_count()} threads")
    problem = backend.cuda_problem()
    wanted = backend.default_backend()
    if problem is None:
        from gpunets.cuda.runtime.machine import describe_device

        say(f"GPU: {describe_device()}")
    else:
        say(f"GPU: none, because {problem}")
    why = "a GPU works" if problem is None else "no GPU works"
    if wanted != "auto":
        why = f"GPUNETS_BACKEND is {wanted}"
    chosen = ("cpu" if problem else "cuda") if wanted == "auto" else backend.resolve_backend(wanted)
    say(f"Backend: {chosen}, because {why}\n")
    return problem is None


def _run_checks(say: Say, has_card: bool) -> bool:
    from gpunets.selftest.dynamics import jax_problem
    from gpunets.selftest.running import CHECKS, verdict

    say("The GPU against the CPU:" if has_card else "On the CPU alone:")
    passed = True
    for name, check in CHECKS.items():
        failure = verdict(check, ["cpu", "cuda"] if has_card else ["cpu"])
        passed &= failure is None
        say(f"  {name.replace('_', ' ')}: {f'FAILED. {failure}' if failure else 'ok'}")
    if has_card and (problem := jax_problem()):
        say(f"{problem}, so dynamics run on the CPU, and were checked only there.")
    return passed


def _time_jobs(say: Say, has_card: bool) -> bool:
    from gpunets._core.errors import one_line
    from gpunets.cli.timings import WAYS, jobs, run_job

    ways = list(WAYS) if has_card else ["cpu"]
    width = max(len(job.name) for job in jobs(has_card))

    def row(name: str, cells: list[str]) -> str:
        return name.ljust(width) + "".join(cell.rjust(9) for cell in cells)

    say("\n" + row("seconds", ways))
    passed = True
    for job in jobs(has_card):
        try:
            say(row(job.name, [f"{run_job(job, way)[1]:.3f}" for way in ways]))
        except Exception as error:  # The other jobs are still worth knowing about.
            passed = False
            say(f"{job.name}: FAILED. {one_line(error, 300)}")
    return passed


def _version(package: str) -> str | None:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return None
