"""Measures as a study takes them: by name, or as functions of an ensemble."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from gpunets import dynamics
from gpunets._core.checks import choice
from gpunets._sampling.streams import Draws
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.measures import (
    communities,
    cycles,
    degrees,
    efficiency,
    mixing,
    paths,
    triads,
    triangles,
    wiring,
)
from gpunets.spectra import scalars
from gpunets.spectra.dense import spectrum

Measure: TypeAlias = Callable[[Ensemble], Any]
Measures: TypeAlias = str | Iterable[str] | Mapping[str, Measure | str]

_NAMED: dict[str, Measure] = {
    "algebraic_connectivity": partial(scalars.algebraic_connectivity, progress=False),
    "anisotropy": wiring.anisotropy,
    "assortativity": mixing.assortativity,
    "betweenness": partial(efficiency.betweenness, progress=False),
    "clustering": partial(triangles.clustering, progress=False),
    "cycles": partial(cycles.cycles, progress=False),
    "degree": degrees.degree,
    "degree_correlation": degrees.degree_correlation,
    "density": degrees.density,
    "diameter": partial(efficiency.diameter, progress=False),
    "efficiency": partial(efficiency.efficiency, progress=False),
    "local_efficiency": partial(efficiency.local_efficiency, progress=False),
    "modularity": communities.modularity,
    "node_path_length": partial(paths.node_path_length, progress=False),
    "participation": communities.participation,
    "path_length": partial(paths.path_length, progress=False),
    "reciprocity": degrees.reciprocity,
    "rich_club": mixing.rich_club,
    "spectral_abscissa": partial(scalars.spectral_abscissa, progress=False),
    "spectral_gap": partial(scalars.spectral_gap, progress=False),
    "spectral_radius": partial(scalars.spectral_radius, progress=False),
    "strength": degrees.strength,
    "transitivity": partial(triangles.transitivity, progress=False),
    "triad_census": partial(triads.triad_census, progress=False),
    "wiring_length": wiring.wiring_length,
}
DYNAMICAL = (
    "arrival_time",
    "diffusion_coefficient",
    "front_velocity",
    "lyapunov",
    "predicted_velocity",
    "synchronization",
)
_NAMED |= {name: partial(getattr(dynamics, name), progress=False) for name in DYNAMICAL}
_WHOLE: dict[str, Measure] = {
    "degree_distribution": degrees.degree_distribution,
    "localization": partial(spectrum, localization=True, progress=False),
    "spectrum": partial(spectrum, progress=False),
}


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


def resolve(measures: Measures, whole_results: bool = False) -> dict[str, Measure]:
    """With ``whole_results``, also the measures that only a sweep can hold."""
    named = _NAMED | _WHOLE if whole_results else _NAMED
    return {
        name: each if callable(each) else named[choice("each of measures", each, sorted(named))]
        for name, each in by_name("measures", measures).items()
    }


def seeded(function: Callable[..., Any], draws: Draws) -> Measure:
    """With the study's random streams, if it is one of our measures and has no seed of its own."""
    inner, given = (
        (function.func, function.keywords) if type(function) is partial else (function, {})
    )
    ours = inspect.isfunction(inner) and str(inner.__module__).startswith("gpunets.")
    if ours and "rng" in inspect.signature(inner).parameters and given.get("rng") is None:
        return partial(function, rng=draws)
    return function


def columns(
    graphs: Ensemble, measures: dict[str, Measure], per_node: bool, draws: Draws
) -> tuple[dict[str, np.ndarray], np.ndarray | None]:
    """An array (B,) or (B, N) for each number measured, and which graphs are disconnected.

    A measure with several numbers gives labels such as ``"cycles.count[3]"``. Replicas are
    averaged.
    """
    found: dict[str, np.ndarray] = {}
    apart: Any = None
    for name, function in measures.items():
        result = seeded(function, draws)(graphs)
        parts = result.items() if isinstance(result, xr.Dataset) else [(None, result)]
        for variable, part in parts:
            label = name if variable is None else f"{name}.{variable}"
            array = as_labelled(label, part, graphs)
            if "reachable" in array.coords:
                apart = (array["reachable"].values < 1).reshape(len(graphs), -1).any(axis=1)
            if "replica" in array.dims:
                array = array.mean("replica")
            others = [dim for dim in array.dims if dim not in ("graph", "node")]
            values = array.transpose(*others, "graph", ...).values.astype(np.float64)
            if "node" in array.dims and not per_node:
                with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                    values = np.nanmean(values, axis=-1)
            for index in np.ndindex(values.shape[: len(others)]):
                keys = ", ".join(
                    str(array[dim].values[i]) for dim, i in zip(others, index, strict=True)
                )
                found[f"{label}[{keys}]" if others else label] = values[index]
    return found, apart


def as_labelled(name: str, result: Any, graphs: Ensemble, kinds: str = "biuf") -> xr.DataArray:
    size, n = len(graphs), graphs.n_nodes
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
