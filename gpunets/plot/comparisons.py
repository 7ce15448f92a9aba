"""An observed value against its nulls."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gpunets._core.checks import check_choice, check_int
from gpunets.plot.axes import PALETTE, axes, legend, plain, variable


def comparison(
    result: xr.Dataset,
    measure: str | None = None,
    graph: int = 0,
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
    if "node" in variable(result, "samples", "gn.compare").dims:
        raise ValueError("This result is per node; pick one, as in result.sel(node=...).")
    for name in ("graph", "measure", "null"):
        if name not in result.dims:
            result = result.expand_dims(name)
    names = result["measure"].values.tolist()
    size = result.sizes["graph"]
    measure = check_choice("measure", names[0] if measure is None else measure, names)
    one = result.sel(measure=measure).isel(graph=check_int("graph", graph, -size, size - 1))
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
        look = {"fill": True, "alpha": 0.7, "color": colour, "label": f"{plain(null)}, p = {p:.2g}"}
        ax.stairs(np.histogram(values[np.isfinite(values)], edges)[0], edges, **(look | style))
    ax.axvline(observed, color="black", label="observed")
    ax.set(xlabel=plain(measure).replace("_", " "), ylabel="nulls")
    legend(ax)
    return ax
