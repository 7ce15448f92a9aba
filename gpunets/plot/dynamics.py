"""Figures of disturbances in coupled maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from gpunets._core.checks import check_int
from gpunets.plot.axes import axes, legend, mean_and_error, one_graph, plain, result_over


def perturbation(
    gap: xr.DataArray,
    graph: int | str = 0,
    replica: int = 0,
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a disturbance as it spreads over nodes and time.

    The colour scale is logarithmic, and starts two decades below the disturbance. Nodes with no gap
    at all stay blank.

    Parameters
    ----------
    gap
        A result of ``gn.dynamics.perturbation``.
    graph
        Which graph of the ensemble.
    replica
        Which replica.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``imshow``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = gn.plot.perturbation(gn.dynamics.perturbation(gn.models.ring_lattice(64, 2), 30))
    """
    for dimension in ("time", "node"):
        result_over(gap, dimension, "gn.dynamics.perturbation")
    gap = one_graph(gap, graph)
    if size := gap.sizes.get("replica"):
        gap = gap.isel(replica=check_int("replica", replica, -size, size - 1))
    if others := [dim for dim in gap.dims if dim not in ("time", "node")]:
        raise ValueError(f"Pick one {others[0]} first, as in gap.sel({others[0]}=...).")
    values = gap.transpose("time", "node").values
    times = gap["time"].values
    least = gap.attrs.get("strength", 1e-8) / 100
    scale = LogNorm(least, values[np.isfinite(values)].max(initial=100 * least))
    half = (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
    nodes = gap["node"].values
    first = nodes[0] if nodes.dtype.kind == "i" else 0
    extent = (first - 0.5, first + len(nodes) - 0.5, times[0] - half, times[-1] + half)

    ax = axes(ax)
    look = {"norm": scale, "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    image = ax.imshow(np.ma.masked_less_equal(values, 0), extent=extent, **(look | style))
    ax.figure.colorbar(image, ax=ax, label=r"gap $|x - x'|$", extend="min")
    ax.set(xlabel="node", ylabel="time (steps)")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def velocity(
    simulated: xr.DataArray | Sequence[xr.DataArray],
    predicted: xr.DataArray | Sequence[xr.DataArray] | None = None,
    *,
    label: str = "",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw how fast disturbances spread against the mean degree, with standard errors.

    Parameters
    ----------
    simulated, predicted
        Results of ``gn.dynamics.front_velocity`` and ``predicted_velocity``. In a list, or along a
        further dimension, each ensemble is a point. In a single result, each graph is.
    label
        Names this family of graphs in the legend.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``errorbar``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> rings = [gn.models.ring_lattice(n=256, k=k) for k in (2, 4)]
    >>> ax = gn.plot.velocity([gn.dynamics.front_velocity(ring, rng=0) for ring in rings])
    """
    ax = axes(ax)
    prefix = f"{plain(label)}, " if label else ""
    look = {"marker": "o", "linestyle": "none", "markerfacecolor": "none", "capsize": 2}
    drawn = ax.errorbar(*_points(simulated), label=f"{prefix}simulated", **(look | style))
    if predicted is not None:
        look = {"marker": ".", "linestyle": "--", "color": drawn.lines[0].get_color()}
        ax.errorbar(*_points(predicted), label=f"{prefix}predicted", **look)
    ax.set(xlabel="mean degree $k$", ylabel="front velocity (distance a step)")
    legend(ax)
    return ax


def _points(results: Any) -> np.ndarray:
    """Degrees, velocities and their errors, by rising degree."""
    listed = isinstance(results, Sequence)
    groups = []
    for result in results if listed else [results]:
        if "mean_degree" not in getattr(result, "coords", ()):
            raise TypeError(
                "Expected results of gn.dynamics.front_velocity or predicted_velocity, "
                f"got {type(result).__name__} without the coordinate mean_degree."
            )
        if result.sizes.get("coupling", 1) > 1:
            raise ValueError("Pick one coupling first, as in result.sel(coupling=...).")
        along = [d for d in result.dims if d not in ("graph", "replica", "coupling")]
        along = along or ([] if listed or "graph" not in result.dims else ["graph"])
        for at in np.ndindex(*(result.sizes[dim] for dim in along)):
            groups.append(result.isel(dict(zip(along, at, strict=True))))
    points = []
    for group in groups:
        # Replicas of one graph are not independent samples of the ensemble.
        if group.sizes.get("graph", 1) > 1 and "replica" in group.dims:
            group = group.mean("replica")
        mean, error = mean_and_error(group.expand_dims("point"), "point")
        points.append(
            (group["mean_degree"].values.mean(), mean[0], 0 if error is None else error[0])
        )
    return np.array(sorted(points), float).reshape(-1, 3).T
