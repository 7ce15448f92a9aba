"""Means and spreads that leave out NaN.

Those of NumPy and xarray warn of empty slices, and the only way to quiet them is through the
warning filters, which all threads share.
"""

from typing import Any

import numpy as np
import xarray as xr


def nan_mean(values: np.ndarray, axis: Any, keepdims: bool = False) -> np.ndarray:
    known = ~np.isnan(values)
    values = values if values.dtype.kind in "fc" else values.astype(np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        total = np.where(known, values, 0).sum(axis, keepdims=keepdims)
        return (total / known.sum(axis, keepdims=keepdims)).astype(values.dtype)


def nan_std(values: np.ndarray, axis: Any, ddof: int = 0) -> np.ndarray:
    known = ~np.isnan(values)
    freedom = known.sum(axis) - ddof
    with np.errstate(invalid="ignore", over="ignore"):
        squares = np.where(known, np.abs(values - nan_mean(values, axis, keepdims=True)) ** 2, 0)
        return np.sqrt(squares.sum(axis) / np.where(freedom > 0, freedom, np.nan))


def over(array: xr.DataArray, dims: list[str], statistic: Any = nan_mean) -> xr.DataArray:
    """``statistic(values, axis)`` over those of the ``dims`` that the array has."""
    present = [dim for dim in dims if dim in array.dims]
    if not present:
        return array
    first = array.isel(dict.fromkeys(present, 0), drop=True)
    lost = [name for name, coord in array.coords.items() if set(coord.dims) & set(present)]
    values = statistic(array.values, array.get_axis_num(present))
    return first.drop_vars(lost, errors="ignore").copy(data=values)
