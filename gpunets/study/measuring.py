"""Measures as a study takes them: by name, or as functions of an ensemble."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from gpunets._convert.results import text_index, variable
from gpunets._core.checks import check_choice
from gpunets._core.registry import MEASURES
from gpunets._core.streams import Draws
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.study.averages import nan_mean, over
from gpunets.study.own_measures import applied

Measure: TypeAlias = Callable[[Ensemble], Any]
Measures: TypeAlias = str | Iterable[str] | Mapping[str, Measure | str]


def by_name(what: str, given: Any) -> dict[str, Any]:
    """A name, a list of names or a dict, as a dict."""
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, Iterable):
        raise TypeError(
            f"{what} must be a list of names or a dict of name -> function, got {given!r}."
        )
    pairs = list(given.items() if isinstance(given, Mapping) else ((name, name) for name in given))
    if odd := [name for name, _ in pairs if not isinstance(name, str)]:
        raise TypeError(
            f"{what} must be names; give a function as {{'name': function}}, got {odd[0]!r}."
        )
    if not pairs:
        raise ValueError(f"{what} must name at least one, got none.")
    return dict(pairs)


def named_measures(whole_results: bool) -> dict[str, partial[Any]]:
    """With ``whole_results``, also the measures that only a sweep can hold."""
    return {
        name: each.call for name, each in MEASURES.items() if whole_results or not each.sweep_only
    }


def resolve(measures: Measures, whole_results: bool = False) -> dict[str, Measure]:
    """The function of each measure, whether it was given or named."""
    named = named_measures(whole_results)
    return {
        name: each if callable(each) else named[check_choice("each of measures", each, named)]
        for name, each in by_name("measures", measures).items()
    }


class Measured(NamedTuple):
    values: dict[str, np.ndarray]
    disconnected: np.ndarray | None
    # The measures for which an entry that these graphs lack is 0.
    shares: set[str]
    # For each label, the measure that it is part of, and which part; or "" for the whole.
    families: dict[str, tuple[str, Any]]


def absent_is_zero(result: xr.DataArray) -> bool:
    """A distribution ends at the largest value in its ensemble, and is 0 beyond."""
    return result.name in ("degree_distribution", "simplices") or (
        "common" in result.dims and result.name != "probability"
    )


def columns(
    graphs: Ensemble, measures: dict[str, Measure], per_node: bool, draws: Draws
) -> Measured:
    """An array (B,) or (B, N) for each number measured, and which graphs are disconnected.

    A measure with several numbers gives labels such as ``"cycles.count[3]"``. Replicas are
    averaged.
    """
    found: dict[str, np.ndarray] = {}
    apart: Any = None
    shares = set()
    families = {}
    for name, function in measures.items():
        result = applied(name, function, graphs, draws)
        parts = result.items() if isinstance(result, xr.Dataset) else [(None, result)]
        for key, part in parts:
            label = name if key is None else f"{name}.{key}"
            array = as_labelled(label, part, graphs)
            if absent_is_zero(array):
                shares.add(label)
            if "reachable" in array.coords:
                apart = (array["reachable"].values < 1).reshape(len(graphs), -1).any(axis=1)
            array = over(array, ["replica"])
            others = [dim for dim in array.dims if dim not in ("graph", "node")]
            values = array.transpose(*others, "graph", ...).values.astype(np.float64)
            if "node" in array.dims and not per_node:
                values = mean_over_nodes(values)
            axes = [array[dim].values for dim in others]
            for index in np.ndindex(values.shape[: len(others)]):
                keys = [axis[i] for axis, i in zip(axes, index, strict=True)]
                item = ", ".join(map(str, keys))
                entry = f"{label}[{item}]" if others else label
                found[entry] = values[index]
                is_number = len(keys) == 1 and isinstance(keys[0], np.integer | np.floating)
                families[entry] = (label, keys[0].item() if is_number else item)
    return Measured(found, apart, shares, families)


def measure_coordinates(families: Mapping[str, tuple[str, Any]]) -> dict[str, Any]:
    """``measure``, and along it ``family`` and ``item``."""
    family, item = np.array(list(families.values()), object).T
    return {
        "measure": text_index(list(families)),
        "family": variable("measure", family),
        "item": variable("measure", item),
    }


def mean_over_nodes(values: np.ndarray) -> np.ndarray:
    """(B,) from (B, N), without NaN. Values for whole graphs stay as they are."""
    if values.ndim == 1:
        return values
    return nan_mean(values, axis=-1)


def as_labelled(name: str, result: Any, graphs: Ensemble, kinds: str = "biuf") -> xr.DataArray:
    size = len(graphs)
    n = graphs.n_nodes
    if not isinstance(result, xr.DataArray):
        values = load_backend("cpu").asarray(result)
        if values.shape in ((size,), (size, n)):
            result = xr.DataArray(values, dims=("graph", "node")[: values.ndim])
    if not isinstance(result, xr.DataArray) or result.sizes.get("graph") != size:
        raise ValueError(
            f"The measure {name!r} gets an ensemble of {size} graphs, and must return a value for "
            f"each, or for each of their nodes; got shape {getattr(result, 'shape', ())}."
        )
    if result.dtype.kind not in kinds:
        raise ValueError(f"The measure {name!r} must return real numbers, got {result.dtype}.")
    return result
