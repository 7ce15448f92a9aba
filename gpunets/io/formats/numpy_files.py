"""NumPy's .npy and .npz, without pickle."""

import io
import math
from typing import Any

import numpy as np
import pandas as pd

from gpunets._core.errors import warn
from gpunets._core.messages import hint, option_with
from gpunets._core.titles import names_both_ends
from gpunets.io.formats.frames import from_frame
from gpunets.io.formats.matlab_variables import Opaque
from gpunets.io.formats.variables import is_matrix
from gpunets.io.limits import check_size
from gpunets.io.registry import Evidence, Found, reader
from gpunets.io.source import TABLE_OPTIONS, Request, Source
from gpunets.io.unpacking import parsing

_OBJECTS = "Python objects, which only pickle reads"


def _is_npy(source: Source) -> bool:
    return source.data.startswith(b"\x93NUMPY")


def _is_npz(source: Source) -> bool:
    if not source.is_zip:
        return False
    named = source.path.suffix == ".npz" and any(x.endswith(".npy") for x in source.archive.names)
    return named or source.archive.holds_only(".npy")


@reader("a NumPy file", Evidence.FIRST_BYTES, _is_npy, TABLE_OPTIONS, ["numpy"])
def read_npy(source: Source, request: Request) -> Found:
    return _found({"array": _array(source.data)}, request)


@reader("a NumPy file", Evidence.ZIP_MEMBERS, _is_npz, ["variable", *TABLE_OPTIONS], ["numpy"])
def read_npz(source: Source, request: Request) -> Found:
    archive = source.archive
    arrays = {
        name.removesuffix(".npy"): _array(archive.read(name), f"{source.name}: {name}")
        for name in archive.names
        if name.endswith(".npy")
    }
    if not {"format", "shape", "data"} <= arrays.keys():
        return _found(arrays, request)
    request.allow("a sparse matrix", ["variable", "link_columns"])
    from scipy.sparse import load_npz

    with parsing("sparse matrix"):
        check_size(nodes=int(arrays["shape"].max()), links=arrays["data"].size)
        matrix = load_npz(io.BytesIO(source.raw))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return {"matrix": matrix.tocoo()}


def _found(arrays: dict[str, Any], request: Request) -> Found:
    """The links of a table, unless the caller has not asked for them and there is a matrix."""
    told = request.layout == "edges" or set(request.choices.given) - {"link_columns"}
    usable = {
        name: value
        for name, value in arrays.items()
        if request.variable in (None, name) and isinstance(value, np.ndarray)
    }
    variables = {name: _as_variable(value) for name, value in arrays.items()}
    tables = []
    if told or not any(is_matrix(variables[name]) for name in usable):
        tables = _tables(usable, bool(told))
    if len(tables) == 1:
        return from_frame(tables[0], request._replace(layout="edges"))
    if told or tables:
        raise ValueError(
            f"{len(tables)} arrays could list the links; "
            + hint("pick one with `variable=`.")
            + f" The file has: {', '.join(arrays):.300}."
        )
    if request.layout not in (None, "matrix"):
        raise ValueError(option_with("layout", request.layout) + " does not apply to a NumPy file.")
    return variables


def _tables(arrays: dict[str, np.ndarray], told: bool) -> list[pd.DataFrame]:
    """Record arrays, arrays that are named as the columns of a list, and if ``told`` any rows."""
    found = [
        {name: array[name].ravel() for name in array.dtype.names if not array.dtype[name].shape}
        for array in arrays.values()
        if array.dtype.names
    ]
    for length in {len(array) for array in arrays.values() if array.ndim == 1}:
        columns = {name: array for name, array in arrays.items() if array.shape == (length,)}
        if names_both_ends(list(columns), exactly=True):
            found.append(columns)
    if told and not found:
        found = [{str(i): x for i, x in enumerate(a.T)} for a in arrays.values() if a.ndim == 2]
    # pandas takes only the machine's own order of bytes.
    return [
        pd.DataFrame({name: x.astype(x.dtype.newbyteorder("=")) for name, x in table.items()})
        for table in found
    ]


def _array(data: bytes, name: str = "") -> Any:
    file = io.BytesIO(data)
    formats = np.lib.format
    with parsing("NumPy file"):
        first = formats.read_magic(file) == (1, 0)
        shape, _, dtype = (
            formats.read_array_header_1_0 if first else formats.read_array_header_2_0
        )(file)
    if dtype.hasobject:
        if shape and name:  # Names are often stored so, and would be missed.
            warn(f"{name} was passed over: it holds {_OBJECTS}. Save names as an array of str.")
        return Opaque(_OBJECTS)
    check_size(
        nodes=max(shape) if len(shape) > 1 else 0,
        unpacked=math.prod(shape) * max(dtype.itemsize, 1),
    )
    if math.prod(shape) * dtype.itemsize > len(data) - file.tell():
        raise ValueError(f"the file claims an array of shape {shape}, but is cut short.")
    with parsing("NumPy file"):
        return np.load(io.BytesIO(data), allow_pickle=False)


def _as_variable(array: Any) -> Any:
    """As MATLAB would hold it: names as a list, and a stack along the last axis."""
    if isinstance(array, Opaque):
        return array
    if array.dtype.kind in "US":
        names = array.ravel().tolist()
        return [(n.decode(errors="replace") if isinstance(n, bytes) else n).strip() for n in names]
    if array.ndim == 3 and array.shape[1] == array.shape[2]:
        # In a cube, only empty diagonals can speak against NumPy's order, (graph, N, N).
        cube = len(array) == array.shape[1] and array.dtype.kind in "biuf"
        if not (cube and array.diagonal(0, 1, 2).any() and not array.diagonal(0, 0, 1).any()):
            return np.moveaxis(array, 0, 2)
    return array
