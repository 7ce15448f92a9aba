"""The arrays in other programs' HDF5 files. HDF5 can hang on a damaged one, so it runs apart."""

import io
import math
from typing import Any, NamedTuple

import numpy as np

from gpunets.io.isolation import isolated
from gpunets.io.limits import check_size
from gpunets.io.unpacking import parsing

SIGNATURE = b"\x89HDF"
_DEEPEST = 5


class Entry(NamedTuple):
    """A dataset or group. Of its attributes, only those of text are kept."""

    shape: tuple[int, ...] | None
    attrs: dict[str, str]


def listing(data: bytes) -> dict[str, Entry]:
    """By path, without a leading slash. The root is ``""``."""
    with parsing("HDF5 file"):
        return isolated(len(data), _listing, data)


def arrays(data: bytes, paths: list[str]) -> dict[str, np.ndarray]:
    with parsing("HDF5 file"):
        return isolated(len(data), _arrays, data, paths)


def stored_values(dataset: Any) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise ValueError("a variable points to another file")
    check_size(unpacked=math.prod(dataset.shape) * dataset.dtype.itemsize)
    return np.asarray(dataset)


def _listing(data: bytes) -> dict[str, Entry]:
    import h5py

    found = {}

    def note(path: str, node: Any) -> None:
        if path.count("/") < _DEEPEST:
            values = {key: node.attrs[key] for key in node.attrs if key != "DIMENSION_LIST"}
            texts = {
                key: value.decode(errors="replace") if isinstance(value, bytes) else value
                for key, value in values.items()
                if isinstance(value, str | bytes)
            }
            found[path] = Entry(getattr(node, "shape", None), texts)

    with h5py.File(io.BytesIO(data)) as file:
        note("", file)
        file.visititems(note)  # It follows no link to another file.
    return found


def _arrays(data: bytes, paths: list[str]) -> dict[str, np.ndarray]:
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        check_size(unpacked=sum(file[path].nbytes for path in paths))
        return {path: stored_values(file[path]) for path in paths}
