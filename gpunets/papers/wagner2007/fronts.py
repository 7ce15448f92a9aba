"""Sections 3 to 5: how fast a disturbance spreads."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq

import gpunets as gn
from gpunets.papers.findings import NEAR, Findings, legend, stacked

GRAPHS = 20
ALPHA = [0, 0.2, 0.6, 1, 2, 5, 10]
LINKS_PER_SITE = ["11.5", "8.29", "4.81", "2.99", "1.57", "1.02", "1"]
MAPS = {
    "logistic map, a = 2": gn.dynamics.logistic(2),
    "logistic map, a = 1.9": gn.dynamics.logistic(1.9),
    "tent map": gn.dynamics.tent(),
}


def reproduce(found: Findings) -> None:
    for alpha, printed in zip(ALPHA, LINKS_PER_SITE, strict=True):
        graphs = gn.models.fractal(512, alpha, column_size=8, **found.batch(GRAPHS))
        found.value(f"Links per site at alpha = {alpha}", printed, graphs.n_edges / 512)
    axes = found.figure("figure_3", "Figure 3. A disturbance of one column spreads.", 1, 2)
    for ax, alpha in zip(axes, (10, 0.6), strict=True):
        graph = gn.models.fractal(512, alpha, column_size=8, rng=found.seed)
        gap = gn.dynamics.perturbation(graph, 100, rng=found.seed)
        gn.plot.perturbation(gap, ax=ax).set_title(rf"exponent $\alpha = {alpha}$")
    equations_3_and_4(found)
    figure_4(found)
    other_couplings(found)


def equations_3_and_4(found: Findings) -> None:
    """On rings of nearest neighbours, each with orbits of its own."""
    rings = gn.models.ring_lattice(512, 2, **found.batch(GRAPHS))
    orbits: dict[str, Any] = {"replicas": 16, "rng": found.seed}
    diffusion = gn.dynamics.diffusion_coefficient(rings[0]).item()
    found.value("D_0 at coupling 0.8", "0.400", diffusion)
    speeds = gn.dynamics.front_velocity(rings, coupling=[0.8, 2 / 3], **orbits).mean("replica")
    note = "The paper quotes 0.72 beside coupling 0.8, but it is the value at 2/3."
    for i, name in enumerate(("0.8", "2/3")):
        found.value(f"v_0 at coupling {name}", "0.72", speeds.isel(coupling=i), note=note)

    growth = gn.dynamics.convective_lyapunov(rings, np.linspace(0, 0.9, 10), **orbits)
    caption = "Equation 3. The growth of a disturbance, as seen from a moving frame."
    (ax,) = found.figure("equation_3", caption, zoom=1.2)
    gn.plot.sweep(growth, ax=ax, linestyle="none", label="simulated")
    exponents = {
        "the site map": np.log(2),
        "the whole lattice": gn.dynamics.lyapunov(rings, **orbits).mean("replica"),
    }
    for name, exponent in exponents.items():
        parabola = exponent - growth.velocity**2 / (4 * diffusion)
        ax.plot(
            growth.velocity,
            parabola.broadcast_like(growth).mean("graph"),
            label=f"exponent of {name}",
        )
        note = "The paper names the exponent of the site map."
        what = f"Equation 3 less the simulated growth, over the exponent of {name}, up to v = 0.7"
        gap = ((parabola - growth) / exponent).sel(velocity=slice(0, 0.71))
        found.claim(what, "equal", gap, above=-NEAR, below=NEAR, note=note)
        ratio = 2 * (diffusion * exponent) ** 0.5 / speeds.isel(coupling=0)
        what = f"Equation 4 over the simulated velocity, with the exponent of {name}"
        found.near(what, "equal", ratio, note)
    ax.set(xlabel="velocity of the frame (nodes a step)", ylabel="growth rate (per step)")
    legend(ax)


def figure_4(found: Findings) -> None:
    caption = "Figure 4. Front velocity over that of nearest neighbours, for three site maps."
    names = list(MAPS)[: 1 if found.quick else 3]
    degrees = [2, 6, 10] if found.quick else [2, 4, 6, 10, 14, 18, 22]
    alphas = [0.6, 1, 10] if found.quick else ALPHA
    scaled = []
    for ax, name in zip(found.figure("figure_4", caption, 1, len(names)), names, strict=True):
        measures: dict[str, Any] = {
            "simulated": partial(gn.dynamics.front_velocity, site_map=MAPS[name], replicas=16),
            "predicted": partial(gn.dynamics.predicted_velocity, site_map=MAPS[name]),
        }
        sweep = partial(found.sweep, measures=measures, size=GRAPHS, n=512)
        stem = repr(MAPS[name]).replace("(", "_").rstrip(")")
        rings = sweep(f"rings_{stem}", gn.models.ring_lattice, {"k": degrees})
        columns = sweep(f"columns_{stem}", gn.models.fractal, {"alpha": alphas}, column_size=8)
        v_0 = rings.simulated.sel(k=2).mean().item()
        for label, result in (("nearest neighbours", rings), ("fractal", columns)):
            gn.plot.velocity(result.simulated / v_0, result.predicted / v_0, label=label, ax=ax)
        ax.set(ylabel="relative front velocity $v / v_0$", title=name)
        scaled.append(columns.simulated / v_0)
        if name == names[0]:
            velocities(found, rings, columns)
        else:
            what = f"Figure 4: fractal velocities with the {name}, over those at a = 2"
            found.near(what, "closely follow", scaled[-1] / scaled[0])


def velocities(found: Findings, rings: xr.Dataset, columns: xr.Dataset) -> None:
    ratio = columns.simulated.sel(alpha=0.6) / columns.simulated.sel(alpha=10)
    found.claim("Velocity at alpha = 0.6 over that at 10", "more than 5", ratio, above=5)
    line = np.polynomial.Polynomial.fit(rings.k, rings.simulated.mean("graph"), 1)
    what = "Velocity of nearest neighbours, over a straight line in their number"
    found.near(what, "linear", rings.simulated / line(rings.k.values)[:, None])
    fractal = columns.sel(alpha=(columns.alpha >= 0.2) & (columns.alpha <= 2))
    equal = np.interp(fractal.mean_degree, rings.k, rings.simulated.mean("graph"))
    what = "Velocity of fractal coupling over nearest neighbours of equal degree, alpha 0.2 to 2"
    found.claim(what, "faster", fractal.simulated / equal, above=1)
    for name, result in (("nearest neighbours", rings), ("fractal coupling", columns)):
        what = f"Predicted over simulated velocity, {name}"
        found.near(what, "good agreement", result.predicted / result.simulated)


def other_couplings(found: Findings) -> None:
    """Section 5: all with columns of 8, and with the mean degree of the power law at alpha = 1."""
    offsets = abs(np.arange(-8, 16) - np.arange(8)[:, None])
    distances = offsets[offsets > 0]

    def at_equal_degree(power: int) -> Callable[[np.ndarray], np.ndarray]:
        def profile(distance: np.ndarray, rate: float) -> np.ndarray:
            return np.exp(-rate * np.maximum(distance - 1, 0) ** power)

        rate = brentq(lambda x: (profile(distances, x) - 1 / distances).sum(), 0, 10)
        return partial(profile, rate=rate)

    columns = partial(gn.models.fractal, 512, column_size=8, **found.batch(GRAPHS))
    others = [
        columns(profile=at_equal_degree(1)),
        columns(profile=at_equal_degree(2)),
        gn.models.ring_lattice(512, 6, **found.batch(GRAPHS)),
    ]
    measures: dict[str, Callable[[gn.Ensemble], xr.DataArray]] = {
        "Diffusion": gn.dynamics.diffusion_coefficient,
        "Velocity": lambda g: gn.dynamics.front_velocity(g, replicas=16, rng=found.seed).mean(
            "replica"
        ),
    }
    for name, measure in measures.items():
        fractal = measure(columns(alpha=1))
        what = f"{name} of exponential, Gaussian and nearest coupling over fractal, at k = 6"
        ratios = stacked(measure(graphs) / fractal for graphs in others)
        found.claim(what, "fractal coupling is best", ratios, below=1)
