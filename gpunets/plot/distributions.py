"""Figures of structural measures: means over the graphs, with standard errors."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpunets._core.checks import check_bool, check_choice
from gpunets._core.types import Numbers
from gpunets.plot.axes import (
    axes,
    bin_edges,
    legend,
    mean_and_error,
    plain,
    result_over,
    shown_graphs,
)
from gpunets.plot.fits import draw_fits
from gpunets.plot.words import words

ProfileVariable: TypeAlias = Literal["probability", "links", "pairs"]
CycleVariable: TypeAlias = Literal["probability", "count"]
_THEORY = {"color": "black", "linewidth": 1, "zorder": 3}


def degree_distribution(
    distribution: xr.DataArray,
    binomial: bool = True,
    *,
    graph: int | str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw how many nodes have each degree, beside what chance would give.

    Parameters
    ----------
    distribution
        A result of ``gn.degree_distribution``. Graphs are averaged, with standard errors.
    binomial
        Add the binomial law of the same mean.
    graph
        Show only this graph, by its index or name. By default all.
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
    >>> ax = gn.plot.degree_distribution(gn.degree_distribution(gn.models.random(n=50, k=6)))
    """
    distribution = shown_graphs(distribution, graph)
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


def clustering_by_degree(
    clustering: xr.DataArray,
    *,
    graph: int | str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw clustering against degree.

    Parameters
    ----------
    clustering
        A result of ``gn.clustering_by_degree``. Graphs are averaged, with standard errors.
    graph
        Show only this graph, by its index or name. By default all.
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
    >>> ax = gn.plot.clustering_by_degree(gn.clustering_by_degree(gn.models.fuzzy(n=50, k=6)))
    """
    clustering = shown_graphs(clustering, graph)
    ax, _ = _points(
        result_over(clustering, "degree", "gn.clustering_by_degree"), "degree", ax, style
    )
    ax.set(xlabel=_degree_label(clustering), ylabel="clustering $C(k)$")
    return ax


def distance_profile(
    profile: xr.Dataset,
    theory: Callable[[Any], Any] | xr.Dataset | list[xr.Dataset] | None = None,
    variable: ProfileVariable = "probability",
    *,
    graph: int | str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the chance of a link against distance.

    Parameters
    ----------
    profile
        A result of ``gn.distance_profile``. Graphs are averaged, with standard errors, and each
        pair of types is drawn apart.
    theory
        A probability as a function of distance, such as one of ``gn.profiles``. Or a result of
        ``gn.fit_profile``, or a list of them, whose curves are averaged over the graphs.
    variable
        ``"probability"``, or the number of ``"links"`` or ``"pairs"``.
    graph
        Show only this graph, by its index or name. By default all.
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
    >>> law = gn.profiles.gaussian(sigma=0.2)
    >>> profile = gn.distance_profile(gn.models.distance_dependent(law, n=100), bins=10)
    >>> ax = gn.plot.distance_profile(profile, theory=law)
    """
    profile = shown_graphs(profile, graph)
    theory = shown_graphs(theory, graph)
    result_over(profile, "distance", "gn.distance_profile")
    check_choice("variable", variable, ProfileVariable)
    values = profile[variable]
    if groups := [dim for dim in values.dims if str(dim).startswith(("source_", "target_"))]:
        for curve in values.stack(pair=groups).transpose("pair", ...):
            name = " to ".join(map(plain, curve["pair"].item()))
            ax, _ = _points(curve, "distance", ax, {"label": name} | style)
        legend(ax := axes(ax))
    else:
        ax, _ = _points(values, "distance", ax, {"label": "observed"} | style)
    if theory is not None and variable != "pairs":
        edges = bin_edges(profile, "distance")
        distances = profile["distance"].values
        scale: Any = 1
        if variable == "links":
            scale = mean_and_error(profile["pairs"], "distance")[0]
        else:
            distances = np.linspace(edges[0], edges[-1], 501)[1:]
        if callable(theory):
            curve = scale * np.array([theory(distance) for distance in distances], float)
            ax.plot(distances, curve, label="theory", **_THEORY)
        else:
            limits = ax.get_ylim()  # A power law rises without bound.
            draw_fits(ax, theory if isinstance(theory, list) else [theory], distances, scale)
            ax.set_ylim(min(limits[0], 0), 1.3 * limits[1])
        legend(ax)
    ax.set(
        xlabel="distance",
        ylabel="connection probability" if variable == "probability" else f"number of {variable}",
    )
    return ax


def cycles(
    result: xr.Dataset,
    variable: CycleVariable = "probability",
    *,
    graph: int | str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw how common feedback loops are, against their length.

    Parameters
    ----------
    result
        A result of ``gn.cycles``. Graphs are averaged, with standard errors.
    variable
        ``"probability"``, or ``"count"``, which is on a log scale.
    graph
        Show only this graph, by its index or name. By default all.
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
    >>> ax = gn.plot.cycles(gn.cycles(gn.models.small_world(n=50, k=6)))
    """
    result = shown_graphs(result, graph)
    result_over(result, "length", "gn.cycles")
    check_choice("variable", variable, CycleVariable)
    ax, means = _points(result[variable], "length", ax, {"linestyle": "-"} | style)
    if variable == "count" and means.any():
        ax.set_yscale("log")
    ax.set(xlabel="cycle length", ylabel=f"cycle {variable}")
    return ax


def triad_census(
    census: xr.DataArray, *, graph: int | str | None = None, ax: Axes | None = None, **style: Any
) -> Axes:
    """Draw how often each motif on three nodes occurs, on a log scale.

    Parameters
    ----------
    census
        A result of ``gn.triad_census``. Graphs are averaged, with standard errors.
    graph
        Show only this graph, by its index or name. By default all.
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
    >>> ax = gn.plot.triad_census(gn.triad_census(gn.models.fuzzy(n=50, k=6)))
    """
    census = shown_graphs(census, graph)
    ax, _ = _points(result_over(census, "triad", "gn.triad_census"), "triad", ax, style)
    ax.set_yscale("symlog", linthresh=1)
    ax.tick_params(axis="x", rotation=90)
    ax.set(xlabel="triad", ylabel="count")
    return ax


def node_histogram(
    values: xr.DataArray,
    bins: Numbers | str = 30,
    *,
    graph: int | str | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw how a measure is distributed over the nodes.

    Parameters
    ----------
    values
        A result over ``node``, such as that of ``gn.anisotropy``. NaN and inf are left out.
    bins
        A number of bins, or their edges.
    graph
        Show only this graph, by its index or name. By default all.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``hist``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = gn.plot.node_histogram(gn.anisotropy(gn.models.anisotropic(n=100)))
    """
    values = shown_graphs(values, graph)
    numbers = result_over(values, "node", "a measure of each node").values.ravel()
    ax = axes(ax)
    drawn = {"density": True, "histtype": "step", "linewidth": 1.2}
    ax.hist(numbers[np.isfinite(numbers)], bins, **(drawn | style))
    ax.set(xlabel=plain(words(_name(values))), ylabel="probability density")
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


def _name(values: xr.DataArray) -> str:
    if values.name == "degree" and values.attrs.get("direction") in ("in", "out"):
        return f"{values.attrs['direction']}_degree"
    return str(values.name or "value")
