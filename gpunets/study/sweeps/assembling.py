"""Joining the chunks of a sweep."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gpunets._convert.results import range_index, text_index
from gpunets._core.errors import warn


def assemble(
    axes: dict[str, pd.Index], parts: list[dict[int, xr.Dataset]], size: int
) -> xr.Dataset:
    """``parts`` has, for each point of the grid, its chunks by their first graph.

    Where chunks differ along a dimension, as modes do when N varies, gaps are NaN, or else the
    variable's attribute ``absent``.
    """
    chunks = [(i, start, own[start]) for i, own in enumerate(parts) for start in sorted(own)]
    present = [set(chunk.data_vars) for *_, chunk in chunks]
    if partial := set.union(*present) - set.intersection(*present):
        warn(
            f"sweep: left out {', '.join(sorted(map(str, partial)))}, which only some chunks have. "
            "If the others were stored by an earlier release, a new folder gives all variables."
        )
        chunks = [(i, at, chunk.drop_vars(partial, errors="ignore")) for i, at, chunk in chunks]
    first = chunks[0][2]
    if clash := set(axes) & {*first.variables, *first.dims}:
        raise ValueError(
            f"{min(clash)!r} names both a parameter of the grid and a part of a measure."
        )
    labels = {
        dim: _all_labels(dim, [c for *_, c in chunks]) for dim in first.dims if dim != "graph"
    }
    uneven = {d for d in labels if any(not labels[d].equals(c.get_index(d)) for *_, c in chunks)}

    variables: dict[Hashable, Any] = {}
    coords: dict[Any, Any] = {**axes, "graph": range_index(size), **labels}
    for name in sorted(first.variables, key=str):
        model = first.variables[name]
        if "graph" not in model.dims:
            if name not in labels and all(model.equals(c.variables[name]) for *_, c in chunks):
                coords[name] = model
            continue
        inner = [dim for dim in model.dims if dim != "graph"]
        shape = (len(parts), size, *(len(labels[dim]) for dim in inner))
        dtype = np.result_type(*{chunk.variables[name].dtype for *_, chunk in chunks})
        gaps = not uneven.isdisjoint(inner)
        fill = model.attrs.get("absent", np.nan) if gaps else 0
        values = np.full(shape, fill, np.result_type(dtype, np.float32) if gaps else dtype)
        for point, start, chunk in chunks:
            block = values[point, start : start + chunk.sizes["graph"]]
            at = [labels[dim].get_indexer(chunk.get_index(dim)) for dim in inner] if gaps else []
            block[(slice(None), *np.ix_(*at))] = (
                chunk.variables[name].transpose("graph", ...).values
            )
        values = values.reshape(*map(len, axes.values()), *shape[1:])
        attrs = {key: value for key, value in model.attrs.items() if key != "absent"}
        (coords if name in first.coords else variables)[name] = (
            (*axes, "graph", *inner),
            values,
            attrs,
        )
    backends = sorted({chunk.attrs["backend"] for *_, chunk in chunks})
    return xr.Dataset(variables, coords, {"backend": ", ".join(backends)})


def _all_labels(dim: Hashable, chunks: list[xr.Dataset]) -> pd.Index:
    found = list(
        dict.fromkeys(label for chunk in chunks for label in chunk.get_index(dim).tolist())
    )
    if any(isinstance(label, str) for label in found):
        return text_index(found)
    longest = max(chunk.sizes[dim] for chunk in chunks)
    return pd.Index(found if len(found) == longest == chunks[0].sizes[dim] else sorted(found))
