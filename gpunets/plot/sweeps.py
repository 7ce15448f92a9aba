"""A measure against one parameter or two."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, LogLocator, NullFormatter, StrMethodFormatter

from gpunets._core.checks import check_choice, check_float
from gpunets.plot.axes import ORANGE, PALETTE, axes, legend, mean_and_error, plain, result_over
from gpunets.plot.words import words

Scale: TypeAlias = Literal["auto", "linear", "log"]


def sweep(
    values: xr.DataArray,
    x: str | None = None,
    *,
    xscale: Scale = "auto",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a measure against a parameter of the model.

    Parameters
    ----------
    values
        One variable of a result of ``gn.sweep``. Graphs are averaged, with standard errors.
    x
        The dimension to run along, by default the first. The others give a line for each value.
    xscale
        ``"linear"`` or ``"log"``. ``"auto"`` gives a logarithmic grid a logarithmic axis. A 0
        stands at its left end, beyond a linear stretch.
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
    check_choice("xscale", xscale, Scale)
    numeric = values[x].dtype.kind in "iuf"
    if numeric:
        values = values.sortby(x)
    places: Any = values[x].values if numeric else [plain(place) for place in values[x].values]
    if xscale == "log" and not (numeric and places.min() >= 0 and places.max() > 0):
        raise ValueError(f'xscale="log" needs values of {x!r} from 0 up, and one above 0.')
    ax = axes(ax)
    lines = np.ndindex(*(values.sizes[dim] for dim in others))
    for at, colour, marker in zip(lines, cycle(PALETTE), cycle("osD^v")):
        line = values.isel(dict(zip(others, at, strict=True)))
        label = ", ".join(plain(f"{words(dim)} = {line[dim].item()}") for dim in others) or None
        look = {"marker": marker, "markersize": 4, "capsize": 2, "label": label}
        look |= {"color": colour} if others else {}
        ax.errorbar(places, *mean_and_error(line, x), **(look | style))
    if xscale == "log" or (xscale == "auto" and numeric and _is_logarithmic(places)):
        _logarithmic_axis(ax, places)
    ax.set(xlabel=plain(words(x)), ylabel=plain(words(values.name or "value")))
    if others:
        legend(ax)
    return ax


def phase_diagram(
    values: xr.DataArray,
    x: str | None = None,
    y: str | None = None,
    *,
    contour: float | Sequence[float] | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a measure over two parameters of the model, as a map of its mean over the graphs.

    Parameters
    ----------
    values
        One variable of a ``gn.sweep`` over two parameters.
    x, y
        The parameters along the axes. By default, the first is along x.
    contour
        Draw a line where the mean has this value or these values, such as a threshold.
    ax
        The axes to draw on. By default, those of a new figure.
    **style
        Passed on to matplotlib's ``pcolormesh``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    sweep : The same as curves, with error bars.

    Examples
    --------
    >>> grid = {"k": [4, 6, 8], "phi": [0, 0.2, 0.4]}
    >>> result = gn.sweep("small_world", grid, "clustering", n=50, size=2)
    >>> ax = gn.plot.phase_diagram(result.clustering, contour=0.3)
    """
    if not isinstance(values, xr.DataArray):
        raise TypeError("Pick one variable of a sweep, as in result.clustering.")
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{values.name!r} is not real; draw values.real or abs(values).")
    dims = [str(dim) for dim in values.dims if dim != "graph"]
    if len(dims) != 2:
        raise ValueError(
            f"phase_diagram needs two dimensions beside graph, got {dims}. values.sel(...) picks "
            "one value of a further dimension."
        )
    x = check_choice("x", x or next(dim for dim in dims if dim != y), dims)
    y = check_choice("y", y or next(dim for dim in dims if dim != x), [d for d in dims if d != x])
    numeric = [dim for dim in dims if values[dim].dtype.kind in "iuf"]
    means = values.astype(float).sortby(numeric) if numeric else values.astype(float)
    means = (means.mean("graph") if "graph" in means.dims else means).transpose(y, x)
    ax = axes(ax)
    places = [_cells(axis, means[dim]) for axis, dim in ((ax.xaxis, x), (ax.yaxis, y))]
    shown = np.ma.masked_invalid(means.values)
    mesh = ax.pcolormesh(*places, shown, **({"shading": "nearest", "rasterized": True} | style))
    bar = ax.figure.colorbar(mesh, ax=ax, label=plain(words(values.name or "value")))
    if contour is not None:
        levels = sorted(check_float("contour", level) for level in np.ravel(contour).tolist())
        if min(shown.shape) < 2:
            raise ValueError("A contour needs at least two values of each parameter.")
        bar.add_lines(ax.contour(*places, shown, levels, colors=ORANGE, linewidths=2))
    ax.set(xlabel=plain(words(x)), ylabel=plain(words(y)))
    return ax


def _cells(axis: Any, values: xr.DataArray) -> np.ndarray:
    """Where the cells lie. Uneven values and names get equal cells, with a tick for each."""
    grid = values.values
    is_numeric = grid.dtype.kind in "iuf"
    if is_numeric and len(grid) > 1 and np.allclose(np.diff(grid), grid[1] - grid[0], 0.02, 0):
        return grid
    ticks = np.arange(0, len(grid), 1 + len(grid) // 12)
    axis.set_ticks(ticks, [f"{each:.3g}" if is_numeric else plain(each) for each in grid[ticks]])
    return np.arange(len(grid))


def _is_logarithmic(grid: np.ndarray) -> bool:
    """Whether the sorted values, a 0 aside, span a factor of 8 and are more even in logarithm."""
    positive = grid[grid > 0].astype(float)
    if len(positive) < 3 or grid[0] < 0 or positive[-1] < 8 * positive[0]:
        return False

    def unevenness(points: np.ndarray) -> float:
        return float(np.diff(points).std() / np.ptp(points))

    return unevenness(np.log(positive)) < unevenness(positive)


def _logarithmic_axis(ax: Axes, grid: np.ndarray) -> None:
    smallest = grid[grid > 0][0]
    largest = ax.dataLim.x1  # Also of curves that were drawn before.
    if grid[0] > 0:
        ax.set_xscale("log")
    else:
        ax.set_xscale("symlog", linthresh=smallest, linscale=0.5)
    # Decades alone would leave a short axis with one label, or none.
    steps = (1,) if largest > 100 * smallest else (1, 2, 5)
    ticks = LogLocator(subs=steps).tick_values(smallest, largest)
    ticks = ticks[(ticks >= smallest * 0.999) & (ticks <= largest * 1.001)]
    ax.xaxis.set_major_locator(FixedLocator([*grid[grid == 0], *ticks]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.autoscale(axis="x")
