"""What a reproduction collects: figures, data, and printed values beside ours."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import gpunets as gn
from gpunets.plot.axes import PALETTE
from gpunets.plot.axes import legend as legend


class Row(NamedTuple):
    what: str
    printed: str
    ours: str
    verdict: str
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
        options: dict[str, Any] = {
            "size": self.size(size),
            "rng": self.seed,
            "progress": self.progress,
        }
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
        return axes

    def value(
        self, what: str, printed: str, samples: Any, graphs: float = 1, note: str = ""
    ) -> None:
        """Set our ``samples`` beside a printed mean of that many ``graphs``; inf for theory.

        ``printed`` may end with a standard deviation in brackets. The two agree if they are within
        four standard errors of their difference, plus half of the last printed digit.
        """
        values = np.ravel(samples).astype(float)
        number, _, bracket = printed.partition(" (")
        mean = values.mean()
        spread = values.std(ddof=1) if len(values) > 1 else 0
        error = spread / len(values) ** 0.5
        theirs = max(spread, float(bracket.rstrip(")") or 0)) / graphs**0.5
        digits = -int(Decimal(number).as_tuple().exponent)
        gap = abs(mean - float(number))
        agrees = gap <= 4 * np.hypot(error, theirs) + 0.5001 * 10.0**-digits
        verdict = "agrees" if agrees else f"differs by {gap / abs(float(number)):.1%}"
        ours = f"{mean:.{digits + 1}f} ± {error:.2g}" if error > 1e-12 else f"{mean:.{digits}f}"
        self.rows.append(Row(what, printed, ours, verdict, note))

    def claim(self, what: str, printed: str, ours: str, holds: Any, note: str = "") -> None:
        """Set what we measure beside a statement of the paper."""
        self.rows.append(Row(what, printed, ours, "agrees" if holds else "differs", note))


def share_axes(panels: Any) -> None:
    """For panels that are compared. Call it before they are drawn on."""
    for ax in panels[1:]:
        ax.sharex(panels[0])
        ax.sharey(panels[0])
