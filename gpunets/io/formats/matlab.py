"""MATLAB files, from version 4 to 7.3."""

import math
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from gpunets._core.matrices import is_sparse
from gpunets.ensemble import Ensemble
from gpunets.io.limits import check_size
from gpunets.io.registry import Evidence, reader, writer
from gpunets.io.source import Request, Source
from gpunets.io.unpacking import parsing

_DEEPEST_STRUCT = 4
_COMPRESSED = 15
_PIECE = 1 << 16
# Above this, a single graph is written as a sparse matrix.
_DENSE_NODES = 4096


def _is_matlab(source: Source) -> bool:
    path = source.path
    if not path.is_file():  # A pipe can be read only once.
        return False
    with path.open("rb") as file:
        head = file.read(128)
    marked = head.startswith(b"MATLAB") and head[126:] in (b"IM", b"MI")
    # Version 4 has no signature.
    return marked or (path.suffix.lower() == ".mat" and b"\0\0\0" in head)


@reader("a MATLAB file", Evidence.PATH, _is_matlab, ["variable"])
def read_matlab(source: Source, request: Request) -> dict[str, Any]:
    """Numeric arrays, sparse matrices and lists of names. Fields are named ``struct.field``."""
    path = source.path
    with parsing("MATLAB file"):
        with path.open("rb") as file:
            modern = file.read(10) == b"MATLAB 7.3"
        return dict(_hdf5_variables(path) if modern else _classic_variables(path))


def _classic_variables(path: Path) -> Iterator[tuple[str, Any]]:
    from scipy.io import loadmat, whosmat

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
    for _, shape, kind in whosmat(path, appendmat=False):
        sparse = kind in ("sparse", "logical") and len(shape) == 2
        check_size(nodes=min(shape, default=0), unpacked=0 if sparse else math.prod(shape))
    for name, value in loadmat(path, appendmat=False).items():
        if not name.startswith("__"):
            yield from walk(name, value)


def _verify_checksums(path: Path) -> None:
    """SciPy parses a compressed variable before it checks it, and can crash on a damaged one."""
    with path.open("rb") as file:
        unpacked = 0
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
                unpacked += len(stream.decompress(piece))
                check_size(unpacked=unpacked)
            if not stream.eof:
                raise ValueError("a variable lacks its checksum")


def _is_text(cell: Any) -> bool:
    return isinstance(cell, np.ndarray) and cell.dtype.kind == "U"


def _hdf5_variables(path: Path) -> Iterator[tuple[str, Any]]:
    import h5py
    from scipy.sparse import csc_array

    unpacked = 0

    def kind(node: Any) -> str:
        name = node.attrs.get("MATLAB_class", "")
        return name.decode() if isinstance(name, bytes) else str(name)

    def stored(node: Any) -> np.ndarray:
        nonlocal unpacked
        if node.external or node.is_virtual:
            raise ValueError("a variable points to another file")
        unpacked += math.prod(node.shape) * node.dtype.itemsize
        check_size(unpacked=unpacked)
        return np.asarray(node)

    def array(node: Any) -> np.ndarray:
        # MATLAB writes by columns, so HDF5 sees the axes reversed.
        values = stored(node).T
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    def text(node: Any) -> list[str]:
        rows: Any = [] if node.attrs.get("MATLAB_empty") else array(node).astype("<u2")
        return [row.tobytes().decode("utf-16-le").strip() for row in rows]

    def walk(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        for key in group:
            if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
                continue
            name = prefix + key
            node = group[key]
            if "MATLAB_sparse" in node.attrs:
                starts = stored(node["jc"]).astype(np.int64)
                values = array(node["data"]) if "data" in node else np.zeros(0)
                rows = stored(node["ir"]).astype(np.int64) if "ir" in node else starts[:0]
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
                cells = [node.file[reference] for reference in stored(node).ravel()]
                if all(kind(cell) == "char" for cell in cells):
                    yield name, ["".join(text(cell)) for cell in cells]
            elif node.dtype.kind in "biuf" or node.dtype.names == ("real", "imag"):
                yield name, array(node)

    with h5py.File(path, "r") as file:
        yield from walk(file, "")


def _checked_sparse(matrix: Any) -> Any:
    check_size(nodes=max(matrix.shape))
    if matrix.format != "coo":
        matrix.check_format(full_check=True)
    return matrix


@writer(".mat", several_graphs=True, compressible=False, any_label=True)
def write_matlab(graphs: Ensemble, file: IO[bytes]) -> None:
    from scipy.io import savemat

    if len(graphs) == 1 and graphs.n_nodes > _DENSE_NODES:
        matrix = graphs.to_sparse().tocsc()
    elif 8 * len(graphs) * graphs.n_nodes**2 >= 2**31:
        raise ValueError("A MATLAB variable holds 2 GB at most; write fewer graphs to each file.")
    else:
        matrix = graphs.to_dense()[0] if len(graphs) == 1 else np.moveaxis(graphs.to_dense(), 0, 2)
    variables = {"adjacency": matrix, "directed": graphs.directed}
    if graphs.labels:
        variables["labels"] = np.array(graphs.labels, object)[:, None]
    if (points := graphs._points) is not None:
        variables["positions"] = (
            points[0] if (points == points[0]).all() else np.moveaxis(points, 0, 2)
        )
    savemat(file, variables, do_compression=True)
