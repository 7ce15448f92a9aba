"""The arrays and names in a MATLAB file. Fields are named ``struct.field``, and cells ``cell{1}``.

What this imports is imported again by the process that parses files without checksums.
"""

import math
import os
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpunets._graph.arrays import is_sparse
from gpunets.io.hdf5 import stored_values
from gpunets.io.limits import check_size

_DEEPEST = 6
_COMPRESSED = 15
_PIECE = 1 << 16
# Unlike cells are listed one by one, up to this many.
_LISTED_CELLS = 100


class Opaque(NamedTuple):
    """A variable that is passed over, such as a table or a function handle."""

    description: str


def _matlab_object(kind: str = "") -> Opaque:
    return Opaque(f"{kind or 'object'}, which only MATLAB reads")


class Cells(NamedTuple):
    items: list[Any]


def all_checksums_hold(path: Path) -> bool:
    """False if a variable has none. SciPy parses before it checks, and can crash on damage."""
    with path.open("rb") as file:
        unpacked = 0
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        all_have_one = order is not None
        while order and (tag := file.read(8)):
            kind, size = struct.unpack(order + "II", tag)
            if kind != _COMPRESSED:
                all_have_one = False
                file.seek(size, os.SEEK_CUR)
                continue
            stream = zlib.decompressobj()
            for left in range(size, 0, -_PIECE):
                if not (piece := file.read(min(left, _PIECE))):
                    raise ValueError("a variable ends early")
                unpacked += len(stream.decompress(piece))
                check_size(unpacked=unpacked)
            if not stream.eof:
                raise ValueError("a variable lacks its checksum")
    return all_have_one


def classic_variables(path: Path) -> dict[str, Any]:
    """Of versions 4 to 7."""
    from scipy.io import loadmat, matlab, whosmat

    def plain(value: Any, depth: int) -> Any:
        objects = (matlab.MatlabOpaque, matlab.MatlabFunction, matlab.MatlabObject)
        if is_sparse(value):
            return _checked_sparse(value)
        if isinstance(value, objects) or not isinstance(value, np.ndarray) or depth > _DEEPEST:
            return _matlab_object()
        if value.dtype.names:
            fields = {
                f: [plain(x, depth + 1) for x in value[f].ravel("F")] for f in value.dtype.names
            }
            return {f: items[0] if len(items) == 1 else Cells(items) for f, items in fields.items()}
        if value.dtype.kind == "O":
            return Cells([plain(cell, depth + 1) for cell in value.ravel("F")])
        return value.ravel().tolist() if value.dtype.kind == "U" else value

    with suppress(TypeError):  # An object has no shape, and then SciPy lists nothing.
        for _, shape, kind in whosmat(path, appendmat=False):
            sparse = kind in ("sparse", "logical") and len(shape) == 2
            check_size(nodes=min(shape, default=0), unpacked=0 if sparse else math.prod(shape))
    with warnings.catch_warnings(action="ignore"):  # SciPy calls every object "None".
        loaded = loadmat(path, appendmat=False)
    for name, value in loaded.items():
        if isinstance(value, str) and not name.startswith("__"):  # SciPy's report of an error.
            raise ValueError(f"{name}: {value}")
    tree = {name: plain(value, 0) for name, value in loaded.items() if not name.startswith("__")}
    return dict(_flattened("", tree))


def hdf5_variables(path: Path) -> dict[str, Any]:
    """Of version 7.3."""
    import h5py
    from scipy.sparse import csc_array

    unpacked = 0

    def stored(node: Any) -> np.ndarray:
        nonlocal unpacked
        unpacked += node.nbytes + 64  # Cells can point to each other, so each one counts.
        check_size(unpacked=unpacked)
        return stored_values(node)

    def array(node: Any) -> np.ndarray:
        # MATLAB writes by columns, so HDF5 sees the axes reversed.
        values = stored(node).T
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    def plain(node: Any, depth: int) -> Any:
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if "MATLAB_object_decode" in node.attrs or kind == "function_handle" or depth > _DEEPEST:
            return _matlab_object(kind)
        if "MATLAB_sparse" in node.attrs:
            starts = stored(node["jc"]).astype(np.int64)
            values = array(node["data"]) if "data" in node else np.zeros(0)
            rows = stored(node["ir"]).astype(np.int64) if "ir" in node else starts[:0]
            shape = int(node.attrs["MATLAB_sparse"]), len(starts) - 1
            return _checked_sparse(csc_array((values, rows, starts), shape))
        if isinstance(node, h5py.Group):
            own = (key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink))
            return {key: plain(node[key], depth + 1) for key in own if not key.startswith("#")}
        if not isinstance(node, h5py.Dataset) or node.attrs.get("MATLAB_empty"):
            return [] if kind == "char" else np.zeros((0, 0))
        if kind == "char":
            return [row.tobytes().decode("utf-16-le") for row in array(node).astype("<u2")]
        if h5py.check_ref_dtype(node.dtype):  # A cell array, or a field of an array of structs.
            return Cells([plain(node.file[ref], depth + 1) for ref in stored(node).ravel()])
        numeric = node.dtype.kind in "biuf" or node.dtype.names == ("real", "imag")
        return array(node) if numeric else _matlab_object(kind)

    with h5py.File(path, "r") as file:
        return dict(_flattened("", plain(file, -1)))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for field, item in value.items():
            yield from _flattened(f"{name}.{field}" if name else field, item)
    elif isinstance(value, Cells):
        yield from _from_cells(name, value.items)
    elif isinstance(value, list):
        lines = value[0].splitlines() if len(value) == 1 else value
        yield name, [line.strip() for line in lines]
    elif _is_coded_text(name, value):
        text = value.astype(np.uint8).tobytes().decode(errors="replace").rstrip("\0")
        yield name, [line.strip() for line in text.splitlines()]
    else:
        yield name, value


def _from_cells(name: str, items: list[Any]) -> Iterator[tuple[str, Any]]:
    """Texts become a list, like matrices a stack, and like structs one for each field."""
    shapes = {getattr(item, "shape", ()) for item in items}
    shape: tuple[int, ...] = shapes.pop() if len(shapes) == 1 else ()
    if all(isinstance(item, list) for item in items):
        yield name, ["".join(item).strip() for item in items]
    elif all(isinstance(item, dict) and item.keys() == items[0].keys() for item in items):
        yield from _flattened(name, {f: Cells([item[f] for item in items]) for f in items[0]})
    elif len(items) == 1:
        yield from _flattened(name, items[0])
    elif len(shape) == 2 and shape[0] == 1:  # Numbers, or a row of coordinates for each node.
        yield name, np.concatenate([_dense(item) for item in items])
    elif len(shape) == 2 and shape[0] == shape[1]:
        check_size(unpacked=8 * len(items) * shape[0] ** 2)
        yield name, np.stack([_dense(item) for item in items], axis=2)
    else:
        for i, item in enumerate(items[:_LISTED_CELLS], 1):
            yield from _flattened(f"{name}{{{i}}}", item)


def _dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if is_sparse(matrix) else matrix


def _is_coded_text(name: str, value: Any) -> bool:
    """DSI Studio stores names as a row of character codes, with a line feed after each."""
    if not (isinstance(value, np.ndarray) and re.search("name|label", name, re.I)):
        return False
    if value.dtype.kind not in "iuf" or value.ndim != 2 or min(value.shape) != 1:
        return False
    letters = np.isin(value, [0, 9, 10, 13, *range(32, 256)]).all()
    return bool(letters and (value == 10).any() and (value > 64).any())


def _checked_sparse(matrix: Any) -> Any:
    check_size(nodes=max(matrix.shape))
    if matrix.format != "coo":
        matrix.check_format(full_check=True)
    return matrix
