"""Voges, Aertsen & Rotter (2007): spatially embedded networks, from grid to random positions."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps

import gpunets as gn
from gpunets.papers.findings import Findings, legend, share_axes

GRAPHS = 20
PHI = [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 1]
JITTER = [0, 0.075, 0.15, 0.5, 1, 1.5, 2, 4, 16]
STRUCTURE = {
    "C": partial(gn.clustering, kind="out"),
    "L": "path_length",
    "K_c": "degree_correlation",
    "K_c_in": partial(gn.degree_correlation, direction="in"),
}
LOCALIZATION = {"modes": partial(gn.spectrum, localization=True, dtype="float32", progress=False)}
FORCED: dict[str, Any] = {
    "color": "#D55E00",
    "marker": "s",
    "linestyle": "--",
    "label": "forced binomial",
}


def reproduce(found: Findings) -> None:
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

    structure = both("structure", [0, 1] if found.quick else PHI, STRUCTURE, 1024)
    few = [0.01, 0.1] if found.quick else [0, 0.01, 0.1, 0.5, 1]
    spectra = both("modes", few, LOCALIZATION, 144 if found.quick else 1024)
    figure_1(found)
    figure_2(found, structure, spectra)
    figure_3(found, *spectra)


def figure_1(found: Findings) -> None:
    caption = "Figure 1. (b) One node's targets. (c) Out-degrees of the forced binomial model."
    targets, degrees = found.figure("figure_1", caption, 1, 2)
    graph = gn.models.small_world(phi=0.2, rng=found.seed)
    gn.plot.network(graph, node=int(gn.degree(graph)[0].argmax("node")), ax=targets)
    for phi in (0, 0.1, 0.5, 1):
        graphs = gn.models.forced_binomial(phi=phi, size=found.size(GRAPHS), rng=found.seed)
        shares = gn.degree_distribution(graphs)
        gn.plot.degree_distribution(shares, phi == 1, ax=degrees, label=rf"$\phi = {phi}$")


def figure_2(
    found: Findings, structure: tuple[xr.Dataset, ...], spectra: tuple[xr.Dataset, ...]
) -> None:
    caption = (
        "Figure 2. Jittered lattices, from dark (none) to light (16 spacings), and the forced "
        "binomial model. C and L are over their largest values; C(k) is at phi = 0.01."
    )
    correlation, locality, small_world, by_degree = found.figure("figure_2", caption, 2, 2)
    jittered, forced = structure
    batch = {"size": found.size(GRAPHS), "rng": found.seed}
    spread = [(result.circular_variance**0.5).mean("mode") for result in spectra]
    largest = jittered.mean("graph").max()

    def draw(
        result: xr.Dataset, spreads: xr.DataArray, graphs: gn.Ensemble, look: dict[str, Any]
    ) -> None:
        gn.plot.sweep(result.K_c, ax=correlation, **look)
        gn.plot.sweep(spreads, ax=locality, **look)
        gn.plot.sweep(result.C / largest.C, ax=small_world, **look)
        gn.plot.sweep(result.L / largest.L, ax=small_world, **(look | {"marker": "x"}))
        curve = gn.clustering_by_degree(graphs, "out")
        gn.plot.clustering_by_degree(curve, ax=by_degree, **({"linestyle": "-"} | look))

    colours = colormaps["viridis"](np.linspace(0, 0.9, jittered.sizes["jitter"]))
    for jitter, colour in zip(jittered.jitter.values.tolist(), colours, strict=True):
        graphs = gn.models.small_world(1024, 12, 0.01, "lattice", jitter, **batch)  # type: ignore[arg-type]
        look = {"color": colour, "label": f"jitter {jitter:g}"}
        draw(jittered.sel(jitter=jitter), spread[0].sel(jitter=jitter), graphs, look)
    draw(forced, spread[1], gn.models.forced_binomial(phi=0.01, **batch), FORCED)  # type: ignore[arg-type]
    gn.plot.sweep(
        forced.K_c_in, ax=correlation, **(FORCED | {"linestyle": ":", "label": "its in-degree"})
    )
    labels = ("degree correlation $K_c$", "mean $V^{1/2}$", "C (dots) and L (crosses)")
    for ax, label in zip((correlation, locality, small_world), labels, strict=True):
        ax.set(xlabel=r"rewiring probability $\phi$", ylabel=label)
    legend(correlation, fontsize="x-small")

    for jitter in (0, 16):
        found.value(
            f"K_c at phi = 1, jitter {jitter}",
            "156",
            jittered.K_c.sel(phi=1, jitter=jitter),
            GRAPHS,
        )
    k_c, c = (jittered[name].mean("graph") for name in ("K_c", "C"))
    start = k_c.sel(jitter=0, phi=0).item()
    end = k_c.sel(jitter=0, phi=1).item()
    note = (
        "The text says so, but 12 neighbours give exactly 144 at phi = 0, so it must rise to 156."
    )
    found.claim(
        "K_c of the lattice, phi = 0 and 1",
        "decreases",
        f"{start:.1f}, {end:.1f}",
        end < start,
        note,
    )
    for what, printed, low, high in (
        (
            "K_c of random positions, phi = 1 and 0",
            "decreases with phi",
            *k_c.sel(jitter=16, phi=[1, 0]),
        ),
        (
            "C at phi = 0, jitter 0 and 16",
            "highest for random positions",
            *c.sel(phi=0, jitter=[0, 16]),
        ),
        (
            "Mean sqrt(V) at phi = 0.01, jitter 16 and 0",
            "more local with jitter",
            *spread[0].sel(phi=0.01, jitter=[16, 0]).mean("graph"),
        ),
    ):
        found.claim(what, printed, f"{float(low):.4g}, {float(high):.4g}", low < high)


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
    random, binomial = (
        abs(named[name].eigenvalue.sel(phi=phi).imag).mean().item() for name, phi in cases[:2]
    )
    what = "Mean |Im| at phi = 0.01, random positions and forced binomial"
    found.claim(
        what, "the forced model is more complex", f"{random:.3f}, {binomial:.3f}", random < binomial
    )
