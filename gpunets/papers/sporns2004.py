"""Sporns & Zwi (2004): the small world of the cerebral cortex."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import Findings, legend

GRAPHS = 10
gamma = partial(gn.clustering, kind="union", undefined=np.nan)
PAIR = {"lambda": partial(gn.path_length, diagonal="cycle"), "gamma": gamma}
NULLS = {"R": "random", "L": "lattice", "Rio": "degree", "Lio": "degree_lattice"}
# lambda and gamma, and then for the connectome their scaled values.
TABLE_1: dict[Any, dict[str, str]] = {
    "macaque_visual": {
        "": "1.7256, 0.5313, 0.2188, 0.5645",
        "R": "1.6680 (0.0038), 0.3616 (0.0048)",
        "L": "1.9313 (0.0018), 0.6622 (0.0000)",
        "Rio": "1.6880 (0.0033), 0.4305 (0.0059)",
        "Lio": "1.8190 (0.0391), 0.6214 (0.0243)",
    },
    "macaque": {
        "": "2.3769, 0.4614, 0.1927, 0.6117",
        "R": "2.0310 (0.0051), 0.1497 (0.0030)",
        "L": "3.8262 (0.0099), 0.6593 (0.0002)",
        "Rio": "2.1159 (0.0133), 0.2409 (0.0047)",
        "Lio": "2.8901 (0.1173), 0.8992 (0.0211)",
    },
    "cat": {
        "": "1.8114, 0.5514, 0.2498, 0.6292",
        "R": "1.7014 (0.0013), 0.3103 (0.0026)",
        "L": "2.1418 (0.0024), 0.6933 (0.0000)",
        "Rio": "1.7217 (0.0037), 0.4023 (0.0030)",
        "Lio": "1.8570 (0.0283), 0.5893 (0.0172)",
    },
}
# Cycles of length 2, 3 and 4, and their probabilities.
TABLE_2 = {
    "macaque_visual": {
        "": "121, 550, 3726, 0.7781, 0.4945, 0.4407",
        "R": "57 (5), 376 (9), 2673 (99), 0.3633 (0.0315), 0.3624 (0.0073), 0.3559 (0.0079)",
        "L": "150, 655, 3440, 0.9646, 0.6722 (0.0025), 0.5393 (0.0047)",
    },
    "macaque": {
        "": "308, 1231, 9226, 0.8257, 0.3903, 0.3150",
        "R": "56 (6), 384 (17), 2908 (95), 0.1493 (0.0169), 0.1498 (0.0055), 0.1491 (0.0024)",
        "L": "255, 1600, 8540, 0.9517, 0.6735 (0.0024), 0.5394 (0.0047)",
    },
    "cat": {
        "": "301, 2302, 25333, 0.7341, 0.4841, 0.4258",
        "R": "130 (7), 1299 (23), 14748 (339), 0.3176 (0.0164), 0.3075 (0.0046), 0.3077 (0.0039)",
        "L": "404, 2828, 25032, 0.9854, 0.6998 (0.0009), 0.5864 (0.0017)",
    },
}
CYCLES = [f"cycles.{kind}[{length}]" for kind in ("count", "probability") for length in (2, 3, 4)]
UNREACHED = "Area A14 has no inputs, and the paper does not say how it treats pairs without a path."
NOTES = {
    "macaque: lambda": UNREACHED,
    "macaque: scaled lambda": UNREACHED,
    "macaque Rio: lambda": UNREACHED,
    "macaque L: cycles.count[2]": "A misprint: the printed probability implies 355.",
    "cat: cycles.probability[3]": "Probably a misprint: all other values of this row agree.",
}


def reproduce(found: Findings) -> None:
    connectomes: dict[str, gn.Ensemble] = {name: gn.datasets.load(name) for name in TABLE_1}
    axes = found.figure("figure_1", "Figure 1. The connection matrices.", 1, 3, zoom=1.5)
    for ax, (name, graph) in zip(axes, connectomes.items(), strict=True):
        gn.plot.adjacency(graph.binarize(), ax=ax).set_title(name.replace("_", " "))
        tables_1_and_2(found, name, graph)
    figure_4(found, connectomes)
    table_3(found, connectomes["cat"])
    figures_5_and_6(found)
    figure_7(found)


def tables_1_and_2(found: Findings, name: str, graph: gn.Ensemble) -> None:
    measures = PAIR | {"cycles": "cycles"}
    result = gn.compare(graph, measures, NULLS, size=found.size(GRAPHS), rng=found.seed)
    result = found.keep(name, result).isel(graph=0)
    for table, columns in ((TABLE_1, [*PAIR, "scaled lambda", "scaled gamma"]), (TABLE_2, CYCLES)):
        for null, line in table[name].items():
            for column, printed in zip(columns, line.split(", "), strict=False):
                one = result.sel(measure=column.removeprefix("scaled "))
                ours = one.samples.sel(null=null) if null else one.observed
                if column.startswith("scaled"):
                    random, lattice = one.samples.sel(null="R"), one.samples.sel(null="L")
                    ours = (ours - random) / (lattice - random)
                what = f"{name} {null}".strip() + f": {column}"
                note = "The paper does not give its cost function; ours is the ring distance."
                found.value(
                    what, printed, ours, GRAPHS, note if null == "Lio" else NOTES.get(what, "")
                )


def figure_4(found: Findings, connectomes: dict[str, gn.Ensemble]) -> None:
    caption = "Figure 4. Each area's clustering, against its path length and its neighbours."
    axes = found.figure("figure_4", caption, 2, 3).reshape(2, 3)
    for (top, bottom), (name, graph) in zip(axes.T, connectomes.items(), strict=True):
        clustering = gamma(graph)[0]
        top.scatter(gn.node_path_length(graph)[0], clustering, 14)
        top.set(xlabel=r"$\lambda(v)$", ylabel=r"$\gamma(v)$", title=name.replace("_", " "))
        bottom.scatter(gn.degree(graph.symmetrize())[0], clustering, 14)
        bottom.set(xlabel="neighbours $b_v$", ylabel=r"$\gamma(v)$")
    found.value("gamma of V4", "0.3190", gamma(connectomes["macaque_visual"]).sel(node="V4"))


def table_3(found: Findings, cat: gn.Ensemble) -> None:
    caption = "Figure 2. Strengths in the cat cortex, and a graph with ten units to an area."
    areas, units = found.figure("figure_2", caption, 1, 2, zoom=1.5)
    gn.plot.adjacency(cat, ax=areas)
    note = "The text omits that each area's own block is filled at the highest density."
    for densities, printed in (
        ([0.05, 0.25, 0.5], ("17711 (131)", "2.382", "0.209")),
        ([0.33, 0.67, 1], ("49917 (138)", "1.948", "0.413")),
    ):
        graphs = gn.models.expand_areas(cat, densities, size=found.size(GRAPHS), rng=found.seed)
        ours = {
            "K": graphs.n_edges,
            "lambda": PAIR["lambda"](graphs),
            "gamma": gamma(graphs).mean("node"),
        }
        for (column, values), value in zip(ours.items(), printed, strict=True):
            found.value(
                f"Table 3, densities {densities}: {column}",
                value,
                values,
                GRAPHS,
                note if column == "K" else "",
            )
    gn.plot.adjacency(graphs, ax=units)


def figures_5_and_6(found: Findings) -> None:
    sigmas = [1.25, 2, 39] if found.quick else [1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 20, 39]
    shares = [0, 0.1] if found.quick else [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1]
    sheet = gn.models.gaussian_sheet
    local = found.sweep("local", sheet, {"sigma": sigmas}, PAIR, GRAPHS)
    mixed = found.sweep("local_and_uniform", sheet, {"uniform": shares}, PAIR, GRAPHS, sigma=2)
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
            parameters: dict[str, Any] = {key: value}
            graph = sheet(**parameters, rng=found.seed)
            profile = gn.distance_profile(graph, np.arange(0.5, 21))
            gn.plot.distance_profile(profile, ax=profiles, linestyle="-", label=f"{key} = {value}")
            if value == shown[1]:
                gn.plot.network(graph, node=820, ax=targets).set_title(f"{key} = {value}", pad=28)
        profiles.set(xlim=(0, 20))
        scaled: xr.Dataset = (result - random) / (lattice - random)
        for name in PAIR:
            gn.plot.sweep(scaled[name], ax=curves, label=rf"$\{name}_{{scl}}$")
        curves.set(ylabel="scaled value")
        legend(profiles)
        legend(curves)
        leads.append((scaled["gamma"] - scaled["lambda"]).mean("graph").max().item())
    what = "Largest lead of scaled gamma over lambda: local; with uniform links"
    ours = f"{leads[0]:.2f}; {leads[1]:.2f}"
    found.claim(what, "only the mixture is a small world", ours, leads[1] > 2 * leads[0])


def figure_7(found: Findings) -> None:
    graphs = gn.models.two_areas(size=found.size(GRAPHS), rng=found.seed)
    targets, matrix = found.figure("figure_7", "Figure 7. Two coupled areas.", 1, 2)
    edges = graphs[0].to_edges()
    for area, name in enumerate(("own area", "other area")):
        own = edges.target[(edges.source == 820) & (edges.target // 1600 == area)].to_numpy() % 1600
        targets.scatter(own // 40, own % 40, 14, marker="os"[area], label=name)
    targets.set(
        xlabel="x",
        ylabel="y",
        xlim=(0, 40),
        ylim=(0, 40),
        aspect="equal",
        title="one unit's targets",
    )
    legend(targets)
    gn.plot.adjacency(graphs, ax=matrix, vmax=0.05)
    found.value("Two areas: K", "127834", graphs.n_edges)
    found.value("Two areas: lambda", "2.8755", PAIR["lambda"](graphs))
    found.value("Two areas: gamma", "0.1919", gamma(graphs).mean("node"))
    result = gn.compare(graphs[0], PAIR, ["random", "lattice"], size=2, rng=found.seed).isel(
        graph=0
    )
    random, lattice = result.null_mean.transpose("null", ...).values
    note = "The paper does not describe its lattice; ours is a ring."
    scaled = (result.observed.values - random) / (lattice - random)
    for name, printed, ours in zip(PAIR, ("0.185", "0.543"), scaled, strict=True):
        found.value(f"Two areas: scaled {name}", printed, ours, note=note)
