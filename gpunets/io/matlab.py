"""MATLAB files, from version 4 to 7.3."""

import os
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gpunets._errors import warn
from gpunets._matrices import is_sparse
from gpunets.io.contents import Contents

_COORDINATES = re.compile("coor|pos|xyz|loc|cent|mni", re.I)
_DEEPEST_STRUCT = 4
_COMPRESSED = 15
_PIECE = 1 << 16


def is_matlab(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(128)
    marked = head.startswith(b"MATLAB") and head[126:] in (b"IM", b"MI")
    # Version 4 has no signature.
    return marked or (path.suffix.lower() == ".mat" and b"\0\0\0" in head)


def read_variables(path: Path) -> dict[str, Any]:
    """Numeric arrays, sparse matrices and lists of names. Fields are named ``struct.field``."""
    try:
        with path.open("rb") as file:
            modern = file.read(10) == b"MATLAB 7.3"
        return dict(_hdf5_variables(path) if modern else _classic_variables(path))
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # The parsers raise all kinds of errors on damaged bytes.
        raise ValueError(f"this MATLAB file is damaged or cut short ({error}).") from error


def pick_contents(
    variables: dict[str, Any], variable: str | None, path: Path, labels: bool, positions: bool
) -> Contents:
    """The matrix, and if ``labels`` and ``positions`` are wanted, the ones that fit it."""
    matrices = [name for name, value in variables.items() if _is_matrix(value)]
    if variable is None and len(matrices) != 1:
        problem = (
            "several square matrices; pick one with variable=" if matrices else "no square matrix"
        )
        raise ValueError(f"the file holds {problem}. It has: {_listing(variables)}.")
    variable = variable or matrices[0]
    matrix = variables.get(variable)
    if variable not in matrices and getattr(matrix, "shape", None) != (1, 1):
        raise ValueError(
            f"variable={variable!r} is not a square matrix of the file. "
            f"It has: {_listing(variables)}."
        )
    matrix = variables[variable]
    n = matrix.shape[0]
    others = {name: value for name, value in variables.items() if name != variable}
    names = {k: v for k, v in others.items() if isinstance(v, list) and len(v) == n}
    places = {
        name: value if len(value) == n else value.T
        for name, value in others.items()
        if isinstance(value, np.ndarray)
        and value.shape in ((n, 2), (n, 3), (2, n), (3, n))
        and _COORDINATES.search(name)
    }
    return Contents(
        np.moveaxis(matrix, 2, 0) if matrix.ndim == 3 else matrix,
        _only(names, "labels", path) if labels else None,
        _only(places, "positions", path) if positions else None,
    )


def _only(found: dict[str, Any], option: str, path: Path) -> Any:
    if len(found) > 1:
        warn(f"{path.name}: {' and '.join(found)} could be the {option}; pick one with {option}=.")
    return next(iter(found.values())) if len(found) == 1 else None


def _is_matrix(value: Any) -> bool:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return len(shape) in (2, 3) and shape[0] == shape[1] > 1


def _listing(variables: dict[str, Any]) -> str:
    def size(value: Any) -> str:
        return "text" if isinstance(value, list) else " x ".join(map(str, value.shape))

    return ", ".join(f"{name} ({size(value)})" for name, value in variables.items()) or "nothing"


def _classic_variables(path: Path) -> Iterator[tuple[str, Any]]:
    from scipy.io import loadmat

    def walk(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if is_sparse(value):
            yield name, _checked_sparse(value)
        elif value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                yield from walk(f"{name}.{field}", value.ravel()[0][field])
        elif value.dtype.kind in "biufc":
            yield name, value
        elif value.dtype.kind == "U":
            yield name, [text.strip() for text in value.ravel().tolist()]
        elif value.dtype.kind == "O" and all(_is_text(cell) for cell in value.ravel()):
            yield name, ["".join(cell.ravel().tolist()).strip() for cell in value.ravel()]

    _verify_checksums(path)
    for name, value in loadmat(path, appendmat=False).items():
        if not name.startswith("__"):
            yield from walk(name, value)


def _verify_checksums(path: Path) -> None:
    """SciPy parses a compressed variable before it checks it, and can crash on a damaged one."""
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        while order and (tag := file.read(8)):
            kind, size = struct.unpack(order + "II", tag)
            if kind != _COMPRESSED:
                file.seek(size, os.SEEK_CUR)
                continue
            stream = zlib.decompressobj()
            for left in range(size, 0, -_PIECE):
                if not (piece := file.read(min(left, _PIECE))):
                    raise ValueError("a variable ends early")
                stream.decompress(piece)
            if not stream.eof:
                raise ValueError("a variable lacks its checksum")


def _is_text(cell: Any) -> bool:
    return isinstance(cell, np.ndarray) and cell.dtype.kind == "U"


def _hdf5_variables(path: Path) -> Iterator[tuple[str, Any]]:
    import h5py
    from scipy.sparse import csc_array

    def kind(node: Any) -> str:
        name = node.attrs.get("MATLAB_class", "")
        return name.decode() if isinstance(name, bytes) else str(name)

    def array(node: Any) -> np.ndarray:
        # MATLAB writes by columns, so HDF5 sees the axes reversed.
        values = np.asarray(node).T
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    def text(node: Any) -> list[str]:
        rows: Any = [] if node.attrs.get("MATLAB_empty") else array(node).astype("<u2")
        return [row.tobytes().decode("utf-16-le").strip() for row in rows]

    def walk(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        for key in group:
            if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
                continue
            name, node = prefix + key, group[key]
            if "MATLAB_sparse" in node.attrs:
                starts = np.asarray(node["jc"], np.int64)
                values = array(node["data"]) if "data" in node else np.zeros(0)
                rows = np.asarray(node.get("ir", ()), np.int64)
                shape = int(node.attrs["MATLAB_sparse"]), len(starts) - 1
                yield name, _checked_sparse(csc_array((values, rows, starts), shape))
            elif isinstance(node, h5py.Group):
                if name.count(".") < _DEEPEST_STRUCT:
                    yield from walk(node, name + ".")
            elif node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
                continue
            elif kind(node) == "char":
                yield name, text(node)
            elif kind(node) == "cell":
                cells = [node.file[reference] for reference in np.asarray(node).ravel()]
                if all(kind(cell) == "char" for cell in cells):
                    yield name, ["".join(text(cell)) for cell in cells]
            elif node.dtype.kind in "biuf" or node.dtype.names == ("real", "imag"):
                yield name, array(node)

    with h5py.File(path, "r") as file:
        yield from walk(file, "")


def _checked_sparse(matrix: Any) -> Any:
    if matrix.format != "coo":
        matrix.check_format(full_check=True)
    return matrix
