"""What all figures share."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

# From the palette of Okabe & Ito, which colour-blind readers can tell apart.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#999999"


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def mean_and_error(values: xr.DataArray, along: str) -> tuple[np.ndarray, np.ndarray | None]:
    """The mean over all other dimensions and, from two samples on, its standard error."""
    samples = values.transpose(..., along).values.reshape(-1, values.sizes[along])
    error = samples.std(axis=0, ddof=1) / len(samples) ** 0.5 if len(samples) > 1 else None
    return samples.mean(axis=0), error


def bin_edges(values: xr.DataArray, name: str) -> np.ndarray:
    centres, widths = values[name].values, values[f"{name}_width"].values
    return np.append(centres - widths / 2, centres[-1] + widths[-1] / 2)


def variable(result: Any, name: str, source: str) -> xr.DataArray:
    if not isinstance(result, xr.Dataset) or name not in result:
        raise ValueError(f"This plot needs {name!r}, which comes from {source}.")
    return result[name]
