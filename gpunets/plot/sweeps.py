"""A measure against a parameter."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gpunets._core.checks import check_choice
from gpunets.plot.axes import PALETTE, axes, legend, mean_and_error, plain, result_over


def sweep(
    values: xr.DataArray, x: str | None = None, *, ax: Axes | None = None, **style: Any
) -> Axes:
    """Draw a measure against a parameter of the model.

    Parameters
    ----------
    values
        One variable of a result of ``gn.sweep``. Graphs are averaged, with standard errors.
    x
        The dimension to run along, by default the first. The others give a line for each value.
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
    >>> result = gn.sweep("small_world", {"phi": [0, 0.5, 1]}, "clustering", n=50, k=6, size=3)
    >>> ax = gn.plot.sweep(result.clustering)
    """
    if not isinstance(result_over(values, "graph", "gn.sweep"), xr.DataArray):
        raise TypeError("Pick one variable of the sweep, as in result.clustering.")
    if values.dtype.kind == "c":
        raise ValueError(
            f"{values.name!r} is complex; draw values.real, values.imag or abs(values)."
        )
    dims = [str(dim) for dim in values.dims if dim != "graph"]
    x = check_choice("x", x or next(iter(dims), None), dims)
    others = [dim for dim in dims if dim != x]
    ax = axes(ax)
    places: Any = values[x].values
    if places.dtype.kind in "iuf":
        values = values.sortby(x)
    places = values[x].values if places.dtype.kind in "iuf" else [plain(place) for place in places]
    lines = np.ndindex(*(values.sizes[dim] for dim in others))
    for at, colour, marker in zip(lines, cycle(PALETTE), cycle("osD^v")):
        line = values.isel(dict(zip(others, at, strict=True)))
        label = ", ".join(plain(f"{dim} = {line[dim].item()}") for dim in others) or None
        look = {"marker": marker, "markersize": 4, "capsize": 2, "label": label}
        look |= {"color": colour} if others else {}
        ax.errorbar(places, *mean_and_error(line, x), **(look | style))
    ax.set(xlabel=plain(x), ylabel=plain(values.name or "value").replace("_", " "))
    if others:
        legend(ax)
    return ax
