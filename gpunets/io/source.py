"""A file that is to be read, and the caller's choices about it."""

import re
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from gpunets._convert.edge_columns import Choices
from gpunets._core.messages import hint
from gpunets.io.decoding import TextOptions, as_utf8
from gpunets.io.hdf5 import SIGNATURE, Entry, listing
from gpunets.io.refusals import refuse_archive, refuse_binary, refuse_hdf5
from gpunets.io.unpacking import Archive, read_bytes

COLUMN_OPTIONS = ("source", "target", "weight", "where", "link_columns")
TABLE_OPTIONS = (*COLUMN_OPTIONS, "layout")

_HEAD_BYTES = 65536


class Circuit(NamedTuple):
    """The other files of a SONATA circuit. Each file of nodes comes with that of its types."""

    nodes: tuple[tuple[Path, Path | None], ...] = ()
    edge_types: Path | None = None


class Request(NamedTuple):
    """The options of ``read`` that concern what is taken from a file."""

    text: TextOptions
    choices: Choices
    layout: str | None
    header: bool | None
    row_labels: bool | None
    variable: str | None
    sheet: str | int | None
    format: str | None = None
    circuit: Circuit = Circuit()
    # Whether the caller gives the nodes other names.
    relabelled: bool = False

    def allow(self, kind: str, options: Collection[str]) -> None:
        """Refuse a choice that this format would ignore."""
        given = [
            name for name in ("variable", "sheet", "layout") if getattr(self, name) is not None
        ]
        if odd := [name for name in given + self.choices.given if name not in options]:
            raise ValueError(hint(f"`{odd[0]}=` does not apply to {kind}."))
        if any(self.circuit) and "circuit" not in options:
            raise ValueError(f"SONATA's nodes and types need SONATA edges, and this is {kind}.")


class Source:
    """Ever more refined views of a file. Each is made when a format first asks for it."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self.name = path.name
        self._encoding = encoding

    @cached_property
    def raw(self) -> bytes:
        """Without one layer of gzip, bzip2 or xz."""
        return read_bytes(self.path)

    @property
    def is_zip(self) -> bool:
        return self.raw.startswith((b"PK\3\4", b"PK\5\6"))

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.raw)

    @cached_property
    def data(self) -> bytes:
        """Like ``raw``, but of a zip file its only member."""
        if not self.is_zip:
            return self.raw
        if len(self.archive.names) != 1:
            refuse_archive(self.archive.names)
            raise ValueError(
                "this zip file is no workbook and no TVB archive. Unpack it, and pick from: "
                f"{', '.join(self.archive.names):.300}."
            )
        return self.archive.read(self.archive.names[0])

    @cached_property
    def hdf5(self) -> dict[str, Entry]:
        """What ``data`` holds, if it is an HDF5 file."""
        return listing(self.data) if self.data.startswith(SIGNATURE) else {}

    @cached_property
    def text(self) -> bytes:
        """``data`` as UTF-8, with plain line ends."""
        if self.hdf5:
            refuse_hdf5(list(self.hdf5), self.hdf5[""].attrs)
        refuse_binary(self.data, self.name)
        declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", self.data)
        encoding = self._encoding or (declared[1].decode() if declared else None)
        return as_utf8(self.data, self.name, encoding)

    @cached_property
    def head(self) -> bytes:
        """The start of ``text``, without leading blanks."""
        return self.text[:_HEAD_BYTES].lstrip()

    @cached_property
    def xml_root(self) -> str | None:
        """The name of the outermost element, if this is XML."""
        if not re.match(rb"<(\?xml|!|(\w+:)?(graphml|gexf))", self.head):
            return None
        root = re.search(rb"<(?:\w+:)?(\w+)", re.sub(rb"(?s)<!--.*?-->", b"", self.head))
        return root[1].decode() if root else ""
