"""``gpunets analyze --nulls``."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import xarray as xr

import gpunets as gn
from gpunets._arguments import choice
from gpunets.cli.options import Request
from gpunets.ensemble import Ensemble


def comparer(
    request: Request,
    nulls: list[str],
    measures: list[str],
    tuning: dict[str, float],
    size: int,
    seed: int | None,
) -> Callable[[Ensemble], xr.Dataset] | None:
    """The comparison asked for, if any. ``tuning`` goes to the nulls that take it."""
    if not nulls:
        if unused := ["measures"] * bool(measures) + list(tuning):
            raise ValueError(f"--{unused[0]} needs --nulls.")
        return None
    models = {}
    for name in _names(nulls):
        model = getattr(gn.nulls, choice("each of --nulls", name, gn.nulls.__all__))
        taken = inspect.signature(model).parameters
        models[name] = partial(model, **{key: tuning[key] for key in tuning if key in taken})
    if unused := [key for key in tuning if not any(key in m.keywords for m in models.values())]:
        raise ValueError(f"--{unused[0]} does not apply to the nulls {', '.join(models)}.")
    defined = {
        "clustering": partial(gn.clustering, kind=request.clustering, progress=False),
        "path_length": partial(gn.path_length, diagonal=request.diagonal, progress=False),
    }
    chosen = {name: defined.get(name, name) for name in _names(measures) or defined}
    return lambda graphs: gn.compare(
        graphs, chosen, models, size=size, rng=seed, progress=request.progress
    )


def comparison_rows(comparison: xr.Dataset) -> list[dict[str, Any]]:
    columns = ["observed", "null_mean", "null_std", "z", "p"]
    table = comparison[columns].to_dataframe(["graph", "measure", "null"])
    return table[columns].reset_index().to_dict("records")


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


def _names(words: list[str]) -> list[str]:
    return [name.replace("-", "_") for word in words for name in word.split(",") if name]
