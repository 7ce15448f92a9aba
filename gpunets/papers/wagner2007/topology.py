"""Section 2: path length and clustering of fractal coupling."""

from functools import partial

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import Findings, legend

GRAPHS = 20
MEASURES = {"degree": "degree", "L": "path_length", "C": "clustering"}
WORDS = {"L": "path length $L$", "C": "clustering $C$"}
# Within the range from 3 to 10 in which the paper finds small worlds.
DEGREES = [4, 6, 8, 10]
LARGELY = 2


def reproduce(found: Findings) -> None:
    degrees = [2, *DEGREES] if found.quick else [2, 3, *DEGREES, 14, 20, 30, 45, 60]
    alphas = [0.25, 1, 5] if found.quick else [0.25, 0.4, 0.6, 0.8, 1, 1.25, 1.5, 2, 3, 5, 10]
    sweep = partial(found.sweep, measures=MEASURES, size=GRAPHS, n=128)
    plain = {
        "nearest neighbours": sweep("nearest", gn.models.ring_lattice, {"k": degrees}),
        "random": sweep("random", gn.models.random, {"k": degrees}, directed=False),
        "fractal": sweep("fractal", gn.models.fractal, {"alpha": alphas}),
    }
    columnar = {
        f"columns of {size}, reach {reach}": sweep(
            f"columnar_{size}_{reach}",
            gn.models.fractal,
            {"alpha": alphas},
            column_size=size,
            column_reach=reach,
        )
        for size, reach in ((8, 1), (16, 1), (8, 2))
    }
    figure(found, 1, plain)
    figure(found, 2, columnar)
    small_worlds(found, plain, columnar)
    size_of_the_worm(found)


def figure(found: Findings, number: int, results: dict[str, xr.Dataset]) -> None:
    caption = f"Figure {number}. Path length and clustering against the degree, at N = 128."
    for ax, measure in zip(found.figure(f"figure_{number}", caption, 1, 2), "LC", strict=True):
        for (name, result), marker in zip(results.items(), "x+o", strict=True):
            mean, error = gn.summarize(result[measure].reset_coords(drop=True))
            ax.errorbar(result.degree.mean("graph"), mean, error, marker=marker, label=name)
        ax.set(xlabel="mean degree $k$", ylabel=WORDS[measure], xscale="log")
        ax.set_xticks([2, 5, 10, 20, 50], ["2", "5", "10", "20", "50"])
        ax.tick_params(which="minor", labelbottom=False)
        legend(ax)


def at_degrees(result: xr.Dataset) -> xr.Dataset:
    """Interpolated over the mean degrees of the sweep's points."""
    (parameter,) = set(result.degree.dims) - {"graph"}
    means = np.log(result.degree.mean("graph").values)
    along = result[["L", "C"]].reset_coords(drop=True).assign_coords({parameter: means})
    along = along.rename({parameter: "log_degree"}).drop_duplicates("log_degree")
    return along.interp(log_degree=np.log(DEGREES), kwargs={"fill_value": "extrapolate"})


def small_worlds(
    found: Findings, plain: dict[str, xr.Dataset], columnar: dict[str, xr.Dataset]
) -> None:
    ring, random, fractal = map(at_degrees, plain.values())
    columns, *others = map(at_degrees, columnar.values())
    where = "at k = 4, 6, 8, 10"
    found.near(f"Figure 1: L, fractal over random, {where}", "comparable", fractal.L / random.L)
    for number, name, result in ((1, "fractal", fractal), (2, "columnar", columns)):
        what = f"Figure {number}: C, random over {name}, {where}"
        found.claim(what, "far smaller", random.C / result.C, below=1 / LARGELY)
    what = f"Figure 2: L, columnar over nearest neighbours, {where}"
    found.claim(what, "a small world", columns.L / ring.L, below=1)
    for name, result in zip(list(columnar)[1:], others, strict=True):
        for measure in "LC":
            what = f"Figure 2: {measure}, {name}, over columns of 8, reach 1, {where}"
            found.near(what, "no substantial change", result[measure] / columns[measure])
    share = plain["random"].L.reachable.sel(k=[2, 4, 6])
    what = "Figure 1: share of pairs with a path in random graphs, at k = 2, 4, 6"
    found.claim(what, "disconnected", share, below=1)


def size_of_the_worm(found: Findings) -> None:
    grid = {"alpha": [0.8, 1, 1.5, 2]}
    result = found.sweep("worm_sized", gn.models.fractal, grid, MEASURES, GRAPHS, n=282)
    for alphas in ([0.8, 1], [1.5, 2]):
        some = result.sel(alpha=alphas)
        degrees = " and ".join(f"{k:.1f}" for k in some.degree.mean("graph").values)
        for measure, printed in (("L", 2.5), ("C", 0.13)):
            what = f"N = 282, alpha = {alphas[0]} and {alphas[1]}: {measure} over {printed}"
            note = f"The mean degrees are {degrees}; the paper does not give its range."
            found.near(what, f"about {printed}", some[measure] / printed, note)
