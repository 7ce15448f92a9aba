"""Observed values against their nulls."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gpunets._core.checks import check_choice
from gpunets.plot.axes import (
    BLUE,
    GREY,
    LEVEL,
    PALETTE,
    axes,
    legend,
    one_graph,
    p_text,
    plain,
    variable,
)
from gpunets.plot.words import null_words, words


def comparison(
    result: xr.Dataset,
    measure: str | None = None,
    graph: int | str = 0,
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw an observed value as a line over the histograms of its nulls.

    Parameters
    ----------
    result
        A result of ``gn.compare``; after ``per_node=True``, select one node first.
    measure
        Which measure; by default the first.
    graph
        Which graph of the ensemble.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``stairs``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = gn.compare(gn.models.small_world(n=50, k=6), "clustering", size=20)
    >>> gn.plot.comparison(result).get_xlabel()
    'clustering'
    """
    result = compared_graph(result, graph)
    names = result["measure"].values.tolist()
    measure = check_choice("measure", names[0] if measure is None else measure, names)
    one = result.sel(measure=measure)
    samples = one["samples"].transpose("null", "sample").values
    observed = one["observed"].values.flat[0]
    finite = np.append(samples, observed)
    finite = finite[np.isfinite(finite)]
    span = None
    if finite.size and 0 < np.ptp(finite) <= 1e-12 * abs(finite[0]):  # Equal but for rounding.
        span = finite[0] - abs(finite[0]) / 2, finite[0] + abs(finite[0]) / 2
    edges = np.histogram_bin_edges(finite, 100, span)

    ax = axes(ax)
    for null, values, p, colour in zip(
        one["null"].values, samples, one["p"].values, cycle(PALETTE)
    ):
        label = f"{plain(null_words(null))}, {p_text(p, 2 / (1 + (~np.isnan(values)).sum()))}"
        look = {"fill": True, "alpha": 0.7, "color": colour, "label": label}
        ax.stairs(np.histogram(values[np.isfinite(values)], edges)[0], edges, **(look | style))
    ax.axvline(observed, color="black", label="observed")
    ax.set(xlabel=plain(words(measure)), ylabel="number of null networks")
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax


def rich_club(
    result: xr.Dataset,
    null: str | None = None,
    graph: int | str = 0,
    *,
    measure: str = "rich_club",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the normalised rich-club coefficient against degree, over the range of its nulls.

    The band holds the middle 95% of the nulls. Filled points have an adjusted p of at most 0.05.

    Parameters
    ----------
    result
        A result of ``gn.compare`` with the measure ``"rich_club"``.
    null
        Which null model; by default the first.
    graph
        Which graph of the ensemble.
    measure
        The name that the measure was given, if it came in a dict.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``plot``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = gn.compare(gn.models.small_world(n=50, k=6), "rich_club", size=20)
    >>> ax = gn.plot.rich_club(result)
    """
    club = of_family(compared_graph(result, graph), measure)
    nulls = club["null"].values.tolist()
    null = check_choice("null", nulls[0] if null is None else null, nulls)
    club = club.sel(null=null).transpose("measure", ...)
    club = club.isel(measure=np.isfinite(club["normalized"].values))
    degrees = club["item"].values.astype(float)
    values = club["normalized"].values
    shares = club["samples"].values / club["null_mean"].values[:, None]
    band = np.nanpercentile(shares, [2.5, 97.5], axis=1).reshape(2, -1)
    clear = club["p_adjusted"].values <= LEVEL

    ax = axes(ax)
    label = f"95% of the nulls ({plain(null_words(null))})"
    ax.fill_between(degrees, *band, color=GREY, alpha=0.3, linewidth=0, label=label)
    ax.axhline(1, color=GREY, linewidth=0.8)
    (line,) = ax.plot(degrees, values, **({"color": BLUE, "label": "observed"} | style))
    dots = {"color": line.get_color(), "s": 22, "zorder": 3}
    ax.scatter(degrees[clear], values[clear], label=f"adjusted p ≤ {LEVEL}", **dots)
    ax.set(xlabel="degree k (club of the nodes above k)", ylabel="normalised rich-club coefficient")
    ax.legend(frameon=False, fontsize="small")
    return ax


def compared_graph(result: Any, graph: int | str) -> xr.Dataset:
    """One graph of a comparison, with the dimensions ``measure`` and ``null``."""
    if "node" in variable(result, "samples", "gn.compare").dims:
        raise ValueError("This result is per node; pick one, as in result.sel(node=...).")
    for name in ("graph", "measure", "null"):
        if name not in result.dims:
            result = result.expand_dims(name)
    return one_graph(result, graph)


def of_family(result: xr.Dataset, family: str) -> xr.Dataset:
    variable(result, "p_adjusted", "gn.compare in this release")
    if not (own := np.atleast_1d(result["family"].values == family)).any():
        raise ValueError(f"This plot needs a comparison of the measure {family!r}.")
    return result.isel(measure=own)
