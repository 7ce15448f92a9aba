"""``gpunets run`` with lists of values, a store, a cluster or chunks."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

import gpunets as gn
from gpunets._convert.ensembles import signs_ignored
from gpunets._core.checks import check_choice
from gpunets._core.errors import printable
from gpunets._graph.type_rules import described_rules
from gpunets.cli.measures import names, requested
from gpunets.cli.options import Request
from gpunets.cli.report.digits import rounded
from gpunets.cli.report.summary import (
    is_circuit,
    require_room_for_spectrum,
    spectral_summary,
    summary_json,
)
from gpunets.cli.report.tables import table
from gpunets.ensemble import Ensemble
from gpunets.study.parts import axis_name


def sweep_report(
    request: Request,
    model: Callable[..., Any],
    sample: Ensemble,
    grid: dict[str, list[Any]],
    parameters: dict[str, Any],
    store: Path | None,
    scheduler: str | None,
    chunk: int | None,
) -> None:
    """``sample`` is one of the graphs, which shows what can be measured."""
    check_choice("--dtype", request.dtype, ("float64", "float32"))
    require_room_for_spectrum(sample, request)
    usual = ["degree", "clustering", "path_length"]
    if sample.space is not None:
        usual.append("wiring_length")
    if is_circuit(sample) and request.spectrum:
        usual.append("stability")
    measures: dict[str, Any] = requested(request, usual + names(request.measures or ()))
    if request.spectrum:
        options: dict[str, Any] = {"localization": request.localization, "dtype": request.dtype}
        measures["spectrum"] = partial(gn.spectrum, **options, progress=False)
    if request.out is not None:  # Fails now rather than after the work.
        request.out.mkdir(parents=True, exist_ok=True)
    with cluster(scheduler) as client, signs_ignored() if is_circuit(sample) else nullcontext():
        result = gn.sweep(
            model,
            grid,
            measures,
            store=store,
            client=client,
            chunk=chunk,
            progress=request.progress,
            **parameters,
        )

    grid = {axis_name(name): values for name, values in grid.items()}
    scalars = _per_graph(result, [*grid, "graph"])
    frame = gn.summarize(scalars).to_dataframe([*grid, "statistic"])
    means, errors = (
        frame.xs(s, level="statistic") if grid else frame.loc[[s]] for s in ("mean", "sem")
    )
    summary = means.join(errors.set_axis(means.index).add_suffix("_sem")).reset_index(drop=not grid)
    rows = summary.to_dict("records")
    text = summary_json(result.attrs | {"points": rows})
    if request.json:
        print(text, flush=True)
    else:
        facts = {"size": result.attrs["size"], "seed": result.attrs["seed"]}
        for name, stored in result.attrs["parameters"].items():
            given = parameters.get(name)
            is_rule = isinstance(given, dict) or hasattr(given, "_arguments")
            facts[name] = described_rules(given) if is_rule else stored
        print(
            f"{result.attrs['model']} on {result.attrs['backend']}, "
            + ", ".join(f"{k}={printable(str(v))}" for k, v in facts.items())
        )
        lines = [
            [
                name,
                *(row[key] for key in grid),
                *rounded({"mean": row[name], "sem": row[f"{name}_sem"]}).values(),
            ]
            for name in map(str, scalars)
            for row in rows
        ]
        print("\n" + table(["measure", *grid, "mean", "sem"], lines), flush=True)
    if request.out is not None:
        from gpunets.cli.report.outputs import write_files

        writers = {
            "summary.json": lambda path: path.write_text(text + "\n", "utf-8"),
            "summary.csv": partial(summary.to_csv, index=False),
            "sweep.nc": partial(gn.save, result),
        }
        plots = {
            str(name): partial(gn.plot.sweep, values) for name, values in scalars.items() if grid
        }
        write_files(request.out, writers, plots)


def _per_graph(result: xr.Dataset, dims: list[str]) -> xr.Dataset:
    """The numbers for the table. Those with more dimensions are only in the saved result."""
    result = result.reset_coords(["reachable"])
    found: dict[Any, Any] = {
        name: values for name, values in result.items() if list(values.dims) == dims
    }
    if "eigenvalue" in result:
        summary = spectral_summary(result)
        summary.pop("degenerate", None)  # It serves a note, which only a single run prints.
        found |= {name: (dims, values) for name, values in summary.items()}
    return xr.Dataset(found).reset_coords(drop=True)


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from dask.distributed import Client
    except ImportError:
        raise ValueError(
            '--scheduler needs Dask: in the gpunets folder, pip install ".[dask]".'
        ) from None
    with Client(address, timeout=15, set_as_default=False) as client:
        if not client.nthreads():
            print(f"Waiting for workers at {address}", file=sys.stderr)
        yield client
