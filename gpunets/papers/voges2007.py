"""Voges, Aertsen & Rotter (2007): spatially embedded networks, from grid to random positions.

Jitter is in lattice spacings, and 16 gives random positions. The forced model has binomial
in-degrees on a lattice. phi is the rewiring probability, C the clustering, L the path length, K_c
the degree correlation, and V the circular variance of a mode, which is small if the mode is local.
"""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps

import gpunets as gn
from gpunets.papers.findings import NEAR, Findings, legend, share_axes
from gpunets.papers.sheets import (
    BINOMIAL_SHARES,
    BINOMIAL_VARIANCE,
    CLEAR_PEAK,
    DEGREES,
    GRAPHS,
    LOCALITY,
    LOCALIZATION,
    PHI,
    locality,
    peak_height,
)

JITTER = [0, 0.075, 0.15, 0.5, 1, 1.5, 2, 4, 16]
STRUCTURE = {
    "C": partial(gn.clustering, kind="out"),
    "L": "path_length",
    "K_c": "degree_correlation",
    "K_c_in": partial(gn.degree_correlation, direction="in"),
}
FORCED: dict[str, Any] = {
    "color": "#D55E00",
    "marker": "s",
    "linestyle": "--",
    "label": "forced binomial",
}


def reproduce(found: Findings) -> None:
    phis = [0, 0.01, 0.1, 1] if found.quick else PHI
    jitters = [0, 0.075, 0.5, 16] if found.quick else JITTER

    def both(name: str, phi: list[float], measures: Any, n: int) -> tuple[xr.Dataset, xr.Dataset]:
        grid = {"phi": phi, "jitter": jitters}
        return (
            found.sweep(
                f"jittered_{name}",
                gn.models.small_world,
                grid,
                measures,
                GRAPHS,
                n=n,
                layout="lattice",
            ),
            found.sweep(
                f"forced_{name}", gn.models.forced_binomial, {"phi": phi}, measures, GRAPHS, n=n
            ),
        )

    structure = both("structure", phis, STRUCTURE, 1024)
    degrees = both("degrees", phis, DEGREES, 1024)
    few = [0.01, 0.1] if found.quick else [0, 0.01, 0.1, 0.5, 1]
    spectra = both("modes", few, LOCALIZATION, 144 if found.quick else 1024)
    figure_1(found)
    figure_2(found, structure, spectra)
    figure_3(found, *spectra)
    degree_claims(found, *degrees)
    structure_claims(found, *structure)
    spectral_claims(found, *spectra)
    conclusion(found, structure, degrees, spectra)


def figure_1(found: Findings) -> None:
    caption = "Figure 1. (a) One node's targets. (b) Out-degrees of the forced binomial model."
    targets, degrees = found.figure("figure_1", caption, 1, 2)
    graph = gn.models.small_world(phi=0.2, rng=found.seed)
    gn.plot.network(graph, node=int(gn.degree(graph)[0].argmax("node")), ax=targets)
    for phi in (0, 0.1, 0.5, 1):
        graphs = gn.models.forced_binomial(phi=phi, **found.batch(GRAPHS))
        shares = gn.degree_distribution(graphs)
        gn.plot.degree_distribution(shares, phi == 1, ax=degrees, label=rf"$\phi = {phi}$")


def figure_2(
    found: Findings, structure: tuple[xr.Dataset, ...], spectra: tuple[xr.Dataset, ...]
) -> None:
    caption = (
        "Figure 2. Jittered lattices, from dark (none) to light (16 spacings), and the forced "
        "binomial model. C and L are over their largest values; C(k) is at phi = 0.01."
    )
    correlation, local, small_world, by_degree = found.figure("figure_2", caption, 2, 2)
    jittered, forced = structure
    batch = found.batch(GRAPHS)
    spread = [locality(result) for result in spectra]
    largest = jittered.mean("graph").max()

    def draw(
        result: xr.Dataset, spreads: xr.DataArray, graphs: gn.Ensemble, look: dict[str, Any]
    ) -> None:
        gn.plot.sweep(result.K_c, ax=correlation, **look)
        gn.plot.sweep(spreads, ax=local, **look)
        gn.plot.sweep(result.C / largest.C, ax=small_world, **look)
        crosses: dict[str, Any] = look | {"marker": "x"}
        gn.plot.sweep(result.L / largest.L, ax=small_world, **crosses)
        curve = gn.clustering_by_degree(graphs, "out")
        gn.plot.clustering_by_degree(curve, ax=by_degree, **({"linestyle": "-"} | look))

    colours = colormaps["viridis"](np.linspace(0, 0.9, jittered.sizes["jitter"]))
    for jitter, colour in zip(jittered.jitter.values.tolist(), colours, strict=True):
        graphs = gn.models.small_world(1024, 12, 0.01, "lattice", jitter, **batch)
        look = {"color": colour, "label": f"jitter {jitter:g}"}
        draw(jittered.sel(jitter=jitter), spread[0].sel(jitter=jitter), graphs, look)
    draw(forced, spread[1], gn.models.forced_binomial(phi=0.01, **batch), FORCED)
    dotted: dict[str, Any] = FORCED | {"linestyle": ":", "label": "its in-degree"}
    gn.plot.sweep(forced.K_c_in, ax=correlation, **dotted)
    labels = ("degree correlation $K_c$", LOCALITY, "clustering (dots), path length (crosses)")
    for ax, label in zip((correlation, local, small_world), labels, strict=True):
        ax.set(xlabel=r"rewiring probability $\phi$", ylabel=label)
    legend(correlation, fontsize="x-small")


def figure_3(found: Findings, jittered: xr.Dataset, forced: xr.Dataset) -> None:
    caption = "Figure 3. Densities of real parts at phi = 0.01, and of complex eigenvalues."
    axes = found.figure("figure_3", caption, 2, 4)
    share_axes(axes[:4])
    share_axes(axes[4:])
    named = {f"jitter {j}": jittered.sel(jitter=j) for j in (0.075, 0.5, 16)} | {
        "forced binomial": forced
    }
    for ax, (name, modes) in zip(axes, named.items(), strict=False):
        gn.plot.spectral_density(modes.sel(phi=0.01), "real", ax=ax).set_title(name)
    cases = [(name, phi) for phi in (0.01, 0.1) for name in ("jitter 16", "forced binomial")]
    for ax, (name, phi) in zip(axes[4:], cases, strict=True):
        gn.plot.spectral_density(named[name].sel(phi=phi), ax=ax).set_title(
            rf"{name}, $\phi = {phi}$"
        )


def degree_claims(found: Findings, jittered: xr.Dataset, forced: xr.Dataset) -> None:
    shares = jittered.shares
    found.curve("Degrees at jitter 16, all phi", "binomial", shares.sel(jitter=16), BINOMIAL_SHARES)
    found.curve("Degrees at phi = 1, all jitters", "binomial", shares.sel(phi=1), BINOMIAL_SHARES)
    found.trend(
        "Variance of degrees at phi = 0, with jitter", "rises", jittered.variance.sel(phi=0)
    )
    variance = forced.variance.sel(phi=0) / BINOMIAL_VARIANCE
    what = "Variance of the forced model's out-degrees over the binomial one, phi = 0"
    found.claim(what, "above a lattice's, far from binomial", variance, above=0, below=1 - NEAR)
    slope = jittered.slope.sel(phi=0.01)
    what = "Relative change of C(k) from k = 9 to 15 at phi = 0.01"
    found.claim(f"{what}, jitters below 16", "falls", slope.sel(jitter=slice(0, 15)), below=0)
    found.claim(f"{what}, jitter 16", "flat", slope.sel(jitter=16), above=-NEAR, below=NEAR)


def structure_claims(found: Findings, jittered: xr.Dataset, forced: xr.Dataset) -> None:
    k_c = jittered.K_c
    for jitter in (0, 16):
        found.value(
            f"K_c at phi = 1, jitter {jitter}", "156", k_c.sel(phi=1, jitter=jitter), GRAPHS
        )
    note = "A misprint: 12 neighbours give exactly 144 at phi = 0, so it must rise to 156."
    found.trend("K_c of the lattice, with phi", "falls", k_c.sel(jitter=0), note)
    found.trend("K_c at jitter 16, with phi", "falls", k_c.sel(jitter=16))
    found.trend("K_c at phi = 0, with jitter", "rises", k_c.sel(phi=0))
    ratio = (forced.K_c_in / forced.K_c_in.sel(phi=1)).drop_sel(phi=1)
    found.curve("K_c of the forced model's in-degrees over that at phi = 1", "constant", ratio, 1)
    for phi in (0, 0.1):
        found.trend(f"C at phi = {phi}, with jitter", "rises", jittered.C.sel(phi=phi))
    kept = jittered[["C", "L"]].sel(phi=0.01) / jittered[["C", "L"]].sel(phi=0)
    what = "Share of C less share of L that is left at phi = 0.01, all jitters"
    found.claim(what, "a small world", kept.C - kept.L, above=0)


def spectral_claims(found: Findings, jittered: xr.Dataset, forced: xr.Dataset) -> None:
    means = locality(jittered)
    for phi in (0.01, 0.1):
        found.trend(f"Mean sqrt(V) at phi = {phi}, with jitter", "falls", means.sel(phi=phi))
        sizes = [abs(x.eigenvalue.sel(phi=phi).imag).mean("mode") for x in (forced, jittered)]
        what = f"Mean |Im| at phi = {phi}, the forced model less each jitter"
        found.claim(what, "the forced model is more complex", sizes[0] - sizes[1], above=0)
    # Without rewiring, most of a lattice's modes are degenerate.
    gap = (means.sel(jitter=0) - means.sel(jitter=16)).sel(phi=slice(0.01, None))
    found.trend("Mean sqrt(V) of the lattice less that at jitter 16, with phi", "falls", gap)
    what = "Height of the peak at -1 over its surroundings at phi = 0.01"
    note = "The peak grows with the jitter, and is weak at first."
    heights = peak_height(jittered.sel(phi=0.01, jitter=slice(0.2, None)))
    found.claim(f"{what}, jitters above 0.15", "a peak", heights, above=CLEAR_PEAK, note=note)
    height = peak_height(forced.sel(phi=0.01))
    found.claim(f"{what}, forced model", "no peak", height, below=CLEAR_PEAK)


def conclusion(found: Findings, *results: tuple[xr.Dataset, xr.Dataset]) -> None:
    """Forcing binomial degrees on a lattice does not make it a substitute for random positions."""
    structure, degrees, spectra = results
    for name, (jittered, forced) in {
        "K_c": [result.K_c for result in structure],
        "C": [result.C for result in structure],
        "the slope of C(k)": [result.slope for result in degrees],
        "mean sqrt(V)": [locality(result) for result in spectra],
    }.items():
        lattice, random = (jittered.sel(jitter=jitter, phi=0.01) for jitter in (0, 16))
        place = (forced.sel(phi=0.01) - lattice) / (random - lattice).mean()
        what = f"The forced model between lattice (0) and random positions (1), in {name}"
        found.claim(what, "more like the lattice", place, below=0.5, note="At phi = 0.01.")
