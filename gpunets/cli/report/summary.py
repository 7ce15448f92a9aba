"""Measuring an ensemble for the command line."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets._convert.ensembles import signs_ignored
from gpunets._convert.results import coordinates, node_names, variable
from gpunets._core.checks import check_choice
from gpunets._core.messages import message_of
from gpunets._core.streams import Draws
from gpunets.cli.inputs import Inputs
from gpunets.cli.measures import dynamics_options, names, optional_definitions, requested
from gpunets.cli.nulls import Comparer, comparison_notes, comparison_rows
from gpunets.cli.options import Request
from gpunets.cli.report import tables
from gpunets.ensemble import Ensemble
from gpunets.measures.paths import Diagonal
from gpunets.measures.triangles import ClusteringKind
from gpunets.spectra.dense import Wanted, checked_memory
from gpunets.study.measuring import columns, mean_over_nodes, resolve

_UNREACHED = {
    "ignore": "leaves them out",
    "inf": "is therefore infinite",
    "beyond": "counts each as the largest distance plus one",
}


def report(
    request: Request,
    make: Callable[[], Ensemble],
    *,
    inputs: Inputs | None = None,
    compare: Comparer | None = None,
    seed: int | None = None,
) -> None:
    """Print the measures of the graphs that ``make`` gives, and write files if asked to.

    Graphs that are read from ``inputs`` are also listed by node.
    """
    check_choice("--dtype", request.dtype, ("float64", "float32"))
    listed = names(request.measures or ())
    if listed and not compare:
        resolve(listed)  # A wrong name shows before the graphs are made.
    graphs = make()
    require_room_for_spectrum(graphs, request)
    circuit = is_circuit(graphs)
    listed += ["stability"] if circuit and request.spectrum and "stability" not in listed else []
    further = {} if compare else requested(request, listed)
    if request.out is not None:  # Fails now rather than after the work.
        request.out.mkdir(parents=True, exist_ok=True)
    # A column of the table of nodes may have the name of a measure, so it is added last.
    with signs_ignored() if circuit else nullcontext():
        measures = _measures(graphs._with(nodes=None), request)
    options: dict[str, Any] = {"clustering": request.clustering, "diagonal": request.diagonal}
    options |= optional_definitions(request)
    if further:
        draws = Draws.of(graphs.attrs.get("seed") if seed is None else seed, len(graphs))
        options |= {"measure_seed": draws.seed} | dynamics_options(request)
        for name, values in columns(graphs, further, True, draws)[0].items():
            measures[name] = variable(("graph", "node")[: values.ndim], values)
    labels = coordinates(graphs, {"node": node_names(graphs)}, list(map(str, measures)))
    measures = measures.assign_coords({k: v for k, v in labels.items() if k not in measures.coords})
    comparison = compare.run(graphs) if compare else None
    modes = _spectrum(graphs, request) if request.spectrum else None
    per_graph = _per_graph(measures, modes)
    summary: dict[str, Any] = tables.description(graphs) | {
        "options": options,
        "measures": {name: _statistics(values) for name, values in per_graph.items()},
        "notes": _notes(graphs, per_graph, request),
    }
    if graphs.names is not None:
        summary["names"] = list(graphs.names)
    if compare and comparison is not None:
        summary["null_settings"] = compare.settings
        summary["comparison"] = comparison_rows(comparison)
        summary["options"] |= {
            "size": comparison.attrs["size"],
            "null_seed": comparison.attrs["null_seed"],
        } | dynamics_options(request)
        summary["notes"] += comparison_notes(comparison)
    if inputs is not None:
        nodal = {name: v.values.mean(axis=0) for name, v in measures.items() if "node" in v.dims}
        summary["per_node"] = {"node": measures["node"].values.tolist()} | {
            str(name): values.tolist() for name, values in nodal.items()
        }
        if facts := [
            name for name in labels if name != "node" and measures[name].dims == ("node",)
        ]:
            summary["node_table"] = {name: measures[name].values.tolist() for name in facts}
    text = summary_json(summary)
    print(text if request.json else tables.render(summary), flush=True)
    if request.out is not None:
        from gpunets.cli.report.methods import methods
        from gpunets.cli.report.outputs import write_outputs
        from gpunets.cli.report.page import Report

        nodes = tables.node_table(summary)
        page = partial(
            Report,
            subject=tables.subject(summary),
            results=tables.measure_tables(summary),
            methods=methods(summary, request, inputs),
            notes=summary["notes"],
            appendix=[nodes] if nodes else [],
        )
        with signs_ignored() if circuit else nullcontext():
            write_outputs(request.out, graphs, measures, modes, comparison, per_graph, text, page)


def is_circuit(graphs: Ensemble) -> bool:
    """Whether a model has given the graphs their signs, which are then no surprise."""
    return graphs._attrs.get("model") == "populations" or "dale_seed" in graphs._attrs


def _measures(graphs: Ensemble, request: Request) -> xr.Dataset:
    diagonal = check_choice("diagonal", request.diagonal, Diagonal)
    kind = check_choice("kind", request.clustering, ClusteringKind)
    paths = gn.path_length(
        graphs, diagonal, **optional_definitions(request), progress=request.progress
    )
    found = {"links": xr.DataArray(variable("graph", graphs.n_edges))}
    if graphs.directed:
        found |= {f"{way}_degree": gn.degree(graphs, way) for way in ("out", "in")}
    else:
        found["degree"] = gn.degree(graphs)
    found |= {
        "density": gn.density(graphs),
        "reciprocity": gn.reciprocity(graphs),
        "degree_correlation": gn.degree_correlation(graphs),
        "clustering": gn.clustering(
            graphs, kind, weighted=request.weighted, progress=request.progress
        ),
        "path_length": paths.drop_vars("reachable"),
        "reachable": paths["reachable"].drop_vars("reachable"),
    }
    if graphs.space is not None:
        found["wiring_length"] = gn.wiring_length(graphs)
        found["anisotropy"] = gn.anisotropy(graphs)
    return xr.Dataset(found, attrs=graphs.attrs)


def _spectrum(graphs: Ensemble, request: Request) -> xr.Dataset:
    with _spectrum_is_optional():
        return gn.spectrum(
            graphs,
            localization=request.localization,
            dtype=request.dtype,
            progress=request.progress,
        )


def require_room_for_spectrum(graphs: Ensemble, request: Request) -> None:
    """Before any measure, since the spectrum comes last."""
    if request.spectrum:
        wanted = Wanted("right", request.localization, vectors=False, condition=False)
        with _spectrum_is_optional():
            checked_memory(graphs, np.dtype(request.dtype), wanted)


@contextmanager
def _spectrum_is_optional() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise MemoryError(message_of(error) + " --no-spectrum leaves it out.") from error


def _per_graph(measures: xr.Dataset, modes: xr.Dataset | None) -> dict[str, np.ndarray]:
    values = {str(name): mean_over_nodes(array.values) for name, array in measures.items()}
    if "out_degree" in values:  # The two means are the same.
        del values["in_degree"]
        values = {name.removeprefix("out_"): array for name, array in values.items()}
    return values if modes is None else values | spectral_summary(modes)


def spectral_summary(modes: xr.Dataset) -> dict[str, np.ndarray]:
    """Numbers for each graph. The last axis runs over modes, which a sweep may pad with NaN."""
    summary = {"spectral_radius": np.nanmax(np.abs(modes["eigenvalue"].values), axis=-1)}
    for name in ("entropy", "ipr", "circular_variance", "degenerate"):
        if name in modes:
            summary[name] = np.nanmean(modes[name].values, axis=-1)
    return summary


def _statistics(values: np.ndarray) -> dict[str, Any]:
    """Over the graphs for which the measure is defined."""
    known = values[~np.isnan(values)].astype(np.float64)
    spread = float(known.std(ddof=1)) if len(known) > 1 and np.isfinite(known).all() else np.nan
    return {
        "mean": float(known.mean()) if len(known) else np.nan,
        "std": spread,
        "sem": spread / max(len(known), 1) ** 0.5,
        "values": values.tolist(),
    }


def _notes(graphs: Ensemble, per_graph: dict[str, np.ndarray], request: Request) -> list[str]:
    notes = []
    if (share := 1 - per_graph["reachable"].mean()) > 0:
        rule = _UNREACHED[request.unreachable or "ignore"]
        notes.append(f"Some pairs of nodes ({100 * share:.3g}%) have no path; path_length {rule}.")
    if graphs.weighted and not request.weighted:
        notes.append("Weights enter the spectrum and dynamics; --weighted uses them elsewhere too.")
    if is_circuit(graphs) and graphs._links.negative:
        notes.append("Inhibitory links count like any other in degrees, clustering and paths.")
    if "degenerate" in per_graph and per_graph["degenerate"].any():
        notes.append("The localisation of degenerate modes (repeated eigenvalues) is not unique.")
    for name, values in per_graph.items():
        if undefined := int(np.isnan(values).sum()):
            notes.append(f"{name} is undefined for {undefined} of {len(graphs)} graphs.")
    return notes


def summary_json(summary: dict[str, Any]) -> str:
    return json.dumps(_with_nulls_for_nan(summary), indent=2, allow_nan=False, default=str)


def _with_nulls_for_nan(value: Any) -> Any:
    """With null in place of NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _with_nulls_for_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nulls_for_nan(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
