"""Telling a file's format from its content."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from gpunets.io.contents import Contents
from gpunets.io.decoding import as_utf8
from gpunets.io.formats import matlab
from gpunets.io.formats.gml import read_gml
from gpunets.io.formats.graphml import read_graphml
from gpunets.io.formats.market import read_market
from gpunets.io.formats.numpy_files import npy_variables, npz_variables
from gpunets.io.formats.pajek import read_pajek
from gpunets.io.formats.tvb import read_tvb, tvb_members
from gpunets.io.tables.cells import TextOptions
from gpunets.io.tables.edge_columns import Choices
from gpunets.io.tables.layouts import read_table
from gpunets.io.tables.spreadsheets import sheet_as_text
from gpunets.io.unpacking import Archive, read_bytes

_REFUSED = {
    b"\x89HDF": "this is an HDF5 file. If gn.save wrote it, open it with gn.load.",
    b"\xd0\xcf\x11\xe0": "this is an old or a locked Excel file; save it as .xlsx or .csv.",
    b"MATLAB 5.0 MAT": "unpack this MATLAB file first.",
    b"MATLAB 7.3 MAT": "unpack this MATLAB file first.",
}
_GML = re.compile(rb"^\s*graph\s*\[", re.M)
_PAJEK = re.compile(rb"^[ \t]*\*(vertices|network)\b", re.M | re.I)
_COLUMNS = ("source", "target", "weight", "where")
_TABLE = (*_COLUMNS, "layout", "header", "row_labels")


class Request(NamedTuple):
    """The options of ``read`` that concern what is taken from a file."""

    text: TextOptions
    choices: Choices
    layout: str | None
    header: bool | None
    row_labels: bool | None
    variable: str | None
    sheet: str | int | None

    def allow(self, kind: str, options: Collection[str]) -> None:
        """Refuse a choice that this format would ignore."""
        given = [
            name for name in ("variable", "sheet", "layout") if getattr(self, name) is not None
        ]
        if odd := [name for name in given + self.choices.given if name not in options]:
            raise ValueError(f"{odd[0]}= does not apply to {kind}.")


def read_file(path: Path, request: Request) -> Contents | dict[str, Any]:
    """The graph, or for formats with named arrays, those."""
    if path.is_file() and matlab.is_matlab(path):
        request.allow("a MATLAB file", ["variable"])
        return matlab.read_variables(path)
    data = read_bytes(path)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        archive = Archive(data)
        if "xl/workbook.xml" in archive.names:
            request.allow("a workbook", [*_TABLE, "sheet"])
            table = sheet_as_text(data, request.sheet)
            return _table(
                table, path.name, request._replace(text=request.text._replace(separator="\t"))
            )
        if archive.names and all(name.endswith(".npy") for name in archive.names):
            request.allow("a NumPy file", ["variable"])
            return npz_variables(archive, data)
        if tvb_members(archive) and len(archive.names) > 1:
            request.allow("a TVB archive", ["variable"])
            return read_tvb(archive, request.variable, request.text)
        if len(archive.names) != 1:
            raise ValueError(
                f"this zip file is no workbook and no TVB archive. Unpack it, and pick from: "
                f"{', '.join(archive.names):.300}."
            )
        data = archive.read(archive.names[0])
    if data.startswith(b"\x93NUMPY"):
        request.allow("a NumPy file", [])
        return npy_variables(data)
    for mark, reason in _REFUSED.items():
        if data.startswith(mark):
            raise ValueError(reason)
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data)
    encoding = request.text.encoding or (declared[1].decode() if declared else None)
    return _text(as_utf8(data, path.name, encoding), path.name, request)


def _text(data: bytes, name: str, request: Request) -> Contents:
    head = data[:65536].lstrip()
    if head[:14].lower() == b"%%matrixmarket":
        request.allow("a Matrix Market file", [])
        return read_market(data)
    if re.match(rb"<(\?xml|!|(\w+:)?graphml)", head):
        request.allow("GraphML", _COLUMNS)
        return read_graphml(data, name, request.choices)
    if _PAJEK.search(head):
        request.allow("a Pajek file", [])
        return read_pajek(data)
    if _GML.search(head):
        request.allow("GML", _COLUMNS)
        return read_gml(data, name, request.choices)
    request.allow("a table of text", _TABLE)
    return _table(data, name, request)


def _table(data: bytes, name: str, request: Request) -> Contents:
    how = request.layout, request.choices, request.header, request.row_labels
    return read_table(data, name, request.text, *how)
