"""Figures 5 to 7: sheets with Gaussian profiles."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import NEAR, Findings, legend
from gpunets.papers.sporns2004.measures import GRAPHS, PAIR, with_references

WORDS = {"sigma": "width", "uniform": "uniform share"}
# Every pair of a sheet has a path. A rule for others would only keep older stores from resuming.
MEASURES = PAIR | {"lambda": partial(gn.path_length, diagonal="cycle")}


def figures_5_and_6(found: Findings) -> None:
    sigmas = [1.25, 2, 39] if found.quick else [1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 20, 39]
    shares = [0, 0.1] if found.quick else [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1]
    sheet = gn.models.gaussian_sheet
    local = found.sweep("local", sheet, {"sigma": sigmas}, MEASURES, GRAPHS)
    mixed = found.sweep("local_and_uniform", sheet, {"uniform": shares}, MEASURES, GRAPHS, sigma=2)
    lattice, random = (local.sel(sigma=sigma, drop=True).mean("graph") for sigma in (1.25, 39))
    leads = []
    for number, key, result, shown in (
        (5, "sigma", local, [1.25, 6, 39]),
        (6, "uniform", mixed, [0, 0.1, 1]),
    ):
        caption = (
            f"Figure {number}. Profiles, one unit's targets, and lambda and gamma scaled between "
            "the widest and the narrowest Gaussian."
        )
        profiles, targets, curves = found.figure(f"figure_{number}", caption, 1, 3)
        for value in shown:
            label = f"{WORDS[key]} {value}"
            parameters: dict[str, Any] = {key: value}
            graph = sheet(**parameters, rng=found.seed)
            profile = gn.distance_profile(graph, np.arange(0.5, 21))
            gn.plot.distance_profile(profile, ax=profiles, linestyle="-", label=label)
            if value == shown[1]:
                gn.plot.network(graph, node=820, ax=targets).set_title(label, pad=28)
        profiles.set(xlim=(0, 20))
        scaled: xr.Dataset = (result - random) / (lattice - random)
        for name in PAIR:
            gn.plot.sweep(
                scaled[name],
                ax=curves,
                label={"lambda": "path length", "gamma": "cluster index"}[name],
            )
        curves.set(ylabel="scaled value")
        legend(profiles)
        legend(curves)
        leads.append(scaled["gamma"] - scaled["lambda"])
    what = "Scaled gamma less scaled lambda"
    found.claim(f"{what}, local links only", "no small world", leads[0], below=NEAR)
    few = leads[1].sel(uniform=slice(0.01, 0.1))
    found.claim(f"{what}, 1 to 10% uniform links", "a small world", few, above=NEAR)


def figure_7(found: Findings) -> None:
    graphs = gn.models.two_areas(**found.batch(GRAPHS))
    targets, matrix = found.figure("figure_7", "Figure 7. Two coupled areas.", 1, 2)
    edges = graphs[0].to_edges()
    for area, name in enumerate(("own area", "other area")):
        own = edges.target[(edges.source == 820) & (edges.target // 1600 == area)].to_numpy() % 1600
        targets.scatter(own // 40, own % 40, 14, marker="os"[area], label=name)
    targets.set(
        xlabel="position x",
        ylabel="position y",
        xlim=(0, 40),
        ylim=(0, 40),
        aspect="equal",
        title="one unit's targets",
    )
    legend(targets)
    gn.plot.adjacency(graphs, ax=matrix, vmax=0.05)
    found.value("Two areas: K", "127834", graphs.n_edges)
    own, _, _, scaled = with_references(graphs, found.seed)
    found.value("Two areas: lambda", "2.8755", own["lambda"])
    found.value("Two areas: gamma", "0.1919", own["gamma"])
    note = "The paper does not describe its lattice; ours is a ring."
    for name, printed in zip(PAIR, ("0.185", "0.543"), strict=True):
        found.value(f"Two areas: scaled {name}", printed, scaled[name], note=note)
