"""Testing that a store's chunks are what the same sweep would give today.

No description of a user's function covers all that it can reach. So one stored graph of each point
is made and measured again.
"""

import hashlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from gpunets._core.errors import collected_warnings, warn
from gpunets.ensemble import Ensemble

# A difference beyond this share of the largest value is not rounding.
_TOLERANCE = {"float64": 1e-6, "float32": 1e-3}
# What is 0 but for rounding, such as the mean of z-scores.
_NOISE = 1e-13


def fingerprint(graph: Ensemble) -> dict[str, Any]:
    """Of one graph: a digest of its links, and sums that follow its numbers up to rounding."""
    host = graph.to("cpu")
    links = host._links
    arrays = [links.values(), host._diagonal_or_zeros(), host._points, *links.columns.values()]
    sums = []
    for array in (np.ravel(each) for each in arrays if each is not None):
        signs = np.cos(np.arange(len(array)))
        sums.append([float(array @ signs), float(np.abs(array).sum() / max(len(array), 1) ** 0.5)])
    pattern = links.indptr.astype("<i8").tobytes() + links.indices.astype("<i4").tobytes()
    return {"links": hashlib.sha256(pattern).hexdigest()[:16], "sums": sums}


def check_stored(
    stored: list[tuple[xr.Dataset, Any]],
    run: Callable[[list[Any]], Iterable[tuple[int, xr.Dataset]]],
    folder: Any,
) -> None:
    """Raise unless each (chunk, its job) can be made again. ``run`` does the jobs."""

    def again(jobs: list[Any]) -> list[xr.Dataset]:
        with collected_warnings():  # They came when the chunks were made.
            found = dict(run(jobs))
        return [found[i] for i in range(len(jobs))]

    unseeded: set[str] = set()
    firsts = again([job._replace(stop=job.start + 1) for _, job in stored])
    for (chunk, job), first in zip(stored, firsts, strict=True):
        # Earlier releases did not seed a user's measure.
        exempt = [
            name
            for name, measure in job.measures.items()
            if "first_graph" not in chunk.attrs and not measure._declared and measure._takes_seed
        ]
        if not _differing(chunk, first) - unseeded - set(exempt):
            continue
        # A measure may depend on its whole chunk, or on draws of its own.
        once, twice = again([job, job])
        unseeded |= _differing(once, twice)
        if changed := _differing(chunk, once) - unseeded - set(exempt):
            where = f" at {job.point}" if job.point else ""
            raise ValueError(
                f"{folder} holds other results than this sweep now gives: {min(changed)} differs "
                f"for graph {job.start}{where}. Your model or a measure has changed, or something "
                "that it reads. Use another folder."
            )
    if unseeded:
        warn(
            f"sweep: {', '.join(sorted(unseeded))} differs from call to call, so the stored values "
            "cannot be checked. Let your function draw its random numbers from a parameter rng."
        )


def _differing(stored: xr.Dataset, fresh: xr.Dataset) -> set[str]:
    """The variables of the first graph that differ beyond rounding, and perhaps its links."""
    found = set()
    if "first_graph" in stored.attrs:
        old, new = (each.attrs["first_graph"] for each in (stored, fresh))
        alike = old["links"] == new["links"] and len(old["sums"]) == len(new["sums"])
        sums = zip(old["sums"], new["sums"], strict=False)
        if not alike or any(
            abs(a - b) > _TOLERANCE["float64"] * size for (a, size), (b, _) in sums
        ):
            found.add("the network")
    on_cpu = stored.attrs["backend"] == fresh.attrs["backend"] == "cpu"
    for name in stored.keys() & fresh.keys():
        # Chaos magnifies the rounding in which backends differ.
        if ("engine" not in stored[name].attrs or on_cpu) and not _agree(stored[name], fresh[name]):
            found.add(str(name))
    return found


def _agree(stored: xr.DataArray, fresh: xr.DataArray) -> bool:
    if stored.dims != fresh.dims:
        return False
    # A distribution is as long as its chunk needs.
    shared = {dim: slice(min(stored.sizes[dim], fresh.sizes[dim])) for dim in stored.dims}
    old, new = (each.isel(shared | {"graph": 0}).values.ravel() for each in (stored, fresh))
    is_single = old.dtype.name in ("float32", "complex64") or stored.attrs.get("dtype") == "float32"
    old, new = (each.astype(np.complex128) for each in (old, new))
    if "mode" in stored.dims:
        if stored.name != "eigenvalue" and "matrix" in stored.attrs:
            return True  # Vectors need not be unique, and their eigenvalues speak for them.
        old, new = np.sort(np.abs(old)), np.sort(np.abs(new))
    tolerance = _TOLERANCE["float32" if is_single else "float64"]
    scale = np.abs(old[np.isfinite(old)]).max(initial=0)
    close = np.isclose(old, new, rtol=0, atol=tolerance * scale + _NOISE, equal_nan=True)
    # Sensitive eigenvalues move by more than rounding, but a changed graph moves nearly all.
    return bool(close.mean() > 0.5 if "mode" in stored.dims and close.size else close.all())
