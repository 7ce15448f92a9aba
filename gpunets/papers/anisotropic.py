"""Hoffmann (2014), diploma thesis, University of Freiburg: the anisotropic network model.

The thesis is "Structural and dynamical aspects of neural networks with anisotropic tissue
geometry". C(x) is the chance of a link at distance x, as its Theorem 1.3 gives it.
"""

import math
import warnings
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

import gpunets as gn
from gpunets.papers.findings import NEAR, Findings, legend

GRAPHS = 25
WIDTH = 25.2
MARGIN = 1.25
# A law is averaged over the pairs in these bins, 20 of which make a bin of a test.
FINE_BINS = 20


def reproduce(found: Findings) -> None:
    graphs = gn.models.anisotropic(1000, WIDTH, **found.batch(GRAPHS))
    with warnings.catch_warnings(action="ignore", category=gn.GpunetsWarning):  # Of lost links.
        fractions = (0.5, 1) if found.quick else (0.25, 0.5, 0.75, 1)
        rewired = {f: gn.nulls.distance(graphs, MARGIN, f, rng=found.seed) for f in fractions}
    theory = gn.profiles.anisotropic(WIDTH)
    isotropic = gn.models.distance_dependent(theory, 1000, "open", side=100, **found.batch(GRAPHS))

    figure_7(found)
    found.value("Density at width 25.2", "0.116", gn.density(graphs), GRAPHS)
    lost = rewired[1].attrs["lost_links"]
    found.value("Links lost in full rewiring", "25.68 (4.51)", lost, GRAPHS)
    profiles(found, graphs, rewired[1], theory)
    figure_12(found, {0: graphs} | rewired, isotropic)
    out_degrees(found, rewired[1], isotropic)
    later_chapters(found, graphs, rewired[1])
    tuned(found)


def binned(graphs: gn.Ensemble, law: Any, width: float, bins: int) -> tuple[xr.DataArray, Any]:
    """The chance of a link in each bin of distance, and what the law gives for the same pairs."""
    fine = gn.distance_profile(graphs, np.linspace(0, width * bins, FINE_BINS * bins + 1))
    fine = fine[["links", "pairs"]].assign(expected=fine.pairs * law(fine.distance.values))
    sums = fine.coarsen(distance=FINE_BINS).sum()
    return sums.links / sums.pairs, sums.expected.sum("graph") / sums.pairs.sum("graph")


def profiles(found: Findings, graphs: gn.Ensemble, rewired: gn.Ensemble, theory: Any) -> None:
    def equation_1(distance: np.ndarray) -> np.ndarray:
        """The mean of C over the margin, with C = 0 below distance 0."""
        near = distance[:, None] + np.linspace(-MARGIN, MARGIN, 201)
        return np.where(near > 0, theory(np.abs(near) + 1e-9), 0).mean(axis=1)

    for number, name, sample in ((9, "original", graphs), (11, "rewired", rewired)):
        caption = f"Figure 1.{number}. The profile of the {name} graphs, and one node's targets."
        ax, targets = found.figure(f"figure_{number:02}", caption, 1, 2)
        profile = found.keep(f"profile_{name}", gn.distance_profile(sample, np.arange(0, 121, 2)))
        gn.plot.distance_profile(profile, theory, ax=ax)
        gn.plot.network(sample, node=int(gn.degree(graphs).values[0].argmax()), ax=targets)
    x = profile.distance.values
    ax.plot(x, np.abs(equation_1(x) - theory(x)), label="gap by Equation 1.1")
    legend(ax)

    found.curve("Profile of the original graphs", "matches C(x)", *binned(graphs, theory, 2, 55))
    ours, expected = binned(rewired, theory, 2, 55)
    note = "Rewiring blurs the profile where it bends."
    found.curve("Profile of the rewired graphs", "matches C(x)", ours, expected, note)
    bound = 1 / (2 * MARGIN)
    what = "Profile of the rewired graphs less C(x)"
    found.claim(what, "within 0.4 (Equation 1.1)", ours - expected, above=-bound, below=bound)
    printed = "C(x), averaged over the margin (Equation 1.1)"
    found.curve("Profile of the rewired graphs", printed, *binned(rewired, equation_1, 2, 55))


def figure_12(found: Findings, stages: dict[float, gn.Ensemble], isotropic: gn.Ensemble) -> None:
    named = {f"{share:.0%} rewired": graphs for share, graphs in stages.items()}
    named["distance-dependent"] = isotropic
    axes = found.figure("figure_12", "Figure 1.12. The anisotropy of nodes.", 2, len(named) // 2)
    means = []
    for i, (ax, (name, sample)) in enumerate(zip(axes, named.items(), strict=True)):
        values = found.keep(f"anisotropy_{i}", gn.anisotropy(sample))
        means.append(values.mean("node").values)
        gn.plot.node_histogram(values, np.linspace(0, 1, 41), ax=ax)
        ax.set_title(f"{name}: mean {means[-1].mean():.2f}")
    note = "Definition 1.6 omits the norm of the mean direction."
    trend = xr.DataArray(means[:-1], dims=("share", "graph"))
    found.trend("Mean anisotropy, with more rewiring", "falls", trend, note)
    found.near("Mean anisotropy, rewired over distance-dependent", "alike", means[-2] / means[-1])


def out_degrees(found: Findings, rewired: gn.Ensemble, isotropic: gn.Ensemble) -> None:
    (ax,) = found.figure("out_degrees", "Section 1.7. Out-degrees.", zoom=1.2)
    degrees = {"rewired": gn.degree(rewired), "distance-dependent": gn.degree(isotropic)}
    for name, values in degrees.items():
        gn.plot.node_histogram(values, np.arange(0, 361, 8), ax=ax, label=name)
    legend(ax)
    ratio = degrees["rewired"].std("node") / degrees["distance-dependent"].std("node")
    what = "Spread of out-degrees, rewired over distance-dependent"
    found.claim(what, "strongly different", ratio, above=2)


def later_chapters(found: Findings, graphs: gn.Ensemble, rewired: gn.Ensemble) -> None:
    density = gn.density(graphs)
    mutual = density * gn.reciprocity(graphs)
    one_way = density - mutual
    for count, printed, ours in (
        (0, "0.791336", 1 - 2 * one_way - mutual),
        (1, "0.184151", 2 * one_way),
        (2, "0.024513", mutual),
    ):
        found.value(f"Share of the pairs with {count} links", printed, ours, GRAPHS)
    incoming = gn.degree(graphs, "in").values
    found.value("Variance of in-degrees", "344.54", incoming.var(axis=1), GRAPHS)
    found.value("Skewness of in-degrees", "-0.176", stats.skew(incoming, axis=1), GRAPHS)
    share = gn.triad_census(graphs).sel(triad="120D") / math.comb(graphs.n_nodes, 3)
    what = "Triad 120D, over what the shares of pairs predict"
    found.claim(what, "nearly 5", share / (3 * mutual * one_way**2), above=5 - 5 * NEAR, below=5)
    before, after = map(variance_of_common_inputs, (graphs, rewired))
    found.claim(
        "Variance of common inputs, rewired over original", "lower", after / before, below=1
    )


def variance_of_common_inputs(graphs: gn.Ensemble) -> xr.DataArray:
    pairs = gn.common_neighbours(graphs, "in").pairs
    return pairs.common.weighted(pairs).var("common")


def perin(distance: np.ndarray) -> np.ndarray:
    """The profile of Perin, Berger & Markram (2011) in micrometres, read off the thesis' figure."""
    chances = [0.231, 0.176, 0.140, 0.106, 0.084, 0.052, 0.032, 0]
    return np.interp(distance, [0, 54, 100, 153, 194, 262, 313, 412], chances)


def tuned(found: Findings) -> None:
    options: dict[str, Any] = {"side": 296} | found.batch(4 * GRAPHS)
    tunings = {
        "as in the thesis": gn.models.anisotropic(
            width=lambda x: 2 * x * np.tan(np.pi * perin(x)), **options
        ),
        "exactly": gn.models.anisotropic(profile=perin, **options),
    }
    caption = "Axons tuned to the profile of Perin et al. (2011)."
    axes = found.figure("tuned", caption, 1, 2)
    for ax, (name, graphs) in zip(axes, tunings.items(), strict=True):
        profile = gn.distance_profile(graphs, np.arange(0, 361, 12))
        gn.plot.distance_profile(profile, perin, ax=ax)
        ax.set(title=f"tuned {name}", xlabel="distance (µm)")
        note = "The thesis takes the length along the axon for the distance, which adds links."
        note = "" if name == "exactly" else note
        found.curve(f"Profile, tuned {name}", "matches", *binned(graphs, perin, 20, 16), note)
    density = gn.density(tunings["as in the thesis"])
    found.value("Density, tuned as in the thesis", "0.1160 (0.0006)", density, GRAPHS)


def figure_7(found: Findings) -> None:
    widths = (
        [20, 30, 150] if found.quick else [5, 10, 15, 20, 25, 30, 40, 60, 80, 100, 150, 200, 300]
    )
    result = found.sweep("density", gn.models.anisotropic, {"width": widths}, "density", GRAPHS)
    wide, narrow = found.figure("figure_07", "Figure 1.7. Density against the axon's width.", 1, 2)
    gn.plot.sweep(result.density, ax=wide)
    start = result.density.sel(width=slice(0, 30))
    gn.plot.sweep(start, ax=narrow, linestyle="none", xscale="linear")
    slopes, offsets = np.polyfit(start.width, start.values, 1)
    narrow.plot(
        start.width, slopes.mean() * start.width + offsets.mean(), color="black", linewidth=1
    )
    found.value("Half-width for density 0.116", "12.6", (0.116 - offsets) / slopes / 2, GRAPHS)
    found.value("Density of very wide axons", "0.5", result.density.isel(width=-1), np.inf)
