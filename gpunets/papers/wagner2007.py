"""Wagner & Stoop (2007): neocortex's small world of fractal coupling."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gpunets as gn
from gpunets.papers.findings import Findings, legend

GRAPHS = 20
ALPHA = [0, 0.2, 0.6, 1, 2, 5, 10]
TOPOLOGY = {"degree": "degree", "L": "path_length", "C": "clustering"}


def reproduce(found: Findings) -> None:
    figures_1_and_2(found)
    axes = found.figure("figure_3", "Figure 3. A disturbance of one column spreads.", 1, 2)
    for ax, alpha in zip(axes, (10, 0.6), strict=True):
        graph = gn.models.fractal(512, alpha, column_size=8, rng=found.seed)
        gap = gn.dynamics.perturbation(graph, 100, rng=found.seed)
        gn.plot.perturbation(gap, ax=ax).set_title(rf"$\alpha = {alpha}$")
    figure_4(found)

    for alpha, printed in zip(
        ALPHA, ["11.5", "8.29", "4.81", "2.99", "1.57", "1.02", "1"], strict=True
    ):
        graphs = gn.models.fractal(512, alpha, column_size=8, size=GRAPHS, rng=found.seed)
        found.value(f"Links per site at alpha = {alpha}", printed, graphs.n_edges / 512)
    ring = gn.models.ring_lattice(512, 2)
    found.value("D_0 at coupling 0.8", "0.400", gn.dynamics.diffusion_coefficient(ring))
    for coupling, name in ((0.8, "0.8"), (2 / 3, "2/3")):
        speeds = gn.dynamics.front_velocity(ring, coupling=coupling, replicas=16, rng=found.seed)
        note = "The paper quotes 0.72 beside coupling 0.8, but it is the value at 2/3."
        found.value(f"v_0 at coupling {name}", "0.72", speeds, 16, note)


def figures_1_and_2(found: Findings) -> None:
    degrees = [2, 8] if found.quick else [2, 3, 4, 6, 8, 10, 14, 20, 30, 45, 60]
    alphas = {
        "alpha": [0.6, 2] if found.quick else [0.25, 0.4, 0.6, 0.8, 1, 1.25, 1.5, 2, 3, 5, 10]
    }
    sweep = partial(found.sweep, measures=TOPOLOGY, size=GRAPHS, n=128)
    plain = {
        "nearest neighbours": sweep("nearest", gn.models.ring_lattice, {"k": degrees}),
        "random": sweep("random", gn.models.random, {"k": degrees}, directed=False),
    }
    plain["fractal"] = sweep("fractal", gn.models.fractal, alphas)
    columnar = {
        f"columns of {size}, reach {reach}": sweep(
            f"columnar_{size}_{reach}",
            gn.models.fractal,
            alphas,
            column_size=size,
            column_reach=reach,
        )
        for size, reach in ((8, 1), (16, 1), (8, 2))
    }
    for number, results in ((1, plain), (2, columnar)):
        caption = f"Figure {number}. Path length and clustering against the degree, at N = 128."
        for ax, measure in zip(found.figure(f"figure_{number}", caption, 1, 2), "LC", strict=True):
            for (name, result), marker in zip(results.items(), "x+o", strict=True):
                mean, error = gn.summarize(result[measure])
                ax.errorbar(result.degree.mean("graph"), mean, error, marker=marker, label=name)
            ax.set(xlabel="mean degree $k$", ylabel=measure)
            legend(ax)


def figure_4(found: Findings) -> None:
    caption = "Figure 4. Front velocity over that of nearest neighbours, for three site maps."
    maps = [gn.dynamics.logistic(2), gn.dynamics.logistic(1.9), gn.dynamics.tent()][
        : 1 if found.quick else 3
    ]
    for ax, site_map in zip(found.figure("figure_4", caption, 1, len(maps)), maps, strict=True):
        measures: dict[str, Any] = {
            "simulated": partial(gn.dynamics.front_velocity, site_map=site_map, replicas=16),
            "predicted": partial(gn.dynamics.predicted_velocity, site_map=site_map),
        }
        sweep = partial(found.sweep, measures=measures, size=GRAPHS, n=512)
        name = repr(site_map).replace("(", "_").rstrip(")")
        degrees = [2, 10] if found.quick else [2, 4, 6, 10, 14, 18, 22]
        rings = sweep(f"rings_{name}", gn.models.ring_lattice, {"k": degrees})
        alphas = [0.6, 10] if found.quick else ALPHA
        columns = sweep(f"columns_{name}", gn.models.fractal, {"alpha": alphas}, column_size=8)
        v_0 = rings.simulated.sel(k=2).mean().item()
        for label, result in (("nearest neighbours", rings), ("fractal", columns)):
            gn.plot.velocity(result.simulated / v_0, result.predicted / v_0, label=label, ax=ax)
        ax.set(ylabel="$v / v_0$", title=repr(site_map))
        if site_map is maps[0]:
            velocities(found, rings.mean("graph"), columns.mean("graph"))


def velocities(found: Findings, rings: xr.Dataset, columns: xr.Dataset) -> None:
    fast, slow = columns.simulated.sel(alpha=[0.6, 10]).values
    found.claim(
        "Velocity at alpha = 0.6 over that at 10",
        "more than 5",
        f"{fast / slow:.2f}",
        fast / slow > 5,
    )
    ring = rings.simulated.sel(k=10).item()
    what = "Velocity of 10 neighbours, and at alpha = 0.6 with 9.5"
    found.claim(what, "fractal coupling is faster", f"{ring:.2f}, {fast:.2f}", fast > ring)
    worst = max(np.abs(r.predicted / r.simulated - 1).max().item() for r in (rings, columns))
    note = "We take within 20% for good."
    found.claim(
        "Largest error of the predicted velocity",
        "good agreement",
        f"{worst:.0%}",
        worst < 0.2,
        note,
    )
