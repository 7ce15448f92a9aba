"""The three families of models, and their parameters in Table 1."""

from typing import Any, NamedTuple, TypeAlias

import xarray as xr

import gpunets as gn
from gpunets.papers.findings import Findings
from gpunets.papers.sheets import GRAPHS, PHI

P = [1, 0.99, 0.98, 0.95, 0.9, 0.8, 0.5, 0.2, 0.015]
PEAK = [1, 0.95, 0.9, 0.8, 0.5, 0.2, 0.05]
RANDOMNESS = r"randomness ($\phi$, or $1 - p$)"
# By family and layout.
Results: TypeAlias = dict[tuple[str, str], xr.Dataset]


class Family(NamedTuple):
    model: Any
    parameter: str
    values: list[float]
    quick_values: list[float]
    words: str


FAMILIES = {
    "SW": Family(gn.models.small_world, "phi", PHI, [0, 0.05, 0.5, 1], "small world"),
    "FN": Family(gn.models.fuzzy, "p", P, [1, 0.95, 0.5, 0.2], "fuzzy"),
    "GN": Family(gn.models.gaussian, "p", PEAK, [1, 0.5, 0.2], "Gaussian"),
}


def sweep_all(
    found: Findings, suffix: str, measures: Any, layouts: tuple[str, ...], n: int = 1024
) -> Results:
    """Along ``randomness``. As in the paper, the Gaussian family has random positions only."""
    results = {}
    for name, family in FAMILIES.items():
        key = family.parameter
        grid = {key: family.quick_values if found.quick else family.values}
        for layout in ("random",) if name == "GN" else layouts:
            stem = f"{name}_{layout}{suffix}"
            result = found.sweep(stem, family.model, grid, measures, GRAPHS, layout=layout, n=n)
            values = result[key].values
            randomness = (values if key == "phi" else 1 - values).round(6)
            result = result.assign_coords(randomness=(key, randomness))
            results[name, layout] = result.swap_dims({key: "randomness"})
    return results


def make(found: Findings, name: str, value: float, **options: Any) -> gn.Ensemble:
    family = FAMILIES[name]
    return family.model(**{family.parameter: value}, **options, **found.batch(GRAPHS))


def title(name: str, value: Any) -> str:
    symbol = r"\phi" if name == "SW" else "p"
    return f"{FAMILIES[name].words}, ${symbol} = {float(value):g}$"


def table_1(found: Findings) -> None:
    radii = ["0.0611", "0.0614", "0.0617", "0.0627", "0.0644", "0.0683", "0.0864", "0.1366", "0.5"]
    for p, printed in zip(P, radii, strict=True):
        note = "The printed p = 0.01 is rounded: it cannot reach k = 12." if p < 0.02 else ""
        found.value(
            f"Table 1: radius at p = {p}", printed, gn.models.fuzzy(p=p).attrs["radius"], note=note
        )
    for p, printed in zip(
        PEAK, ["0.0432", "0.0443", "0.0455", "0.0483", "0.061", "0.0965", "0.197"], strict=True
    ):
        found.value(f"Table 1: sigma at peak {p}", printed, gn.models.gaussian(p=p).attrs["sigma"])
    for p, printed in zip(
        [1, *P[2:]], ["12", "11.76", "11.4", "10.8", "10.2", "12.00", "12.00", "11.9"], strict=True
    ):
        graphs = gn.models.fuzzy(p=p, layout="lattice", **found.batch(GRAPHS))
        note = "Twelve neighbours at p = 0.8 give 9.6; probably a misprint." if p == 0.8 else ""
        found.value(
            f"Table 1: lattice degree at p = {p}", printed, graphs.n_edges / 1024, GRAPHS, note
        )
