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
from gpunets._core.errors import printable
from gpunets.cli.report.page import Report
from gpunets.ensemble import Ensemble
from gpunets.io.atomic import replacing
from gpunets.io.pages import inline_svg
from gpunets.io.tables.cells import escaped
from gpunets.plot.axes import PALETTE
from gpunets.plot.words import words

_PROFILES = {
    "motif_profile": "How far the count of each triad lies from that of the nulls.",
    "rich_club": "How densely the hubs are linked, over the same in the nulls.",
}
_CAPTIONS = {
    "adjacency": "The connection matrix. Rows are sources, and columns are targets.",
    "network": "The nodes in space, with the targets of the first one.",
    "degrees": "The distribution of degrees, beside that of a random graph of equal density.",
    "spectrum": "The eigenvalues of the connection matrix.",
    "density_real": "The distribution of the eigenvalues' real parts.",
    "localization": "How widely each eigenvector spreads: ln N if it covers all N nodes evenly.",
    "eigenvector": "The leading eigenvector in space.",
}
_POOLED = ("degrees", "spectrum", "density_real", "localization")
_MAX_HISTOGRAMS = 24


def write_outputs(
    folder: Path,
    graphs: Ensemble,
    measures: xr.Dataset,
    modes: xr.Dataset | None,
    comparison: xr.Dataset | None,
    per_graph: dict[str, np.ndarray],
    summary: str,
    report: Callable[..., Report],
) -> None:
    """``report`` lacks only its captions."""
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
    captions: dict[str, str] = {}
    if comparison is not None:
        writers["comparison.nc"] = partial(gn.save, comparison)
        families = comparison["family"].values
        whole = {"triad_census": gn.plot.motif_profile, "rich_club": gn.plot.rich_club}
        plots |= {
            plot.__name__: partial(plot, comparison) for x, plot in whole.items() if x in families
        }
        captions = {name: text for name, text in _PROFILES.items() if name in plots}
        for name, family in zip(comparison["measure"].values, families, strict=True):
            stem = re.sub(r"\W+", "_", f"nulls_{name}").strip("_")
            plots[stem] = partial(gn.plot.comparison, comparison, name)
            if family not in whole and len(captions) < _MAX_HISTOGRAMS:
                captions[stem] = f"The observed {words(name)}, and its distribution over the nulls."
    captions |= {name: text for name, text in _CAPTIONS.items() if name in plots}
    if len(graphs) > 1:
        captions = {
            name: text + (" All graphs are pooled." if name in _POOLED else " The first graph.")
            for name, text in captions.items()
        }
    write_files(folder, writers, plots, report(captions=captions))


def write_files(
    folder: Path, writers: Mapping[str, Any], plots: Mapping[str, Any], report: Report | None = None
) -> None:
    pictures: dict[str, str] = {}

    def draw(name: str, path: Path) -> None:
        figure = Figure(layout="constrained")
        ax = figure.subplots()
        ax.set_prop_cycle(color=PALETTE)
        plots[name](ax=ax)
        figure.savefig(path, format="png", dpi=150)
        if report is not None and name in report.captions:
            pictures[name] = inline_svg(figure, name)

    writers = dict(writers) | {f"{name}.png": partial(draw, name) for name in plots}
    if report is not None:
        writers["report.html"] = lambda path: path.write_text(report.html(pictures), "utf-8")
    for name, write in writers.items():
        with replacing(folder / name) as draft:
            write(draft)
    print(printable(f"Wrote {', '.join(writers)} to {folder}"), file=sys.stderr)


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
