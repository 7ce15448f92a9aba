"""Section 3.1 and C(k): degrees, their correlation, and the lengths of links."""

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import NEAR, Findings, legend
from gpunets.papers.sheets import BINOMIAL_SHARES, BINOMIAL_VARIANCE, DEGREES, GRAPHS
from gpunets.papers.voges2012.families import (
    FAMILIES,
    RANDOMNESS,
    Results,
    make,
    sweep_all,
    title,
)

# The parameters at which a link is about 0.15 long.
EQUAL_CABLE = {"SW": 0.32, "FN": 0.075, "GN": 0.13}


def reproduce(found: Findings, structure: Results) -> None:
    degrees = sweep_all(found, "_degrees", DEGREES, ("random", "lattice"))
    equal_cable = {name: make(found, name, value) for name, value in EQUAL_CABLE.items()}
    figure_4(found, structure, equal_cable)
    distributions(found, degrees)
    correlations(found, {key: result.K_c for key, result in structure.items()})
    link_lengths(found, equal_cable)
    figure_6(found)
    clustering_by_degree(found, {key: result.slope for key, result in degrees.items()})


def figure_4(found: Findings, structure: Results, equal_cable: dict[str, gn.Ensemble]) -> None:
    caption = (
        "Figure 4. (a, b) Out-degrees. (c) Degree correlation. On a ring, the fuzzy model takes "
        "whole shells of neighbours, so its mean degree jumps. (d to f) Lengths of links."
    )
    *degrees, correlation, sw, fn, gaussian = found.figure("figure_4", caption, 2, 3)
    for ax, name, values in zip(degrees, ("SW", "FN"), ([0, 0.1, 1], [1, 0.5, 0.2]), strict=True):
        for value in values:
            shares = gn.degree_distribution(make(found, name, value))
            gn.plot.degree_distribution(
                shares, value == values[-1], ax=ax, label=title(name, value)
            )
    for (name, layout), result in structure.items():
        label = f"{FAMILIES[name].words}, {layout}"
        gn.plot.sweep(result.K_c, ax=correlation, label=label, xscale="linear")
    correlation.set(xlabel=RANDOMNESS, ylabel="degree correlation $K_c$")
    legend(correlation)
    for ax, (name, value) in zip((sw, fn, gaussian), EQUAL_CABLE.items(), strict=True):
        graphs = equal_cable[name]
        gn.plot.distance_profile(gn.distance_profile(graphs, 70), variable="links", ax=ax)
        length = gn.wiring_length(graphs).mean().item()
        ax.set_title(f"{title(name, value)}\nmean length {length:.3f}")


def distributions(found: Findings, results: Results) -> None:
    for name in FAMILIES:
        what = f"In- and out-degrees of {name}, random positions, all parameters"
        found.curve(what, "binomial", results[name, "random"].shares, BINOMIAL_SHARES)
    small_world, fuzzy = results["SW", "lattice"], results["FN", "lattice"]
    what = "Degrees of SW on a lattice, phi = 1"
    found.curve(what, "binomial", small_world.shares.sel(randomness=1), BINOMIAL_SHARES)
    for name in ("SW", "FN"):
        variance = results[name, "lattice"].variance.sel(randomness=slice(0, 0.49))
        what = f"Variance of degrees over the binomial one, {name} on a lattice, randomness < 0.5"
        found.claim(what, "less spread", variance / BINOMIAL_VARIANCE, below=1)
    ratio = (small_world.variance / fuzzy.variance).sel(randomness=0.05)
    what = "Variance of degrees on a lattice, SW over FN, randomness 0.05"
    found.near(what, "identical", ratio, "Rewiring also adds links to a node, and FN only omits.")


def correlations(found: Findings, k_c: dict[tuple[str, str], xr.DataArray]) -> None:
    for layout in ("random", "ring"):
        for name in ("SW", "FN"):
            what = f"K_c of {name} at its most random, layout {layout}"
            found.value(what, "156", k_c[name, layout].isel(randomness=-1), GRAPHS)
    found.value("K_c of the regular ring", "144", k_c["SW", "ring"].sel(randomness=0))
    found.trend("K_c of SW on a ring, with randomness", "rises", k_c["SW", "ring"])
    note = "Whole shells of neighbours make the mean degree jump."
    found.trend("K_c of FN on a ring, with randomness", "rises", k_c["FN", "ring"], note)
    for name in ("SW", "FN"):
        what = f"K_c of {name}, random positions, with randomness"
        found.trend(what, "falls", k_c[name, "random"])
        gap = (k_c["GN", "random"] - k_c[name, "random"]).sel(randomness=slice(0, 0.19))
        found.claim(f"K_c of GN less that of {name}, randomness < 0.2", "smaller", gap, below=0)


def link_lengths(found: Findings, graphs: dict[str, gn.Ensemble]) -> None:
    local, fuzzy = (graphs[name].attrs["radius"] for name in ("SW", "FN"))
    for name, low, high in (("SW", 0, local), ("SW", local, 0.5), ("FN", 0, fuzzy)):
        links = gn.distance_profile(graphs[name], np.linspace(low, high, 9)).links
        what = f"Share of the links by length, {name}, from {low:.3g} to {high:.3g}"
        line = links.distance / links.distance.sum()
        found.curve(what, "rises linearly", links / links.sum("distance"), line)
    links = gn.distance_profile(graphs["GN"], np.linspace(0, 0.5, 11)).links
    peak = int(links.mean("graph").values.argmax())
    found.trend("Links by length, GN, up to the peak", "rises", links[:, : peak + 1])
    found.trend("Links by length, GN, beyond the peak", "falls", links[:, peak:])


def figure_6(found: Findings) -> None:
    axes = found.figure("figure_6", "Figure 6. Clustering by degree.", 1, 2)
    for ax, layout in zip(axes, ("random", "lattice"), strict=True):
        for name, values, marker in (("SW", [0.05, 0.2, 0.8], "o"), ("FN", [0.9, 0.5, 0.2], "^")):
            for value in values:
                curve = gn.clustering_by_degree(make(found, name, value, layout=layout), "out")
                gn.plot.clustering_by_degree(curve, ax=ax, marker=marker, label=title(name, value))
        ax.set(title=f"{layout} positions", ylim=(0, 0.85))
        legend(ax, fontsize="x-small")


def clustering_by_degree(found: Findings, slopes: dict[tuple[str, str], xr.DataArray]) -> None:
    for (name, layout), slope in slopes.items():
        what = f"Relative change of C(k) from k = 9 to 15, {name}, layout {layout}"
        if layout == "lattice":  # Without randomness, all degrees are the same.
            slope = slope.sel(randomness=slice(0.01, None))
        if (name, layout) == ("SW", "lattice"):
            found.claim(
                f"{what}, phi < 0.5", "falls", slope.sel(randomness=slice(0, 0.49)), below=0
            )
        else:
            found.claim(what, "independent of k", slope, above=-NEAR, below=NEAR)
