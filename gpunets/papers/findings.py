"""What a reproduction collects: figures, data, and printed values beside ours."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import gpunets as gn
from gpunets.papers import verdicts
from gpunets.papers.verdicts import Estimate, Verdict
from gpunets.plot.axes import PALETTE as PALETTE
from gpunets.plot.axes import legend as legend

# What a paper calls close, comparable or about equal, we take to be within this share.
NEAR = 0.2


class Row(NamedTuple):
    what: str
    printed: str
    ours: str
    verdict: Verdict
    note: str


@dataclass
class Findings:
    """A ``quick`` run takes fewer and smaller graphs."""

    folder: Path
    quick: bool = False
    seed: int = 0
    progress: bool | None = None
    rows: list[Row] = field(default_factory=list)
    figures: dict[str, tuple[str, Figure]] = field(default_factory=dict)

    def size(self, full: int) -> int:
        return min(full, 2) if self.quick else full

    def batch(self, full: int) -> dict[str, Any]:
        """What a model or a null needs to make that many graphs."""
        return {"size": self.size(full), "rng": self.seed}

    def sweep(
        self,
        name: str,
        model: Callable[..., Any],
        grid: Any,
        measures: Any,
        size: int,
        **fixed: Any,
    ) -> xr.Dataset:
        """``gn.sweep``, saved under ``name``, and resumed if the run is repeated."""
        store = self.folder / "chunks" / f"{name}-{self.seed}{'-quick' * self.quick}"
        options: dict[str, Any] = self.batch(size) | {"progress": self.progress}
        return self.keep(name, gn.sweep(model, grid, measures, store=store, **options, **fixed))

    def keep(self, name: str, result: Any) -> Any:
        gn.save(result, self.folder / f"{name}.nc")
        return result

    def figure(
        self, name: str, caption: str, rows: int = 1, columns: int = 1, zoom: float = 1
    ) -> Any:
        """The axes of a new figure, in a flat array."""
        figure = Figure(figsize=(5.2 * columns * zoom, 3.5 * rows * zoom), layout="constrained")
        self.figures[name] = caption, figure
        axes = figure.subplots(rows, columns, squeeze=False).ravel()
        for ax in axes:
            ax.set_prop_cycle(color=PALETTE)
        if len(axes) > 1:
            gn.plot.label_panels(axes)
        return axes

    def value(
        self, what: str, printed: str, samples: Any, graphs: float = 1, note: str = ""
    ) -> None:
        """Test a printed mean of so many ``graphs``, or with inf a number from theory."""
        ours = Estimate.of(samples)
        verdict = verdicts.equals_printed(ours, printed, graphs)
        self.rows.append(Row(what, printed, str(ours), verdict, note))

    def claim(
        self,
        what: str,
        printed: str,
        samples: Any,
        *,
        above: float = -np.inf,
        below: float = np.inf,
        note: str = "",
    ) -> None:
        """Test a statement that puts the mean of ``samples``, or each of several, within bounds."""
        ours = Estimate.of(samples)
        bounds = {"above": above, "below": below}
        test = " and ".join(f"{word} {x:.4g}" for word, x in bounds.items() if np.isfinite(x))
        verdict = verdicts.lies_between(ours, above, below)
        self.rows.append(
            Row(what, printed, str(ours), verdict, f"Tested as {test}. {note}".strip())
        )

    def near(self, what: str, printed: str, ratios: Any, note: str = "") -> None:
        """Test a statement that two things are close, by their ratio."""
        self.claim(what, printed, ratios, above=1 - NEAR, below=1 + NEAR, note=note)

    def curve(
        self, what: str, printed: str, samples: xr.DataArray, expected: Any, note: str = ""
    ) -> None:
        """Test each point of a curve against an exact law."""
        ours = Estimate.of(samples)
        expected = np.broadcast_to(expected, samples.mean("graph").shape).ravel()
        gaps = abs(ours.mean - expected) / np.maximum(ours.error, 1e-12)
        worst = int(gaps.argmax())
        text = f"worst of {len(gaps)}: {ours.text(worst)} for {expected[worst]:.4g}"
        self.rows.append(Row(what, printed, text, verdicts.equals(ours, expected), note))

    def error_bound(self, what: str, printed: str, samples: Iterable[xr.DataArray]) -> None:
        """Test a printed bound on the standard errors of all these means."""
        estimates = [Estimate.of(each) for each in samples]
        errors = np.concatenate([each.error for each in estimates])
        verdict = verdicts.errors_below(errors, estimates[0].freedom, float(printed))
        what = f"Largest standard error of {what}"
        self.rows.append(Row(what, f"at most {printed}", f"{errors.max():.2g}", verdict, ""))

    def trend(
        self, what: str, printed: Literal["rises", "falls"], samples: xr.DataArray, note: str = ""
    ) -> None:
        """Test a trend over all points of the one dimension beside ``graph``, in their order."""
        values = samples.transpose("graph", ...).values
        ours = Estimate.of(values)
        text = f"from {ours.text(0)} to {ours.text(-1)} in {values.shape[1]} points"
        verdict = verdicts.rises(values if printed == "rises" else -values)
        self.rows.append(Row(what, printed, text, verdict, note))


def share_axes(panels: Any) -> None:
    """For panels that are compared. Call it before they are drawn on."""
    for ax in panels[1:]:
        ax.sharex(panels[0])
        ax.sharey(panels[0])


def stacked(samples: Iterable[xr.DataArray]) -> xr.DataArray:
    """Several samples over ``graph``, as the cases of one test."""
    return xr.DataArray(np.array([each.values for each in samples]), dims=("case", "graph"))
