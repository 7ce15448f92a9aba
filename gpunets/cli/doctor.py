"""``gpunets doctor``: is the installation sound, and does the GPU agree with the CPU?"""

import platform
from importlib import metadata
from typing import Annotated

import typer

import gpunets as gn
from gpunets.cli.tables import table

_PACKAGES = ("numpy", "scipy", "numba", "xarray", "cupy", "cupy-cuda12x", "cupy-cuda13x", "jax")


def doctor(
    timings: Annotated[bool, typer.Option(help="Also time some typical work.")] = True,
) -> None:
    """Check the installation, and every GPU kernel against the CPU.

    Exits with status 1 if a check fails.
    """
    from cpu_fallback.runtime.machine import thread_count
    from gpunets import backend
    from gpunets._core.protocol import BackendName
    from gpunets.cli import timings as timed
    from gpunets.cli.checks.running import CHECKS, verdict

    print(f"gpunets {gn.__version__}, Python {platform.python_version()}, {platform.platform()}")
    print(", ".join(filter(None, map(_version, _PACKAGES))))
    print(f"CPU: {thread_count()} threads")
    problem = backend.cuda_problem()
    wanted = backend.default_backend()
    if problem is None:
        from gpunets.cuda.runtime.machine import describe_device

        print(f"GPU: {describe_device()}")
    else:
        print(f"GPU: none, because {problem}")
    why = "a GPU works" if problem is None else "no GPU works"
    if wanted != "auto":
        why = f"GPUNETS_BACKEND is {wanted}"
    chosen = ("cpu" if problem else "cuda") if wanted == "auto" else backend.resolve_backend(wanted)
    print(f"Backend: {chosen}, because {why}\n", flush=True)

    places: list[BackendName] = ["cpu"] if problem else ["cpu", "cuda"]
    print("The GPU against the CPU:" if problem is None else "On the CPU alone:")
    failed = False
    for name, check in CHECKS.items():
        failure = verdict(check, places)
        failed |= failure is not None
        outcome = f"FAILED. {failure}" if failure else "ok"
        print(f"  {name.replace('_', ' ')}: {outcome}", flush=True)
    if failed:
        raise typer.Exit(1)
    if timings:
        print("\n" + table(["seconds", *places], timed.timings(places)), flush=True)
    if timings and problem is None:
        heads = ["milliseconds a matrix", "batched kernel", "cuSOLVER", "cpu"]
        print("\n" + table(heads, timed.solver_timings()))


def _version(package: str) -> str | None:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return None
