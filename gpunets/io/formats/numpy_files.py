"""NumPy's .npy and .npz, without pickle."""

import io
import math
from typing import Any

import numpy as np

from gpunets.io.limits import check_size
from gpunets.io.unpacking import Archive, parsing


def npy_variables(data: bytes) -> dict[str, Any]:
    return {"array": _as_variable(_array(data))}


def npz_variables(archive: Archive, data: bytes) -> dict[str, Any]:
    arrays = {name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.names}
    if not {"format", "shape", "data"} <= arrays.keys():
        return {name: _as_variable(array) for name, array in arrays.items()}
    from scipy.sparse import load_npz

    with parsing("sparse matrix"):
        check_size(nodes=int(arrays["shape"].max()), links=arrays["data"].size)
        matrix = load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return {"matrix": matrix.tocoo()}


def _array(data: bytes) -> np.ndarray:
    file, formats = io.BytesIO(data), np.lib.format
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
        nodes=max(shape, default=0) * (len(shape) > 1),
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
