"""Datasets in netCDF-4, with what that format lacks: complex numbers and arbitrary attributes."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr

_JSON_ATTRS = "gpunets_attrs"
_COMPLEX = "gpunets_complex"


def write_dataset(data: xr.Dataset, path: Path) -> None:
    variables, coordinates, split = {}, [], []
    for name, variable in data.variables.items():
        if not isinstance(name, str) or not name or "/" in name:
            raise ValueError(f"Names of variables must be text without '/', got {name!r}.")
        parts = {name: variable.values}
        if variable.dtype.kind == "c":
            parts = {f"{name}_real": variable.values.real, f"{name}_imag": variable.values.imag}
            if clash := parts.keys() & data.variables.keys():
                raise ValueError(f"{min(clash)!r} is needed to store the complex {name!r}.")
            split.append(name)
        for part, values in parts.items():
            variables[part] = xr.Variable(variable.dims, values, _encoded(variable.attrs))
            coordinates += [part] * (name in data.coords)
    plain = xr.Dataset(variables, attrs=_encoded(data.attrs | {_COMPLEX: split}))
    # Checksums, so that damage is noticed and not read as numbers.
    checked = {
        name: {"fletcher32": True}
        for name, variable in variables.items()
        if variable.dtype.kind in "biuf" and variable.ndim and variable.size
    }
    # Built in memory, because HDF5 crashes the interpreter when a write fails on a full disk.
    image = io.BytesIO()
    # Not by to_netcdf, which asks any running Dask client for a lock, and then fails.
    with h5netcdf.File(image, "w", decode_vlen_strings=True) as file:
        store = xr.backends.H5NetCDFStore(file, mode="w", lock=False)
        plain.set_coords(coordinates).dump_to_store(store, encoding=checked)
    path.write_bytes(image.getbuffer())


def read_dataset(path: Path) -> xr.Dataset:
    data = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
    data.attrs = _decoded(data.attrs)
    for variable in data.variables.values():
        variable.attrs, variable.encoding = _decoded(variable.attrs), {}
    for name in data.attrs.pop(_COMPLEX, []):
        real, imaginary = data.variables[f"{name}_real"], data.variables[f"{name}_imag"]
        values = real.values.astype(np.result_type(real.dtype, np.complex64))
        values.imag = imaginary.values
        coordinate = f"{name}_real" in data.coords
        data = data.drop_vars([f"{name}_real", f"{name}_imag"])
        data[name] = real.copy(data=values)
        data = data.set_coords([name] * coordinate)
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
