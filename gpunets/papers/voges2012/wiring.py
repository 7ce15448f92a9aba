"""Section 3.2: the small-world effect, and cable against path length."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import PALETTE, Findings, legend, stacked
from gpunets.papers.sheets import GRAPHS
from gpunets.papers.voges2012.families import FAMILIES, RANDOMNESS

MEASURES = {
    "C": partial(gn.clustering, kind="out"),
    "L": "path_length",
    "D": "wiring_length",
    "K_c": "degree_correlation",
}
# Table 1 is too coarse for reading the cable off at a given path length.
FINE = {
    "SW": [0.02, 0.04, 0.05, 0.06, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8],
    "FN": [0.3, 0.22, 0.2, 0.18, 0.1, 0.07, 0.06, 0.05, 0.04, 0.03],
    "GN": [0.7, 0.55, 0.5, 0.45, 0.4, 0.2, 0.12, 0.1, 0.08, 0.06],
}


def reproduce(found: Findings, results: dict[str, xr.Dataset]) -> None:
    sw = results["SW"]
    found.value("C at phi = 0", "0.586", sw.C.sel(randomness=0), GRAPHS)
    found.value("L at phi = 0", "8.53", sw.L.sel(randomness=0), GRAPHS)
    found.value("D at phi = 1", "0.38", sw.D.sel(randomness=1), GRAPHS)
    largest = sw.mean("graph").max("randomness")
    scaled = {name: result / largest for name, result in results.items()}
    figure_5(found, scaled)

    leads = {name: (r.C - r.L).sel(randomness=slice(0.01, None)) for name, r in scaled.items()}
    what = "Scaled C less scaled L"
    few = leads["SW"].sel(randomness=slice(0, 0.1))
    found.claim(f"{what}, SW, phi up to 0.1", "a small world", few, above=0)
    for name in ("FN", "GN"):
        found.claim(f"{what}, {name}", "no small world", leads[name], below=0)
    local, random = (sw.D.sel(randomness=end, drop=True) for end in (0, 1))
    ratio = (sw.D / (local + (random - local) * sw.randomness)).drop_sel(randomness=[0, 1])
    found.curve("D of SW over the line between its ends", "linear", ratio, 1)
    cable(found, results)

    found.error_bound("K_c", "0.54", [result.K_c for result in results.values()])
    both = [result[name] for result in scaled.values() for name in "CL"]
    found.error_bound("scaled C and L", "0.003", both)
    found.error_bound("D", "0.00009", [result.D for result in results.values()])


def figure_5(found: Findings, scaled: dict[str, xr.Dataset]) -> None:
    caption = "Figure 5. Clustering C, path length L and link length D, over their largest values."
    both, c_by_l, wiring, d_by_l = found.figure("figure_5", caption, 2, 2)
    for (name, result), colour, marker in zip(scaled.items(), PALETTE, "os^", strict=False):
        words = FAMILIES[name].words
        look: dict[str, Any] = {"color": colour, "marker": marker}
        if name != "GN":
            gn.plot.sweep(result.C, ax=both, label=f"C, {words}", **look)
            gn.plot.sweep(result.L, ax=both, label=f"L, {words}", linestyle="--", **look)
        gn.plot.sweep(result.D, ax=wiring, label=words, xscale="linear", **look)
        means = result.mean("graph")
        c_by_l.plot(means.L, means.C, label=words, **look)
        d_by_l.plot(means.L, means.D, label=words, **look)
    both.set(xlabel=RANDOMNESS, ylabel="scaled clustering and path length")
    c_by_l.set(xlabel="scaled path length $L$", ylabel="scaled clustering $C$")
    wiring.set(xlabel=RANDOMNESS, ylabel="scaled link length $D$")
    d_by_l.set(xlabel="scaled path length $L$", ylabel="scaled link length $D$")
    for ax in (both, c_by_l, wiring, d_by_l):
        legend(ax)


def cable(found: Findings, results: dict[str, xr.Dataset]) -> None:
    """The second main result: shorter paths cost more cable."""
    for name, result in results.items():
        ordered = result.D.sortby(result.L.mean("graph"))
        found.trend(f"D of {name}, with growing L", "falls", ordered)
    fine = {}
    for name, family in FAMILIES.items():
        grid = {family.parameter: FINE[name]}
        measures = {key: MEASURES[key] for key in "LD"}
        fine[name] = found.sweep(f"{name}_cable", family.model, grid, measures, GRAPHS)
    note = "Sections 3.2 and 4 contradict each other, and each holds in one range."
    for length in (4.3, 3.2):
        sw, fn, gaussian = (cable_at(fine[name], length) for name in FAMILIES)
        what = f"D at L = {length}"
        gaps = stacked([gaussian - sw, fn - sw])
        printed = "SW is cheapest (section 3.2)"
        found.claim(f"{what}: GN and FN, less SW", printed, gaps, above=0, note=note)
        printed = "SW is inefficient (section 4)"
        found.claim(f"{what}: GN and FN, less SW", printed, gaps, below=0, note=note)
        found.claim(f"{what}: FN less GN", "FN is dearer", fn - gaussian, above=0)


def cable_at(result: xr.Dataset, length: float) -> xr.DataArray:
    """Each graph's own curve of D against L, read at that L."""
    curves = zip(result.L.values.T, result.D.values.T, strict=True)
    values = [np.interp(length, np.sort(x), y[np.argsort(x)], np.nan, np.nan) for x, y in curves]
    return xr.DataArray(values, dims="graph")
