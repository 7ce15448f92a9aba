"""Excel workbooks, through openpyxl."""

import io
import warnings
from contextlib import closing
from typing import Any

from gpunets._core.labels import composed
from gpunets._core.messages import hint
from gpunets.io.limits import check_size
from gpunets.io.source import Source
from gpunets.io.unpacking import parsing


def is_workbook(source: Source) -> bool:
    return source.is_zip and "xl/workbook.xml" in source.archive.names


def sheet_as_text(data: bytes, sheet: str | int | None, fewest_columns: int = 2) -> bytes:
    """One sheet with tabs between its cells, and a line for each of its rows."""
    from openpyxl import load_workbook

    # It warns of styles and extensions that it does not know.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        with parsing("workbook"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            with parsing("workbook"):
                for each in book.worksheets:
                    each.reset_dimensions()  # Writers often get them wrong.
                # A sheet with one cell to a row holds notes.
                filled = [
                    s.title
                    for s in book.worksheets
                    if any(sum(cell is not None for cell in r) >= fewest_columns for r in s.values)
                ]
            titles = [each.title for each in book.worksheets]
            if isinstance(sheet, int) and -len(titles) <= sheet < len(titles):
                sheet = titles[sheet]
            if sheet is None and len(filled) == 1:
                sheet = filled[0]
            if sheet not in filled:
                listing = ", ".join(map(repr, filled)) or "none"
                raise ValueError(
                    hint("pick a sheet with `sheet=`; those with a table are ") + f"{listing}."
                )
            with parsing("workbook"):
                lines = []
                size = 0
                for row in book[sheet].values:
                    lines.append(_line(row))
                    size += len(lines[-1])
                    if len(lines) % 1024 == 0:  # Shared strings unpack beyond what the zip says.
                        check_size(unpacked=size)
    tabs = max(line.count("\t") for line in lines)
    check_size(unpacked=tabs * len(lines))
    return "\n".join(line + "\t" * (tabs - line.count("\t")) for line in lines).encode()


def _line(row: tuple[Any, ...]) -> str:
    return "\t".join(map(_cell, row)).rstrip("\t")


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = "" if value is None else " ".join(str(value).replace("\t", " ").splitlines()).strip()
    text = composed(text)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
