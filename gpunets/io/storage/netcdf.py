"""Datasets in netCDF-4, with what that format lacks: complex numbers and arbitrary attributes."""

import io
import json
from collections.abc import Hashable, Mapping
from typing import IO, Any

import h5netcdf
import h5py
import numpy as np
import pandas as pd
import xarray as xr

_JSON_ATTRS = "gpunets_attrs"
_COMPLEX = "gpunets_complex"
_JSON_ITEMS = "gpunets_json"
_SPACED = "gpunets_coordinates"
_TIME_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def dataset_bytes(data: xr.Dataset) -> memoryview:
    """By the CF conventions, as xarray reads them.

    Not through ``to_netcdf``, which asks any running Dask client for a lock, and then fails.
    """
    parts = {name: _real_parts(name, data) for name in data.variables}
    coordinates = {
        part: set(data.variables[name].dims)
        for name in data.coords
        if name not in data.dims
        for part in parts[name]
    }
    own: dict[str, Any] = {_COMPLEX: [name for name in parts if name not in parts[name]]}
    # The conventions list coordinates with blanks between them.
    if spaced := [name for name in coordinates if name.split() != [name]]:
        own[_SPACED] = spaced
    listed = [name for name in coordinates if name not in spaced]
    # Built in memory, because HDF5 crashes the interpreter when a write fails on a full disk.
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        file.dimensions = dict(data.sizes)
        file.attrs.update(_encoded(data.attrs | own) | _listing(listed))
        for name, variable in data.variables.items():
            attrs = _encoded(variable.attrs)
            if name in data.data_vars:
                attrs |= _listing(
                    [each for each in listed if coordinates[each] <= set(variable.dims)]
                )
            for part, values in parts[name].items():
                _write_variable(file, part, variable.dims, values, attrs)
    return image.getbuffer()


def _listing(coordinates: list[str]) -> dict[str, str]:
    return {"coordinates": " ".join(coordinates)} if coordinates else {}


def _real_parts(name: Hashable, data: xr.Dataset) -> dict[str, np.ndarray]:
    """The arrays that stand for a variable in the file."""
    if not isinstance(name, str) or not name or "/" in name:
        raise ValueError(f"Names of variables must be text without '/', got {name!r}.")
    values = data.variables[name].values
    if values.dtype.kind != "c":
        return {name: values}
    parts = {f"{name}_real": values.real, f"{name}_imag": values.imag}
    if clash := parts.keys() & data.variables.keys():
        raise ValueError(f"{min(clash)!r} is needed to store the complex {name!r}.")
    return parts


def _write_variable(
    file: Any, name: str, dims: tuple[Hashable, ...], values: np.ndarray, attrs: dict[str, Any]
) -> None:
    values, convention = _storable(name, values)
    options: dict[str, Any] = {"dtype": values.dtype}
    if values.dtype.kind in "OS":
        options["dtype"] = h5py.string_dtype() if values.dtype.kind == "O" else values.dtype
    elif values.ndim and values.size:
        options["fletcher32"] = True  # So that damage is noticed, and not read as numbers.
    if values.dtype.kind == "f":
        options["fillvalue"] = values.dtype.type(np.nan)
    stored = file.create_variable(name, dims, **options)
    if values.size:
        stored[...] = values
    stored.attrs.update(attrs | convention)


def _storable(name: str, values: np.ndarray) -> tuple[np.ndarray, dict[str, str]]:
    """The values in a type of netCDF, and the attributes that tell xarray their own type."""
    if values.dtype.kind == "O":
        items = values.ravel().tolist()
        if all(isinstance(item, str) or pd.isna(item) is True for item in items):
            return np.where(pd.isna(values), "", values), {}
        if {type(item) for item in items} in ({str, int}, {str, float}, {str, int, float}):
            texts = np.array([json.dumps(item) for item in items], object)
            return texts.reshape(values.shape), {_JSON_ITEMS: "items"}
        values = np.array(values.tolist())
        if values.dtype.kind not in "biufS" or values.size != len(items):
            raise ValueError(f"{name!r} must hold only numbers or only text to be stored.")
    if values.dtype.kind in "UT":
        return values.astype(object), {}
    if values.dtype.kind == "b":
        return values.astype(np.int8), {"dtype": "bool"}
    if values.dtype.kind in "Mm":
        unit = _TIME_UNITS[np.datetime_data(values.dtype)[0]]
        epoch = " since 1970-01-01" if values.dtype.kind == "M" else ""
        return values.astype(np.int64), {"units": unit + epoch}
    return values, {}


def read_dataset(file: IO[bytes]) -> xr.Dataset:
    file.seek(0)
    data = xr.load_dataset(file, engine="h5netcdf", decode_timedelta=False)
    data.attrs = _decoded(data.attrs)
    for variable in data.variables.values():
        variable.attrs = _decoded(variable.attrs)
        variable.encoding = {}
    for key, stored in list(data.variables.items()):
        if stored.attrs.pop(_JSON_ITEMS, None):
            items = np.array([json.loads(text) for text in stored.values.flat], object)
            data[key] = xr.Variable(stored.dims, items.reshape(stored.shape), stored.attrs)
    spaced = data.attrs.pop(_SPACED, [])
    data = data.set_coords(spaced)
    for name in data.attrs.pop(_COMPLEX, []):
        real, imaginary = data.variables[f"{name}_real"], data.variables[f"{name}_imag"]
        values = real.values.astype(np.result_type(real.dtype, np.complex64))
        values.imag = imaginary.values
        coordinate = f"{name}_real" in data.coords
        data = data.drop_vars([f"{name}_real", f"{name}_imag"])
        data[name] = real.copy(data=values)
        if coordinate:
            data = data.set_coords(name)
    return data


# Attributes that xarray would act on, rather than hand back.
_RESERVED = {
    "add_offset",
    "calendar",
    "coordinates",
    "dtype",
    "missing_value",
    "scale_factor",
    "units",
}


def _encoded(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """Text and numbers as they are, for other programs to see, and all the rest as JSON."""
    plain = {
        key: value
        for key, value in attrs.items()
        if isinstance(key, str)
        and key[:1].islower()
        and key.isidentifier()
        and key not in _RESERVED
        and (type(value) in (str, float) or (type(value) is int and abs(value) < 2**63))
    }
    rest = {key: value for key, value in attrs.items() if key not in plain}
    return plain | ({_JSON_ATTRS: json.dumps(rest, default=_listed)} if rest else {})


def _listed(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind != "c":
        return value.tolist()
    raise TypeError(f"attrs can hold text, numbers, lists and dicts, got {type(value).__name__}.")


def _decoded(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    plain = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in attrs.items()
    }
    rest = json.loads(plain.pop(_JSON_ATTRS, "{}"))
    return plain | rest
