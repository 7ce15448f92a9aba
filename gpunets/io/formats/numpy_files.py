"""NumPy's .npy and .npz, without pickle."""

import io
import math
from typing import Any

import numpy as np

from gpunets.io.limits import check_size
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import Request, Source
from gpunets.io.unpacking import parsing


def _is_npy(source: Source) -> bool:
    return source.data.startswith(b"\x93NUMPY")


def _is_npz(source: Source) -> bool:
    return source.is_zip and source.archive.holds_only(".npy")


@reader("a NumPy file", Evidence.FIRST_BYTES, _is_npy, aliases=["numpy"])
def read_npy(source: Source, request: Request) -> dict[str, Any]:
    return {"array": _as_variable(_array(source.data))}


@reader("a NumPy file", Evidence.ZIP_MEMBERS, _is_npz, ["variable", "link_columns"], ["numpy"])
def read_npz(source: Source, request: Request) -> dict[str, Any]:
    archive = source.archive
    arrays = {name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.names}
    if not {"format", "shape", "data"} <= arrays.keys():
        return {name: _as_variable(array) for name, array in arrays.items()}
    from scipy.sparse import load_npz

    with parsing("sparse matrix"):
        check_size(nodes=int(arrays["shape"].max()), links=arrays["data"].size)
        matrix = load_npz(io.BytesIO(source.raw))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return {"matrix": matrix.tocoo()}


def _array(data: bytes) -> np.ndarray:
    file = io.BytesIO(data)
    formats = np.lib.format
    with parsing("NumPy file"):
        first = formats.read_magic(file) == (1, 0)
        shape, _, dtype = (
            formats.read_array_header_1_0 if first else formats.read_array_header_2_0
        )(file)
    if dtype.hasobject:
        raise ValueError(
            "the file holds Python objects, and reading them would run pickle. "
            "Save numbers, and names as arrays of str."
        )
    check_size(
        nodes=max(shape) if len(shape) > 1 else 0,
        unpacked=math.prod(shape) * max(dtype.itemsize, 1),
    )
    if math.prod(shape) * dtype.itemsize > len(data) - file.tell():
        raise ValueError(f"the file claims an array of shape {shape}, but is cut short.")
    with parsing("NumPy file"):
        return np.load(io.BytesIO(data), allow_pickle=False)


def _as_variable(array: np.ndarray) -> Any:
    """As MATLAB would hold it: names as a list, and a stack along the last axis."""
    if array.dtype.kind in "US":
        names = array.ravel().tolist()
        return [(n.decode(errors="replace") if isinstance(n, bytes) else n).strip() for n in names]
    if array.ndim == 3 and array.shape[1] == array.shape[2]:
        # In a cube, only empty diagonals can speak against NumPy's order, (graph, N, N).
        cube = len(array) == array.shape[1] and array.dtype.kind in "biuf"
        if not (cube and array.diagonal(0, 1, 2).any() and not array.diagonal(0, 0, 1).any()):
            return np.moveaxis(array, 0, 2)
    return array
