"""The anisotropic network model: straight axons in a square."""

import warnings
from typing import Any

import numpy as np

import gpunets as gn
from gpunets.papers.findings import Findings, legend

GRAPHS = 25
WIDTH = 25.2
MARGIN = 1.25


def reproduce(found: Findings) -> None:
    batch: dict[str, Any] = {"size": found.size(GRAPHS), "rng": found.seed}
    graphs = gn.models.anisotropic(1000, WIDTH, **batch)
    with warnings.catch_warnings(action="ignore", category=gn.GpunetsWarning):  # Of lost links.
        fractions = (0.5, 1) if found.quick else (0.25, 0.5, 0.75, 1)
        rewired = {f: gn.nulls.distance(graphs, MARGIN, f, rng=found.seed) for f in fractions}
    theory = gn.profiles.anisotropic(WIDTH)
    isotropic = gn.models.distance_dependent(theory, 1000, "open", side=100, **batch)

    figure_7(found)
    found.value("Density at width 25.2", "0.116", gn.density(graphs), GRAPHS)
    found.value(
        "Links lost in full rewiring", "25.68 (4.51)", rewired[1].attrs["lost_links"], GRAPHS
    )
    for number, name, sample in ((9, "original", graphs), (11, "rewired", rewired[1])):
        caption = f"Figure 1.{number}. The profile of the {name} graphs, and one node's targets."
        ax, targets = found.figure(f"figure_{number:02}", caption, 1, 2)
        profile = found.keep(f"profile_{name}", gn.distance_profile(sample, np.arange(0, 121, 2)))
        gn.plot.distance_profile(profile, theory, ax=ax)
        gn.plot.network(sample, node=int(gn.degree(graphs).values[0].argmax()), ax=targets)
        gap = np.abs(
            profile.probability.mean("graph").values - theory(profile.distance.values)
        ).max()
        note = "We take within 0.02 for a match."
        if name == "rewired":
            # Equation 1.1: rewiring averages C over the margin, with C = 0 below distance 0.
            x = profile.distance.values
            near = x[:, None] + np.linspace(-MARGIN, MARGIN, 101)
            expected = np.where(near > 0, theory(np.abs(near) + 1e-9), 0).mean(axis=1)
            ax.plot(x, np.abs(expected - theory(x)), label="expected difference")
            legend(ax)
            note += " The gap is largest in the first bin, where Equation 1.1 expects one too."
        found.claim(
            f"Largest gap of the {name} profile to C(x)",
            "they match",
            f"{gap:.3f}",
            gap < 0.02,
            note,
        )

    named = {"original": graphs} | {f"rewired, {f:.0%}": g for f, g in rewired.items()}
    named["distance-dependent"] = isotropic
    axes = found.figure("figure_12", "Figure 1.12. The anisotropy of nodes.", 2, len(named) // 2)
    means: list[float] = []
    for ax, (name, sample) in zip(axes, named.items(), strict=True):
        values = found.keep(f"anisotropy_{len(means)}", gn.anisotropy(sample))
        means.append(values.mean().item())
        gn.plot.node_histogram(values, np.linspace(0, 1, 41), ax=ax)
        ax.set_title(f"{name}: mean {means[-1]:.2f}")
    ours = ", ".join(f"{mean:.2f}" for mean in means[:-1])
    note = "Definition 1.6 omits the norm of the mean direction."
    found.claim(
        "Mean anisotropy with more rewiring",
        "decreases",
        ours,
        (np.diff(means[:-1]) < 0).all(),
        note,
    )
    ours = f"{means[-2]:.2f}, {means[-1]:.2f}"
    gap = abs(means[-2] - means[-1])
    note = "We take a fifth of the gap to the original for alike."
    found.claim(
        "Anisotropy: rewired, distance-dependent",
        "alike",
        ours,
        gap < (means[0] - means[-1]) / 5,
        note,
    )


def figure_7(found: Findings) -> None:
    widths = (
        [20, 30, 150] if found.quick else [5, 10, 15, 20, 25, 30, 40, 60, 80, 100, 150, 200, 300]
    )
    result = found.sweep("density", gn.models.anisotropic, {"width": widths}, "density", GRAPHS)
    wide, narrow = found.figure("figure_07", "Figure 1.7. Density against the axon's width.", 1, 2)
    gn.plot.sweep(result.density, ax=wide)
    start = result.density.sel(width=slice(0, 30))
    gn.plot.sweep(start, ax=narrow, linestyle="none")
    slopes, offsets = np.polyfit(start.width, start.values, 1)
    narrow.plot(
        start.width, slopes.mean() * start.width + offsets.mean(), color="black", linewidth=1
    )
    found.value("Half-width for density 0.116", "12.6", (0.116 - offsets) / slopes / 2, GRAPHS)
    found.value("Density of very wide axons", "0.5", result.density.isel(width=-1), np.inf)
