"""The flags of ``analyze`` that change graphs before they are measured."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from gpunets._core.checks import check_choice, check_float
from gpunets._graph.editing import Combination
from gpunets.ensemble import Ensemble


@dataclass(frozen=True)
class Preparation:
    negative: str | None
    symmetrize: Any
    threshold: float | None
    density: float | None

    def __post_init__(self) -> None:
        if self.negative is not None:
            check_choice("--negative", self.negative, ("drop", "abs", "keep"))
        if self.symmetrize is not None:
            check_choice("--symmetrize", self.symmetrize, Combination)
        if self.threshold is not None:
            check_float("--threshold", self.threshold)
        if self.density is not None:
            check_float("--density", self.density, 0, 1)
        if self.threshold is not None and self.density is not None:
            raise ValueError("Give --threshold or --density, and not both.")

    def applied(self, graphs: Ensemble) -> Ensemble:
        """The graphs' ``attrs`` record what was done."""
        if self.negative == "drop":
            graphs = graphs.threshold(0)
        elif self.negative == "abs" and graphs.weighted:
            links = graphs._links
            graphs = graphs._with(links=replace(links, weights=abs(links.values())))
        if self.symmetrize is not None:
            graphs = graphs.symmetrize(self.symmetrize)
        if self.threshold is not None or self.density is not None:
            graphs = graphs.threshold(self.threshold, density=self.density)
        done = {flag: value for flag, value in asdict(self).items() if value is not None}
        return graphs._with(attrs=graphs.attrs | done)
