"""Figures of structural measures: means over the graphs, with standard errors."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpunets._core.checks import check_bool, check_choice
from gpunets.plot.axes import axes, bin_edges, legend, mean_and_error, result_over

_THEORY = {"color": "black", "linewidth": 1, "zorder": 3}


def degree_distribution(
    distribution: xr.DataArray, binomial: bool = True, *, ax: Axes | None = None, **style: Any
) -> Axes:
    """A result of ``gn.degree_distribution``, with the ``binomial`` law of the same mean."""
    result_over(distribution, "degree", "gn.degree_distribution")
    ax, shares = _points(distribution, "degree", ax, {"label": "observed"} | style)
    degrees = distribution["degree"].values
    trials = distribution.attrs.get("possible_degree")
    if check_bool("binomial", binomial) and trials:
        from scipy.stats import binom

        curve = binom.pmf(degrees, trials, min(degrees @ shares / trials, 1))
        ax.plot(degrees, curve, label="binomial", **_THEORY)
        legend(ax)
    ax.set(xlabel=_degree_label(distribution), ylabel="share of nodes")
    return ax


def clustering_by_degree(clustering: xr.DataArray, *, ax: Axes | None = None, **style: Any) -> Axes:
    """A result of ``gn.clustering_by_degree``."""
    ax, _ = _points(
        result_over(clustering, "degree", "gn.clustering_by_degree"), "degree", ax, style
    )
    ax.set(xlabel=_degree_label(clustering), ylabel="clustering $C(k)$")
    return ax


def distance_profile(
    profile: xr.Dataset,
    theory: Callable[[Any], Any] | None = None,
    variable: str = "probability",
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """A result of ``gn.distance_profile``.

    Parameters
    ----------
    theory
        A probability as a function of distance, such as one of ``gn.profiles``.
    variable
        ``"probability"``, or the number of ``"links"`` or ``"pairs"``.
    """
    result_over(profile, "distance", "gn.distance_profile")
    check_choice("variable", variable, ("probability", "links", "pairs"))
    ax, _ = _points(profile[variable], "distance", ax, {"label": "observed"} | style)
    if theory is not None and variable != "pairs":
        edges = bin_edges(profile, "distance")
        distances = profile["distance"].values
        scale: Any = 1
        if variable == "links":
            scale = mean_and_error(profile["pairs"], "distance")[0]
        else:
            distances = np.linspace(edges[0], edges[-1], 501)[1:]
        curve = scale * np.array([theory(distance) for distance in distances], float)
        ax.plot(distances, curve, label="theory", **_THEORY)
        legend(ax)
    ax.set(
        xlabel="distance",
        ylabel="connection probability" if variable == "probability" else variable,
    )
    return ax


def cycles(
    result: xr.Dataset, variable: str = "probability", *, ax: Axes | None = None, **style: Any
) -> Axes:
    """The ``"probability"`` or ``"count"`` of a result of ``gn.cycles``."""
    result_over(result, "length", "gn.cycles")
    check_choice("variable", variable, ("probability", "count"))
    ax, means = _points(result[variable], "length", ax, {"linestyle": "-"} | style)
    if variable == "count" and means.any():
        ax.set_yscale("log")
    ax.set(xlabel="cycle length", ylabel=f"cycle {variable}")
    return ax


def triad_census(census: xr.DataArray, *, ax: Axes | None = None, **style: Any) -> Axes:
    """A result of ``gn.triad_census``, on a log scale."""
    ax, _ = _points(result_over(census, "triad", "gn.triad_census"), "triad", ax, style)
    ax.set_yscale("symlog", linthresh=1)
    ax.tick_params(axis="x", rotation=90)
    ax.set(xlabel="triad", ylabel="count")
    return ax


def node_histogram(
    values: xr.DataArray, bins: Any = 30, *, ax: Axes | None = None, **style: Any
) -> Axes:
    """The distribution over nodes of a measure such as ``gn.anisotropy``, without NaN and inf."""
    numbers = result_over(values, "node", "a measure of each node").values.ravel()
    ax = axes(ax)
    drawn = {"density": True, "histtype": "step", "linewidth": 1.2}
    ax.hist(numbers[np.isfinite(numbers)], bins, **(drawn | style))
    ax.set(xlabel=str(values.name or "value").replace("_", " "), ylabel="density")
    return ax


def _points(
    values: xr.DataArray, along: str, ax: Axes | None, style: dict[str, Any]
) -> tuple[Axes, np.ndarray]:
    ax = axes(ax)
    mean, error = mean_and_error(values, along)
    look = {"marker": "o", "markersize": 4, "linestyle": "none", "capsize": 2}
    ax.errorbar(values[along].values, mean, error, **(look | style))
    if values[along].dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax, mean


def _degree_label(result: xr.DataArray) -> str:
    names = {"out": "out-degree", "in": "in-degree", "total": "total degree"}
    return names.get(result.attrs.get("direction", ""), "degree") + " $k$"
