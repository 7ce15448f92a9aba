"""The files that ``--out`` writes."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import gpunets as gn
from gpunets.ensemble import Ensemble
from gpunets.io.atomic import replacing
from gpunets.io.tables.cells import escaped


def write_outputs(
    folder: Path,
    graphs: Ensemble,
    measures: xr.Dataset,
    modes: xr.Dataset | None,
    comparison: xr.Dataset | None,
    per_graph: dict[str, np.ndarray],
    summary: str,
) -> None:
    table = pd.DataFrame(per_graph).rename_axis("graph")
    if graphs.names is not None:
        table.insert(0, "name", [escaped(name) for name in graphs.names])
    writers: dict[str, Callable[[Path], Any]] = {
        "summary.json": lambda path: path.write_text(summary + "\n", "utf-8"),
        "measures.csv": table.to_csv,
        "measures.nc": partial(gn.save, measures),
        "graphs.nc": partial(gn.save, graphs),
    }
    plots: dict[str, Callable[..., Any]] = {
        "adjacency": partial(gn.plot.adjacency, graphs),
        "degrees": partial(gn.plot.degree_distribution, gn.degree_distribution(graphs)),
    }
    if graphs.space is not None:
        plots["network"] = partial(gn.plot.network, graphs, node=0)
    if modes is not None:
        writers["spectrum.nc"] = partial(gn.save, modes)
        plots |= _spectral_plots(graphs, modes)
    if comparison is not None:
        writers["comparison.nc"] = partial(gn.save, comparison)
        families = comparison["family"].values
        whole = {"triad_census": gn.plot.motif_profile, "rich_club": gn.plot.rich_club}
        plots |= {
            plot.__name__: partial(plot, comparison) for x, plot in whole.items() if x in families
        }
        for name in comparison["measure"].values:
            stem = re.sub(r"\W+", "_", f"nulls_{name}").strip("_")
            plots[stem] = partial(gn.plot.comparison, comparison, name)
    write_files(folder, writers, plots)


def write_files(folder: Path, writers: Mapping[str, Any], plots: Mapping[str, Any]) -> None:
    writers = dict(writers) | {f"{name}.png": partial(_draw, plot) for name, plot in plots.items()}
    for name, write in writers.items():
        with replacing(folder / name) as draft:
            write(draft)
    print(f"Wrote {', '.join(writers)} to {folder}", file=sys.stderr)


def _spectral_plots(
    graphs: Ensemble, modes: xr.Dataset
) -> Iterator[tuple[str, Callable[..., Any]]]:
    yield "spectrum", partial(gn.plot.eigenvalues, modes)
    yield "density", partial(gn.plot.spectral_density, modes)
    yield "density_real", partial(gn.plot.spectral_density, modes, "real")
    if "entropy" in modes:
        yield "localization", partial(gn.plot.localization, modes)
        if graphs.space is not None:
            first = gn.spectrum(graphs[0], vectors=True, dtype=modes.attrs["dtype"])
            yield "eigenvector", partial(gn.plot.eigenvector, first)


def _draw(plot: Callable[..., Any], path: Path) -> None:
    figure = Figure(layout="constrained")
    plot(ax=figure.subplots())
    figure.savefig(path, format="png", dpi=150)
