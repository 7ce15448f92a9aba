"""Figure 4, and what the text says of single areas."""

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import NEAR, Findings
from gpunets.papers.sporns2004.measures import GRAPHS, gamma, node_lambda
from gpunets.papers.verdicts import correlation

# Areas that the text names for a low, or a high, path length and cluster index.
NAMED = [
    ("macaque_visual", "low", ["V4"]),
    ("macaque_visual", "high", ["V1", "V4t", "STPa"]),
    ("macaque", "low", ["A7b", "LIP", "TPT", "FEF", "A46"]),
    ("cat", "low", ["7", "AES", "EPp", "Ia", "Ig", "35", "36", "CGp"]),
]
VENTRAL = ["V4", "VOT", "CITd", "CITv", "PITd", "PITv", "AITd", "AITv", "TH", "STPp", "TF"]
WORDS = {
    "lambda": r"path length $\lambda(v)$",
    "gamma": r"cluster index $\gamma(v)$",
    "neighbours": "neighbours",
}
# The signs of the correlations that the paper reports.
SIGNS = {("lambda", "gamma"): 1, ("neighbours", "gamma"): -1, ("neighbours", "lambda"): -1}


def reproduce(found: Findings, connectomes: dict[str, gn.Ensemble]) -> None:
    areas = {name: of_nodes(graph).isel(graph=0) for name, graph in connectomes.items()}
    figure_4(found, areas)
    for name, graph in connectomes.items():
        correlations(found, name, graph, areas[name])
    named_areas(found, areas)
    degrees(found, connectomes)


def of_nodes(graphs: gn.Ensemble) -> xr.Dataset:
    neighbours = gn.degree(graphs.symmetrize())
    return xr.Dataset(
        {"lambda": node_lambda(graphs), "gamma": gamma(graphs), "neighbours": neighbours}
    )


def figure_4(found: Findings, areas: dict[str, xr.Dataset]) -> None:
    caption = "Figure 4. Each area's cluster index, against its path length and its neighbours."
    axes = found.figure("figure_4", caption, 2, 3).reshape(2, 3)
    for column, (name, values) in zip(axes.T, areas.items(), strict=True):
        column[0].set_title(name.replace("_", " "))
        known = values.dropna("node")
        for ax, x in zip(column, ("lambda", "neighbours"), strict=True):
            ax.scatter(known[x], known.gamma, 14)
            line = np.polynomial.Polynomial.fit(known[x], known.gamma, 1)
            ax.plot(*line.linspace(2), color="black", linewidth=1)
            ax.set(xlabel=WORDS[x], ylabel=WORDS["gamma"])


def correlations(found: Findings, name: str, graph: gn.Ensemble, areas: xr.Dataset) -> None:
    known = areas.dropna("node")
    random = of_nodes(gn.nulls.random(graph, **found.batch(10 * GRAPHS)))
    for (x, y), sign in SIGNS.items():
        what = f"{name}: correlation of {x} and {y} over the areas"
        ours = correlation(known[x].values, known[y].values)
        if sign > 0:
            found.claim(what, "positive", ours, above=0)
        else:
            found.claim(what, "negative", ours, below=0)
        what = f"{name} R: correlation of {x} and {y}"
        found.claim(what, "absent", xr.corr(random[x], random[y], "node"), above=-NEAR, below=NEAR)


def named_areas(found: Findings, areas: dict[str, xr.Dataset]) -> None:
    for name, level, nodes in NAMED:
        for measure in ("lambda", "gamma"):
            values = areas[name][measure]
            ratios = values.sel(node=nodes) / values.median()
            what = f"{name}: {measure} of {', '.join(nodes)}, over the median"
            if level == "low":
                found.claim(what, level, ratios, below=1)
            else:
                found.claim(what, level, ratios, above=1)
    visual = areas["macaque_visual"]
    line = np.polynomial.Polynomial.fit(visual["lambda"], visual.gamma, 1)
    residuals = (visual.gamma - line(visual["lambda"].values)).sel(node=VENTRAL)
    what = "macaque_visual: gamma of the ventral areas, less the line of Figure 4"
    found.claim(what, "below the line", residuals, below=0)
    for name, node, printed in (
        ("macaque_visual", "V4", {"gamma": "0.3190", "neighbours": "21"}),
        ("macaque", "A7b", {"lambda": "1.7714", "gamma": "0.2500", "neighbours": "28"}),
        ("macaque", "A3a", {"lambda": "3.4714", "gamma": "1.0000", "neighbours": "2"}),
    ):
        for measure, value in printed.items():
            found.value(f"{name}: {measure} of {node}", value, areas[name][measure].sel(node=node))


def degrees(found: Findings, connectomes: dict[str, gn.Ensemble]) -> None:
    total = gn.degree(connectomes["macaque"], "total")
    for node, printed in (("A7b", "53"), ("A46", "50"), ("LIP", "47")):
        found.value(f"macaque: total degree of the hub {node}", printed, total.sel(node=node))
    for name, graph in connectomes.items():
        random = gn.nulls.random(graph, **found.batch(GRAPHS))
        own, others = (gn.degree(x, "total").var("node") for x in (graph, random))
        what = f"{name}: variance of the degrees of random graphs, over its own"
        found.claim(what, "lower", others / own.item(), below=1)
