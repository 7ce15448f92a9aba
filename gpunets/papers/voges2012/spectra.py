"""Section 3.3: eigenvalues, and the locality of eigenvectors."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import Findings, legend, share_axes, stacked
from gpunets.papers.sheets import CLEAR_PEAK, LOCALITY, LOCALIZATION, locality, peak_height
from gpunets.papers.voges2012.families import FAMILIES, RANDOMNESS, Results, sweep_all, title

# In float32, a smaller imaginary part may be rounding.
REAL = 1e-3


def reproduce(found: Findings) -> None:
    n = 144 if found.quick else 1024
    spectra = sweep_all(found, "_modes", LOCALIZATION, ("random", "lattice"), n)
    figure_3(found, n)
    figures_7_and_8(found, spectra)
    figure_9(found, spectra)
    shapes(found, {key: result.eigenvalue for key, result in spectra.items()})
    peaks(found, spectra)
    localities(found, spectra)


def point_title(name: str, point: xr.Dataset) -> str:
    return title(name, point[FAMILIES[name].parameter])


def figure_3(found: Findings, n: int) -> None:
    axes = found.figure("figure_3", "Figure 3. Sample eigenvectors; areas are |v|².", 2, 2, 1.15)
    options: dict[str, Any] = {"n": n, "rng": found.seed}
    modes = partial(gn.spectrum, vectors=True)
    small_world = modes(gn.models.small_world(phi=0.1, **options))
    lattice = modes(gn.models.fuzzy(p=0.5, layout="lattice", **options))
    samples = [
        (title("FN", 0.9), modes(gn.models.fuzzy(p=0.9, **options)), 0),
        (title("SW", 0.1), small_world, 0),
        (f"{title('FN', 0.5)}, lattice", lattice, 0),
        (title("SW", 0.1), small_world, n // 3),
    ]
    for ax, (name, spectrum, mode) in zip(axes, samples, strict=True):
        gn.plot.eigenvector(spectrum, mode, ax=ax)
        ax.set_title(f"{name}\n{ax.get_title()}")


def figures_7_and_8(found: Findings, spectra: Results) -> None:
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
            ax.set_title(point_title(name, point))
        point = spectra[name, "lattice"].sel(randomness=0.05)
        gn.plot.spectral_density(point, ax=lattices[column]).set_title(point_title(name, point))


def figure_9(found: Findings, spectra: Results) -> None:
    caption = "Figure 9. Localisation of the eigenvectors of one graph, and means; in float32."
    axes = found.figure("figure_9", caption, 4, 2).reshape(4, 2)
    for row in axes:
        share_axes(row)
    panels = (("random", "entropy"), ("random", "root"), ("lattice", "root"))
    for column, name in enumerate(("FN", "SW")):
        for ax, (layout, measure) in zip(axes[:3, column], panels, strict=True):
            for level in (0, 0.1, 0.5, 1):
                point = spectra[name, layout].sel(randomness=level, method="nearest").isel(graph=0)
                values = point.entropy if measure == "entropy" else point.circular_variance**0.5
                look = {"label": point_title(name, point), "rasterized": True}
                ax.scatter(point.eigenvalue.real, values, 3, **look)
            label = "entropy $H$" if measure == "entropy" else "root of the circular variance"
            ax.set(xlabel="real part of the eigenvalue", ylabel=label, title=f"{layout} positions")
            legend(ax, markerscale=3)
    for (name, layout), modes in spectra.items():
        ax = axes[3, int(layout == "lattice")]
        gn.plot.sweep(locality(modes), ax=ax, label=FAMILIES[name].words, xscale="linear")
        ax.set(xlabel=RANDOMNESS, ylabel=LOCALITY, title=f"{layout} positions")
        legend(ax)


def shapes(found: Findings, eigenvalues: dict[tuple[str, str], xr.DataArray]) -> None:
    sw, fn, gaussian = (eigenvalues[name, "random"] for name in FAMILIES)
    # In a uniform disc, the mean distance from the centre is two thirds of the radius.
    radius = 1.5 * abs(sw.sel(randomness=1).isel(mode=slice(1, None))).mean("mode")
    note = "Printed as sqrt(N c (1 - c)), which holds for large N and k."
    found.value("Radius of the bulk at phi = 1", "3.44", radius, np.inf, note)

    def real_share(values: xr.DataArray) -> xr.DataArray:
        return (abs(values.imag) < REAL).mean("mode")

    found.value("Share of real eigenvalues at phi = 0", "1.000", real_share(sw.sel(randomness=0)))
    share = real_share(gaussian.sel(randomness=0))
    found.claim("Share of real eigenvalues, GN at p = 1", "a disc", share, below=0.5)
    for name, values in (("SW", sw), ("FN", fn)):
        what = f"Share of real eigenvalues, {name}, with randomness"
        found.trend(what, "falls", real_share(values))
    large = [((abs(x.imag) < REAL) & (x.real > 3.44)).sum("mode") for x in (fn, sw)]
    gap = (large[0] - large[1]).sel(randomness=slice(0.05, 0.5))
    what = "Real eigenvalues beyond the disc, FN less SW, randomness 0.05 to 0.5"
    found.claim(what, "more in FN", gap, above=0)
    boxed = [((abs(x.real - 5) < 2.5) & (abs(x.imag) < 1.5)).sum("mode") for x in (sw, fn)]
    what = "Eigenvalues with 2.5 < Re < 7.5 and |Im| < 1.5, SW less FN, randomness 0.5"
    found.claim(what, "more in SW", (boxed[0] - boxed[1]).sel(randomness=0.5), above=0)
    for name in ("SW", "FN"):
        lattice, random = (roughness(eigenvalues[name, x]) for x in ("lattice", "random"))
        what = f"Roughness of the density at randomness 0.05, {name}, lattice less random positions"
        found.claim(what, "rugged on a lattice", lattice - random, above=0)


def roughness(eigenvalues: xr.DataArray) -> xr.DataArray:
    """The summed size of the second differences of the histogram of real parts."""
    parts = eigenvalues.sel(randomness=0.05).real.values
    counts = np.array([np.histogram(row, np.arange(-6.125, 25, 0.25))[0] for row in parts])
    return xr.DataArray(abs(np.diff(counts, 2)).sum(axis=1) / parts.shape[1], dims="graph")


def peaks(found: Findings, spectra: Results) -> None:
    edges = np.arange(-8.05, 30, 0.1)
    local = spectra["SW", "random"].eigenvalue.sel(randomness=0).real.values
    places = [edges[np.histogram(row, edges)[0].argmax()] + 0.05 for row in local]
    found.value("Place of the peak at phi = 0", "-1.0", places, np.inf)
    for name in ("SW", "FN"):
        height = peak_height(spectra[name, "random"])
        what = f"Height of the peak at -1 over its surroundings, {name}"
        near, far = height.sel(randomness=slice(0, 0.09)), height.sel(randomness=slice(0.1, None))
        found.claim(f"{what}, randomness < 0.1", "clearly visible", near, above=CLEAR_PEAK)
        found.claim(f"{what}, beyond that", "not clearly visible", far, below=CLEAR_PEAK)


def localities(found: Findings, spectra: Results) -> None:
    """Without randomness most of a lattice's modes are degenerate, so it starts from 0.01."""
    means = {key: locality(modes) for key, modes in spectra.items()}
    for name in ("SW", "FN"):
        modes = spectra[name, "random"]
        note = "A little randomness first makes the modes more local." if name == "FN" else ""
        found.trend(f"Mean sqrt(V), {name}, with randomness", "rises", means[name, "random"], note)
        found.trend(f"Mean entropy, {name}, with randomness", "rises", modes.entropy.mean("mode"))
        size = abs(modes.eigenvalue)
        large = size >= size.quantile(0.95, "mode").drop_vars("quantile")
        gap = locality(modes.where(large)) - locality(modes.where(~large))
        what = f"Mean sqrt(V) of the 5% largest eigenvalues less the rest, {name}, randomness"
        gap = gap.sel(randomness=slice(0, 0.5))
        found.claim(f"{what} up to 0.5", "the largest are most local", gap, below=0)

        gap = (means[name, "lattice"] - means[name, "random"]).sel(randomness=slice(0.01, 0.5))
        what = f"Mean sqrt(V), {name}, lattice less random positions, randomness 0.01 to 0.5"
        found.claim(what, "less local on a lattice", gap, above=0)
        lattice = spectra[name, "lattice"].sel(randomness=slice(0.01, None))
        share = (lattice.circular_variance < 1.5**2).mean("mode")
        what = f"Share of modes with sqrt(V) < 1.5, {name} on a lattice"
        found.claim(what, "very few", share, below=0.05)
        curve = locality(lattice)
        middle = curve.sel(randomness=0.5)
        others = [curve.sel(randomness=x) for x in curve.randomness.values if not 0.1 < x < 0.9]
        what = f"Mean sqrt(V) less that at randomness 0.5, {name} on a lattice, towards both ends"
        found.claim(what, "most local near 0.5", stacked(x - middle for x in others), above=0)

    sw, fn, gaussian = (means[name, "random"] for name in FAMILIES)
    gap = (sw - fn).sel(randomness=slice(0.01, 0.8))
    found.claim(
        "Mean sqrt(V), SW less FN, randomness 0.01 to 0.8", "FN is more local", gap, above=0
    )
    gaps = stacked(x.sel(randomness=0.5) for x in (gaussian - fn, sw - gaussian))
    what = "Mean sqrt(V) at randomness 0.5: GN less FN, and SW less GN"
    note = "The sentence that follows it in the paper has SW and FN the wrong way round."
    found.claim(what, "GN is intermediate", gaps, above=0, note=note)
