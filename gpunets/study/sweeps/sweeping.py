"""Measuring a model over a grid of parameters."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cpu_fallback.runtime.integers import ceil_div
from gpunets import models
from gpunets._convert.results import text_index
from gpunets._core.checks import check_bool, check_choice, check_int
from gpunets._core.errors import collected_warnings, warn
from gpunets._core.streams import Rng, as_seed
from gpunets._core.types import Client
from gpunets._core.version import __version__
from gpunets._graph.chunks import progress_bar, require_memory
from gpunets.backend import current_backend, load_backend
from gpunets.study.averages import nan_std, over
from gpunets.study.catalogue import with_catalogue
from gpunets.study.chunking import chunk_size
from gpunets.study.measuring import Measures, descriptions, resolve
from gpunets.study.parts import axis_name, with_parts
from gpunets.study.sweeps.assembling import assemble
from gpunets.study.sweeps.jobs import Job, run_on_cluster
from gpunets.study.sweeps.resuming import check_stored
from gpunets.study.sweeps.settings import describe
from gpunets.study.sweeps.store import Store

_CHUNK_BYTES = 4000
_NOT_PARAMETERS = ("size", "rng", "progress")


@with_catalogue
def sweep(
    model: str | Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    measures: Measures,
    *,
    size: int = 20,
    rng: Rng = None,
    store: str | Path | None = None,
    client: Client | None = None,
    per_node: bool = False,
    chunk: int | None = None,
    progress: bool | None = None,
    **fixed: Any,
) -> xr.Dataset:
    """See how the measures of a model change with its parameters.

    At each point of the grid, the graphs of ``model(..., size=size, rng=rng)`` are made, measured
    and dropped.

    Parameters
    ----------
    model
        A name or function of ``gn.models``, or your own ``function(..., size=, rng=)``, which is
        called for one graph at a time.
    grid
        The values of each parameter that varies, such as ``{"phi": [0, 0.1, 1]}``. A name with dots
        varies a part of a fixed parameter: an entry of a dict, or an argument of a profile or of
        weights, as in ``"links.I.sigma"`` or ``"weights.E->I"``. A slash in it becomes ``_``.
    measures
        Names from the Notes, functions or ``gn.Measure``, as in ``compare``. One that gives a
        Dataset adds its variables; a name such as ``"stability.abscissa"`` gives just that one,
        under the name that it has in ``compare``. Replicas are averaged.
    size
        Graphs at each point.
    rng
        A seed for the graphs and the measures that are random. By default that of the store, or
        else a new one, which ``attrs["seed"]`` records.
    store
        A folder for the finished chunks. The same call then resumes where it was stopped, and one
        with a larger ``size`` or more values computes only what is new. If your own code
        is involved, one stored graph of each point is computed again, and must agree.
    client
        A ``dask.distributed.Client``, on whose workers the chunks run.
    per_node
        Keep the value of each node, rather than their mean.
    chunk
        Graphs that are made, measured and stored together. By default up to 64 on the CPU and
        8192 on a GPU, by their size. It changes no graph.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.
    **fixed
        The model's other parameters.

    Returns
    -------
    xarray.Dataset
        A variable for each measure, over the dimensions of ``grid``, ``graph``, and the measure's
        own.

    See Also
    --------
    summarize : Means and standard errors over the graphs.
    gpunets.plot.sweep : Draw a measure against a parameter.

    Notes
    -----
    The measures:

    {sweep_measures}

    Examples
    --------
    >>> result = gn.sweep("ring_lattice", {"k": [2, 4]}, ["clustering"], n=20, size=3)
    >>> gn.summarize(result).clustering.sel(statistic="mean").values
    array([0. , 0.5])
    """
    if isinstance(model, str):
        model = getattr(models, check_choice("model", model.replace("-", "_"), models.__all__))
    while isinstance(model, partial) and not model.args:
        fixed = model.keywords | fixed
        model = model.func
    if not callable(model):
        raise TypeError(f"model must be a name or a function, got {model!r}.")
    axes = _checked_grid(grid, fixed)
    functions = resolve(measures, whole_results=True)
    size = check_int("size", size, 1, 2**32)
    per_node = check_bool("per_node", per_node)
    chunk = None if chunk is None else check_int("chunk", chunk, 1)
    if client is not None and not hasattr(client, "submit"):
        raise TypeError(f"client must be a dask.distributed.Client, got {client!r}.")
    parameters = _all_parameters(model, axes, fixed)
    settings = {
        "model": model,
        "parameters": parameters,
        "grid": sorted(axes),
        "measures": functions,
        "per_node": per_node,
    }
    count = math.prod(map(len, axes.values()))
    remedy = "Use fewer values."
    require_memory(load_backend("cpu"), count * _CHUNK_BYTES, f"sweep over {count} points", remedy)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    seed = as_seed(rng)
    first = [
        Job(model, with_parts(fixed, point), functions, per_node, seed, 0, 1, point)
        for point in points
    ]
    # Also finds a bad value anywhere in the grid, before the work starts.
    steps = _chunk_sizes(first, size, client, chunk)
    # Each chunk is a Dataset until all are joined, and then each number exists twice.
    needed = sum(size * (_CHUNK_BYTES / step + 16 * len(functions)) for step in steps)
    require_memory(load_backend("cpu"), needed, f"sweep with size={size}", "Use a smaller size.")
    kept = None if store is None else Store(Path(store), settings, points)
    seed = seed if kept is None else kept.open(seed, adopt_seed=rng is None)

    parts: list[dict[int, xr.Dataset]] = [{} for _ in points]
    missing: list[tuple[int, Job]] = []
    for i, (point, job, step) in enumerate(zip(points, first, steps, strict=True)):
        done = 0
        while done < size:
            if kept is not None and (part := kept.load(point, done, size)) is not None:
                parts[i][done], stop = part, done + part.sizes["graph"]
            else:
                stop = min(
                    size,
                    (done // step + 1) * step,
                    *(kept.starts_after(point, done) if kept else ()),
                )
                missing.append((i, job._replace(seed=seed, start=done, stop=stop)))
            done = stop

    if kept is not None and not kept.is_sure:
        stored = [
            (
                own[start],
                job._replace(seed=seed, start=start, stop=start + own[start].sizes["graph"]),
            )
            for job, own in zip(first, parts, strict=True)
            for start in sorted(own)[:1]
        ]
        check_stored(stored, partial(_run, client=client), kept.folder)

    bar = progress_bar(sum(job.stop - job.start for _, job in missing), "sweep", progress)
    try:
        with closing(_run([job for _, job in missing], client)) as finished:
            for number, part in finished:
                i, job = missing[number]
                if kept is not None:
                    kept.save(points[i], job.start, part)
                parts[i][job.start] = part
                if bar is not None:
                    bar.update(job.stop - job.start)
    finally:
        if bar is not None:
            bar.close()

    result = assemble(
        {axis_name(name): _index(values) for name, values in axes.items()}, parts, size
    )
    versions = {"gpunets": __version__} | {
        name: version(name) for name in ("numpy", "scipy", "numba")
    }
    facts = {
        "model": getattr(model, "__name__", type(model).__name__),
        "parameters": describe(settings)["parameters"],
    }
    facts |= {"size": size, "seed": seed, "versions": versions}
    return result.assign_attrs(facts | descriptions(functions))


def summarize(result: xr.Dataset | xr.DataArray) -> Any:
    """Mean of a result over its graphs, with the standard error.

    Graphs whose value is NaN are left out. With fewer than two, the error is NaN. A path
    length keeps its coordinate ``reachable``, and gets a warning if it leaves out some pairs.

    Parameters
    ----------
    result
        Any result with the dimension ``graph``.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        Like ``result``, with ``statistic`` (``"mean"`` and ``"sem"``) in place of ``graph``.

    Examples
    --------
    >>> gn.summarize(gn.density([[[0, 1], [0, 0]], [[0, 1], [1, 0]]])).to_series().to_dict()
    {'mean': 0.75, 'sem': 0.25}
    """
    if "graph" not in getattr(result, "dims", ()):
        raise TypeError(f"summarize needs a result with a graph dimension, got {result!r:.80}.")

    if "reachable" in result.coords and (least := float(result["reachable"].min())) < 1:
        warn(
            f"summarize: some graphs are not connected, down to {min(100 * least, 99):.2g}% of "
            "their pairs. "
            "The path length says nothing of the other pairs; see the coordinate 'reachable'."
        )

    def both(values: xr.DataArray) -> xr.DataArray:
        if "graph" not in values.dims:
            return values
        values = values.astype(np.result_type(values.dtype, np.float64))
        found = [over(values, ["graph"]), over(values, ["graph"], _standard_error)]
        return xr.concat(found, text_index(["mean", "sem"], name="statistic"))

    summary = (
        both(result) if isinstance(result, xr.DataArray) else result.map(both, keep_attrs=True)
    )
    if "graph" in getattr(result.coords.get("reachable"), "dims", ()):
        return summary.assign_coords(reachable=both(result["reachable"].reset_coords(drop=True)))
    return summary


def _standard_error(values: np.ndarray, axis: Any) -> np.ndarray:
    return nan_std(values, axis, ddof=1) / np.sqrt(np.maximum((~np.isnan(values)).sum(axis), 1))


def _checked_grid(grid: Any, fixed: Mapping[str, Any]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping):
        raise TypeError(f"grid must be a dict of parameter -> values, got {grid!r}.")
    axes = {}
    for name, given in grid.items():
        if name in fixed or name in _NOT_PARAMETERS:
            raise ValueError(f"{name} cannot be in the grid, since it is also fixed.")
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            raise TypeError(f"grid[{name!r}] must be a list of values, got {given!r}.")
        axes[name] = given.tolist() if isinstance(given, np.ndarray) else list(given)
        if not axes[name] or len({repr(describe(value)) for value in axes[name]}) < len(axes[name]):
            raise ValueError(f"grid[{name!r}] must have at least one value, and none twice.")
    return axes


def _all_parameters(model: Any, axes: Mapping[str, Any], fixed: dict[str, Any]) -> dict[str, Any]:
    """The fixed ones with their defaults, so that spelling out a default changes nothing."""
    signature = inspect.signature(model)
    try:
        whole = {name: None for name in axes if "." not in name}
        signature.bind(**fixed, **whole, size=1, rng=0)
    except TypeError as error:
        known = ", ".join(name for name in signature.parameters if name not in _NOT_PARAMETERS)
        raise TypeError(f"The model takes size, rng and {known or 'no more'}: {error}.") from None
    defaults = {n: p.default for n, p in signature.parameters.items() if p.default is not p.empty}
    return {n: v for n, v in (defaults | fixed).items() if n not in (*axes, *_NOT_PARAMETERS)}


def _chunk_sizes(first: list[Job], size: int, client: Any, chosen: int | None) -> list[int]:
    """At each point, for the backend that does the work."""
    backend, tasks = current_backend(), 1
    if client is not None and chosen is None:
        backend = client.submit(current_backend, pure=False).result()
        tasks = max(1, sum(client.nthreads().values()))
    # Each card of a cluster gets a chunk.
    share = ceil_div(size, ceil_div(tasks, len(first)))
    steps = []
    for job in first:
        with collected_warnings():  # They come again with the real graphs.
            graph = job.graphs()
        fitting = min(chunk_size(graph, backend), share)
        steps.append(chosen or max(fitting, chunk_size(graph, "cpu")))
    return steps


def _run(jobs: list[Job], client: Any) -> Any:
    here: Iterator[tuple[int, xr.Dataset]] = ((i, job.run()) for i, job in enumerate(jobs))
    return here if client is None else run_on_cluster(jobs, client)


def _index(values: list[Any]) -> pd.Index:
    """Numbers and text as they are, and anything else by its name."""
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    if all(isinstance(value, int | float) for value in plain):
        return pd.Index(plain)
    names = [v if isinstance(v, str) else getattr(v, "__name__", None) or repr(v) for v in plain]
    distinct = len(set(names)) == len(names)
    return text_index(names if distinct else [f"{i}: {n}" for i, n in enumerate(names)])
