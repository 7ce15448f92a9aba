"""Voges, Aertsen & Rotter (2012): structural models of cortical networks with long-range links."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import Findings, legend, share_axes

GRAPHS = 20
PHI = [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 1]
P = [1, 0.99, 0.98, 0.95, 0.9, 0.8, 0.5, 0.2, 0.015]
PEAK = [1, 0.95, 0.9, 0.8, 0.5, 0.2, 0.05]
# For each family: the model, its parameter, the values of Table 1, and those of a quick run.
FAMILIES: dict[str, tuple[Any, str, list[float], list[float]]] = {
    "SW": (gn.models.small_world, "phi", PHI, [0, 0.05, 1]),
    "FN": (gn.models.fuzzy, "p", P, [1, 0.95, 0.2]),
    "GN": (gn.models.gaussian, "p", PEAK, [1, 0.2]),
}
STRUCTURE = {
    "C": partial(gn.clustering, kind="out"),
    "L": "path_length",
    "D": "wiring_length",
    "K_c": "degree_correlation",
}
LOCALIZATION = {"modes": partial(gn.spectrum, localization=True, dtype="float32", progress=False)}
RANDOMNESS = r"randomness: $\phi$, or $1 - p$"


def reproduce(found: Findings) -> None:
    table_1(found)
    structure = {}
    spectra = {}
    for name, (model, key, values, few) in FAMILIES.items():
        grid = {key: few if found.quick else values}
        for layout in ("random", "ring")[: 1 if name == "GN" else 2]:
            result = found.sweep(f"{name}_{layout}", model, grid, STRUCTURE, GRAPHS, layout=layout)
            structure[name, layout] = along_randomness(result, key)
        for layout in ("random", "lattice")[: 1 if name == "GN" else 2]:
            options = {"layout": layout, "n": 144 if found.quick else 1024}
            result = found.sweep(
                f"{name}_{layout}_modes", model, grid, LOCALIZATION, GRAPHS, **options
            )
            spectra[name, layout] = along_randomness(result, key)
    figure_3(found)
    figure_4(found, structure)
    figure_5(found, {name: structure[name, "random"] for name in FAMILIES})
    figure_6(found)
    figures_7_and_8(found, spectra)
    figure_9(found, spectra)


def along_randomness(result: xr.Dataset, key: str) -> xr.Dataset:
    values = result[key].values
    randomness = (values if key == "phi" else 1 - values).round(6)
    return result.assign_coords(randomness=(key, randomness)).swap_dims({key: "randomness"})


def title(name: str, point: xr.Dataset) -> str:
    return (
        rf"{name}, $\phi = {point.phi.item():g}$"
        if name == "SW"
        else f"{name}, $p = {point.p.item():g}$"
    )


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
        graphs = gn.models.fuzzy(p=p, layout="lattice", size=found.size(GRAPHS), rng=found.seed)
        note = "Twelve neighbours at p = 0.8 give 9.6; probably a misprint." if p == 0.8 else ""
        found.value(
            f"Table 1: lattice degree at p = {p}", printed, graphs.n_edges / 1024, GRAPHS, note
        )


def figure_3(found: Findings) -> None:
    axes = found.figure("figure_3", "Figure 3. Sample eigenvectors; areas are |v|².", 2, 2)
    options: dict[str, Any] = {"n": 144 if found.quick else 1024, "rng": found.seed}
    small_world = gn.spectrum(gn.models.small_world(phi=0.1, **options), vectors=True)
    samples = [
        ("FN, $p = 0.9$", gn.spectrum(gn.models.fuzzy(p=0.9, **options), vectors=True), 0),
        (r"SW, $\phi = 0.1$", small_world, 0),
        (
            "FN lattice, $p = 0.5$",
            gn.spectrum(gn.models.fuzzy(p=0.5, layout="lattice", **options), vectors=True),
            0,
        ),
        (r"SW, $\phi = 0.1$", small_world, options["n"] // 3),
    ]
    for ax, (name, modes, mode) in zip(axes, samples, strict=True):
        gn.plot.eigenvector(modes, mode, ax=ax).set_title(f"{name}, {ax.get_title()}")


def figure_4(found: Findings, structure: dict[tuple[str, str], xr.Dataset]) -> None:
    caption = (
        "Figure 4. Out-degrees, degree correlation, and lengths at a mean of about 0.15. On a "
        "ring, FN takes whole shells of neighbours, so its mean degree, and with it K_c, jumps."
    )
    *degrees, correlation, sw, fn, gaussian = found.figure("figure_4", caption, 2, 3)
    batch: dict[str, Any] = {"size": found.size(GRAPHS), "rng": found.seed}
    for ax, name, values in zip(degrees, ("SW", "FN"), ([0, 0.1, 1], [1, 0.5, 0.2]), strict=True):
        model, key, *_ = FAMILIES[name]
        for value in values:
            shares = gn.degree_distribution(model(**{key: value}, **batch))
            gn.plot.degree_distribution(
                shares, value == values[-1], ax=ax, label=f"{name}, {key} = {value}"
            )
    for (name, layout), result in structure.items():
        gn.plot.sweep(result.K_c, ax=correlation, label=f"{name}, {layout}")
    correlation.set(xlabel=RANDOMNESS, ylabel="degree correlation $K_c$")
    legend(correlation)
    for ax, name, value in ((sw, "SW", 0.32), (fn, "FN", 0.075), (gaussian, "GN", 0.13)):
        model, key, *_ = FAMILIES[name]
        graphs = model(**{key: value}, **batch)
        gn.plot.distance_profile(gn.distance_profile(graphs, 70), variable="links", ax=ax)
        ax.set_title(f"{name}, {key} = {value}: D = {gn.wiring_length(graphs).mean().item():.3f}")
    for layout in ("random", "ring"):
        found.value(
            f"K_c at phi = 1, {layout}",
            "156",
            structure["SW", layout].K_c.sel(randomness=1),
            GRAPHS,
        )


def figure_5(found: Findings, results: dict[str, xr.Dataset]) -> None:
    caption = "Figure 5. Clustering C, path length L and link length D, over their largest values."
    both, c_by_l, wiring, d_by_l = found.figure("figure_5", caption, 2, 2)
    sw = results["SW"]
    found.value("C at phi = 0", "0.586", sw.C.sel(randomness=0), GRAPHS)
    found.value("L at phi = 0", "8.53", sw.L.sel(randomness=0), GRAPHS)
    found.value("D at phi = 1", "0.38", sw.D.sel(randomness=1), GRAPHS)
    largest = sw.mean("graph").max("randomness")
    for i, (name, result) in enumerate(results.items()):
        scaled, look = (
            result / largest,
            {"color": ("#D55E00", "#0072B2", "#009E73")[i], "marker": "os^"[i]},
        )
        if name != "GN":
            gn.plot.sweep(scaled.C, ax=both, label=f"C, {name}", **look)
            gn.plot.sweep(scaled.L, ax=both, label=f"L, {name}", linestyle="--", **look)
        gn.plot.sweep(scaled.D, ax=wiring, label=name, **look)
        means = scaled.mean("graph")
        c_by_l.plot(means.L, means.C, label=name, **look)
        d_by_l.plot(means.L, means.D, label=name, **look)
    labels = ((RANDOMNESS, "C and L"), ("L", "C"), (RANDOMNESS, "D"), ("L", "D"))
    for ax, (x, y) in zip((both, c_by_l, wiring, d_by_l), labels, strict=True):
        ax.set(xlabel=x, ylabel=y)
        legend(ax)
    lead = {
        name: (r.C / largest.C - r.L / largest.L).mean("graph").max().item()
        for name, r in results.items()
    }
    ours = ", ".join(f"{name} {value:.2f}" for name, value in lead.items())
    holds = lead["SW"] > 0.2 and max(lead["FN"], lead["GN"]) < 0.02
    found.claim("Largest lead of scaled C over scaled L", "only SW is a small world", ours, holds)


def figure_6(found: Findings) -> None:
    axes = found.figure("figure_6", "Figure 6. Clustering by degree.", 1, 2)
    for ax, layout in zip(axes, ("random", "lattice"), strict=True):
        for name, values, marker in (("SW", [0.05, 0.2, 0.8], "o"), ("FN", [0.9, 0.5, 0.2], "^")):
            model, key, *_ = FAMILIES[name]
            for value in values:
                graphs = model(
                    **{key: value}, layout=layout, size=found.size(GRAPHS), rng=found.seed
                )
                curve = gn.clustering_by_degree(graphs, "out")
                gn.plot.clustering_by_degree(
                    curve, ax=ax, marker=marker, label=f"{name}, {key} = {value}"
                )
        ax.set(title=f"{layout} positions", ylim=(0, 0.85))
        legend(ax, fontsize="x-small")


def figures_7_and_8(found: Findings, spectra: dict[tuple[str, str], xr.Dataset]) -> None:
    levels = [0, 0.05, 1] if found.quick else [0, 0.05, 0.1, 0.5, 1]
    caption = "Figure 7. Eigenvalue densities for random positions, from local to random links."
    axes = found.figure("figure_7", caption, len(levels), 2).reshape(-1, 2)
    lattices = found.figure("figure_8", "Figure 8. Eigenvalue densities on a lattice.", 1, 2)
    for panels in (axes[0], axes[1:].ravel(), lattices):
        share_axes(panels)
    for column, name in enumerate(("FN", "SW")):
        for ax, level in zip(axes[:, column], levels, strict=True):
            point = spectra[name, "random"].sel(randomness=level, method="nearest")
            gn.plot.spectral_density(point, "complex" if level else "real", ax=ax)
            ax.set_title(title(name, point))
        point = spectra[name, "lattice"].sel(randomness=0.05)
        gn.plot.spectral_density(point, ax=lattices[column]).set_title(title(name, point))

    eigenvalues = spectra["SW", "random"].eigenvalue
    # In a uniform disc, the mean distance from the centre is two thirds of the radius.
    radius = 1.5 * abs(eigenvalues.sel(randomness=1).isel(mode=slice(1, None))).mean("mode")
    found.value(
        "Radius of the bulk at phi = 1",
        "3.44",
        radius,
        np.inf,
        note="Printed as sqrt(N c (1 - c)), which holds for large N and k.",
    )
    counts, edges = np.histogram(eigenvalues.sel(randomness=0).real, np.arange(-8.05, 30, 0.1))
    peak = edges[counts.argmax()] + 0.05
    found.value("Peak of the spectrum at phi = 0", "-1.0", peak)


def figure_9(found: Findings, spectra: dict[tuple[str, str], xr.Dataset]) -> None:
    caption = "Figure 9. Localisation of the eigenvectors of one graph, and means; in float32."
    axes = found.figure("figure_9", caption, 4, 2).reshape(4, 2)
    for row in axes:
        share_axes(row)
    panels = (("random", "entropy"), ("random", "spread"), ("lattice", "spread"))
    spectra = {key: r.assign(spread=r.circular_variance**0.5) for key, r in spectra.items()}
    for column, name in enumerate(("FN", "SW")):
        for ax, (layout, measure) in zip(axes[:3, column], panels, strict=True):
            for level in (0, 0.1, 0.5, 1):
                point = spectra[name, layout].sel(randomness=level, method="nearest").isel(graph=0)
                ax.scatter(point.eigenvalue.real, point[measure], 3, label=title(name, point))
            label = "entropy $H$" if measure == "entropy" else "$V^{1/2}$"
            ax.set(xlabel=r"Re $\lambda$", ylabel=label, title=f"{layout} positions")
            legend(ax, markerscale=3)
    means = {key: result.spread.mean("mode") for key, result in spectra.items()}
    for (name, layout), values in means.items():
        ax = gn.plot.sweep(values, ax=axes[3, int(layout == "lattice")], label=name)
        ax.set(xlabel=RANDOMNESS, ylabel="mean $V^{1/2}$", title=f"{layout} positions")
        legend(ax)
    middle = {
        key: v.sel(randomness=0.5, method="nearest").mean().item() for key, v in means.items()
    }
    for what, printed, low, high in (
        ("FN and SW", "FN modes are more local", ("FN", "random"), ("SW", "random")),
        (
            "FN, random and lattice",
            "lattice modes are less local",
            ("FN", "random"),
            ("FN", "lattice"),
        ),
    ):
        ours = f"{middle[low]:.3f}, {middle[high]:.3f}"
        found.claim(
            f"Mean sqrt(V) at randomness 0.5: {what}", printed, ours, middle[low] < middle[high]
        )
