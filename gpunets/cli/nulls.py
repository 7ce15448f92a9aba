"""``gpunets analyze --nulls``."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets._core.checks import check_choice
from gpunets.cli.measures import names, requested
from gpunets.cli.options import Request
from gpunets.ensemble import Ensemble
from gpunets.nulls.plan import named_nulls

# The arguments of nulls that have flags.
_SETTINGS = ("swaps", "connected", "bins", "phi", "margin", "fraction", "family", "floor")


class Comparer(NamedTuple):
    """``settings`` are those of the nulls, whether given or by default."""

    run: Callable[[Ensemble], xr.Dataset]
    settings: dict[str, Any]


def comparer(
    request: Request,
    nulls: list[str],
    tuning: dict[str, float],
    size: int,
    seed: int | None,
) -> Comparer | None:
    """The comparison asked for, if any. ``tuning`` goes to the nulls that take it."""
    if not nulls:
        if tuning:
            raise ValueError(f"--{min(tuning)} needs --nulls.")
        return None
    models = {}
    for name in names(nulls):
        model = named_nulls()[check_choice("each of --nulls", name, named_nulls())]
        taken = inspect.signature(model).parameters
        models[name] = partial(model, **{key: tuning[key] for key in tuning if key in taken})
    if unused := [key for key in tuning if not any(key in m.keywords for m in models.values())]:
        raise ValueError(f"--{unused[0]} does not apply to the nulls {', '.join(models)}.")
    chosen = requested(request, names(request.measures or ("clustering", "path_length")))
    compare = partial(
        gn.compare, measures=chosen, nulls=models, size=size, rng=seed, progress=request.progress
    )
    settings = {
        key: parameter.default
        for model in models.values()
        for key, parameter in inspect.signature(model).parameters.items()
        if key in _SETTINGS
    }
    return Comparer(compare, settings)


def comparison_rows(comparison: xr.Dataset) -> list[dict[str, Any]]:
    # Not by to_dataframe, for which xarray imports Dask.
    dims = ("graph", "measure", "null")
    labels = {dim: comparison.indexes[dim].tolist() for dim in dims}
    rows = []
    for at in np.ndindex(*(comparison.sizes[dim] for dim in dims)):
        row = {dim: labels[dim][i] for dim, i in zip(dims, at, strict=True)}
        for name in ("observed", "null_mean", "null_std", "z", "p", "p_adjusted", "normalized"):
            values = comparison[name].values
            row[name] = values[at[: values.ndim]].item()
        rows.append(row)
    return rows


def comparison_notes(comparison: xr.Dataset) -> list[str]:
    if "disconnected" not in comparison:
        return []
    total = comparison.sizes["graph"] * comparison.sizes["sample"]
    counts = comparison["disconnected"].values.sum(axis=0)
    return [
        f"In {count} of {total} {null} nulls, some pairs have no path."
        for null, count in zip(comparison["null"].values, counts, strict=True)
        if count
    ]
