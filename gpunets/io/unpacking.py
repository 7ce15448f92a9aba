"""The bytes within compressed files and archives."""

import bz2
import gzip
import importlib
import io
import lzma
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from gpunets.io.limits import TooLarge, check_size

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
_PACKED |= {b"BZh%d" % level: bz2.open for level in range(1, 10)}
_PIECE = 16 << 20
# Text can shrink a thousandfold, but only a file made to exhaust memory does so at this size.
_FREE_BYTES = 256 << 20
_MAX_RATIO = 500


def read_bytes(path: Path) -> bytes:
    check_size(unpacked=path.stat().st_size)
    with path.open("rb") as file:
        # A pipe or device has no size to go by.
        return unpacked(file.read() if path.is_file() else _within_limits(file, _FREE_BYTES))


def unpacked(data: bytes) -> bytes:
    """Without one layer of gzip, bzip2 or xz, if there is one."""
    for mark, opener in _PACKED.items():
        if data.startswith(mark):
            with parsing("compressed file"), opener(io.BytesIO(data)) as file:
                return _within_limits(file, len(data))
    return data


def _within_limits(file: IO[bytes], packed: int) -> bytes:
    found = io.BytesIO()
    while piece := file.read(_PIECE):
        found.write(piece)
        check_unpacking(found.tell(), packed)
    return found.getvalue()


def check_unpacking(size: int, packed: int) -> None:
    check_size(unpacked=size)
    if size > max(_FREE_BYTES, _MAX_RATIO * packed):
        raise TooLarge(
            f"the file unpacks to more than {_MAX_RATIO} times its size, which is the limit; "
            "if it is sound, unpack it first."
        )


class Archive:
    """A zip file. ``zipfile`` never gives more of a member than the directory claims."""

    def __init__(self, data: bytes) -> None:
        with parsing("zip file"):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = self._zip.infolist()
        check_size(unpacked=sum(member.file_size for member in members))
        self.names = [
            member.filename
            for member in members
            if not member.filename.endswith("/")
            and not PurePosixPath(member.filename).name.startswith(".")
        ]

    def holds_only(self, suffix: str) -> bool:
        return bool(self.names) and all(name.endswith(suffix) for name in self.names)

    def read(self, name: str) -> bytes:
        with parsing("zip file"):
            return unpacked(self._zip.read(name))


def library(name: str, kind: str) -> Any:
    """A module of the extra ``formats``."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ImportError(
            f"Reading {kind} needs {name.partition('.')[0]}, from the extra gpunets[formats]. "
            'In the gpunets folder, run: pip install ".[formats]"'
        ) from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """For other libraries' parsers, which raise all kinds of errors on damaged bytes."""
    try:
        yield
    except (MemoryError, ImportError, TooLarge):
        raise
    except Exception as error:
        raise ValueError(f"this {kind} is damaged or cut short ({error!s:.200}).") from error
