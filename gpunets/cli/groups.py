"""``gpunets analyze --groups`` and ``--densities``."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import gpunets as gn
from gpunets._core.checks import check_choice
from gpunets._core.measures import Measure
from gpunets._core.streams import as_seed
from gpunets.cli.inputs import Inputs
from gpunets.cli.measures import names, requested
from gpunets.cli.options import Request
from gpunets.cli.participants import matched_subjects, read_participants
from gpunets.cli.report import tables
from gpunets.cli.report.summary import summary_json
from gpunets.ensemble import Ensemble
from gpunets.study.groups.densities import checked_densities
from gpunets.study.groups.network_statistic import Tail

_TESTED = ["effect", "standard_error", "cohens_d", "t", "p", "p_adjusted"]


@dataclass(frozen=True)
class GroupStudy:
    """The flags."""

    groups: str | None
    covariates: list[str] | None
    densities: str | None
    permutations: int | None
    nbs: float | None
    tail: str | None

    def __post_init__(self) -> None:
        for flag in ("covariates", "permutations", "nbs"):
            if getattr(self, flag) is not None and self.groups is None:
                raise ValueError(f"--{flag} needs --groups.")
        if self.tail is not None and self.nbs is None:
            raise ValueError("--tail needs --nbs.")

    @property
    def wanted(self) -> bool:
        return self.groups is not None or self.densities is not None

    def report(self, request: Request, inputs: Inputs, seed: int | None) -> None:
        """Print the tests, or without groups the curves, and write files if asked to."""
        measures = requested(request, names(request.measures or ("clustering", "path_length")))
        levels = None if self.densities is None else _numbers(self.densities)
        covariates = [title for word in self.covariates or () for title in word.split(",")]
        table = None if self.groups is None else read_participants(self.groups, covariates)
        graphs = inputs.graphs()
        if request.out is not None:
            request.out.mkdir(parents=True, exist_ok=True)
        if request.weighted and graphs.weighted:
            measures = _on_one_scale(measures, graphs)
        shared: dict[str, Any] = {"rng": as_seed(seed), "progress": request.progress}
        summary = tables.description(graphs) | {"options": {"seed": shared["rng"]}}
        if table is None:
            results = {"densities": gn.over_densities(graphs, measures, levels or [], **shared)}
            summary["densities"] = _curves(results["densities"])
        else:
            subjects = matched_subjects(list(table.index), graphs, inputs.files)
            graphs = gn.as_ensemble(graphs, names=subjects)
            groups = table.iloc[:, 0]
            shared["covariates"] = table.iloc[:, 1:]
            shared |= {} if self.permutations is None else {"permutations": self.permutations}
            results = {}
            if self.nbs is not None:
                tail = check_choice("--tail", self.tail or "both", Tail)
                nbs = gn.network_based_statistic(graphs, groups, self.nbs, tail=tail, **shared)
                results["nbs"] = nbs
                summary["components"] = _rows(nbs, "component", ["links", "nodes", "p"])
                summary["options"] |= {"nbs": self.nbs, "tail": tail}
            test = gn.group_test(graphs, measures, groups, densities=levels, **shared)
            results["group_test"] = test
            summary["options"] |= {key: test.attrs[key] for key in ("permutations", "covariates")}
            summary["options"] |= {} if levels is None else {"densities": levels}
            summary["groups"] = {str(x): int((groups == x).sum()) for x in test.attrs["groups"]}
            summary["tests"] = _rows(test, "measure", _TESTED)
        text = summary_json(summary)
        print(text if request.json else tables.render_groups(summary), flush=True)
        if request.out is not None:
            _write(request.out, request, inputs, results, summary, text)


def _numbers(text: str) -> list[float]:
    try:
        values = [float(word) for word in text.split(",")]
    except ValueError:
        raise ValueError(f"--densities must look like 0.1,0.2,0.3, got {text!r}.") from None
    return checked_densities(values).tolist()


def _on_one_scale(measures: dict[str, Measure], graphs: Ensemble) -> dict[str, Measure]:
    """Those that would divide by each graph's largest weight take the largest of all."""
    largest = float(abs(graphs._links.values()).max())
    return {name: each._with_options(scale=largest) for name, each in measures.items()}


def _rows(result: xr.Dataset, along: str, variables: list[str]) -> list[dict[str, Any]]:
    columns = {name: result[name].values.tolist() for name in (along, *variables)}
    return pd.DataFrame(columns).to_dict("records")


def _curves(result: xr.Dataset) -> list[dict[str, Any]]:
    means = result[[name for name in result if "density" in result[name].dims]].mean("graph")
    return _rows(means, "density", list(map(str, means)))


def _write(
    folder: Path,
    request: Request,
    inputs: Inputs,
    results: dict[str, xr.Dataset],
    summary: dict[str, Any],
    text: str,
) -> None:
    from gpunets.cli.report.methods import methods
    from gpunets.cli.report.outputs import write_files
    from gpunets.cli.report.page import Report
    from gpunets.plot.words import words

    writers: dict[str, Any] = {"summary.json": lambda path: path.write_text(text + "\n", "utf-8")}
    writers |= {f"{name}.nc": partial(gn.save, result) for name, result in results.items()}
    rows = summary.get("tests") or summary["densities"]
    main = "group_test" if "tests" in summary else "densities"
    writers[f"{main}.csv"] = partial(pd.DataFrame(rows).to_csv, index=False)
    plots = {}
    captions = {}
    if "density" in results[main].dims:
        for name in [row["measure"] for row in rows] if "tests" in summary else list(rows[0])[1:]:
            stem = re.sub(r"\W+", "_", f"densities_{name}").strip("_")
            plots[stem] = partial(gn.plot.over_densities, results[main], name)
            captions[stem] = f"The mean {words(name)} at each density, with its standard error."
    if summary.get("components") and "position" in results["nbs"]:
        plots["component"] = partial(gn.plot.component, results["nbs"])
        captions["component"] = "The largest component of links that differ between the groups."
    paragraph = methods(summary, request, inputs)
    page = Report(tables.subject(summary), tables.group_blocks(summary), captions, paragraph)
    write_files(folder, writers, plots, page)
