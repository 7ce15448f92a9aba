"""From lines of text to cells, and from cells to numbers."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpunets._core.messages import hint
from gpunets._core.values import VALUE_WORDS, is_value

_ACTIVE = re.compile("'*([-=+@#%]|//)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """The number of cells up to the last one that is not empty."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)


def escaped(name: str) -> str:
    """With an apostrophe before what a spreadsheet would run, or a reader take for a comment."""
    return "'" + name if _ACTIVE.match(name) else name


def is_whole(cell: str) -> bool:
    """Whether a cell is a number that can be an id."""
    return re.fullmatch(r"\d+(\.0*)?(e\+?\d+)?|\d\.\d+e\+\d*[1-9]\d*", cell, re.I) is not None


def unescaped(name: str) -> str:
    return name[1:] if name.startswith("'") and _ACTIVE.match(name) else name


def numbers(rows: Sequence[Row], separator: str, decimal: str | None) -> np.ndarray:
    """Equally long rows as floats, with NaN for missing values."""
    decimal = decimal or decimal_mark(rows, separator)
    values = np.empty((len(rows), len(rows[0].cells)))
    for i, row in enumerate(rows):
        known = {cell: _number(cell, decimal, row.line) for cell in dict.fromkeys(row.cells)}
        values[i] = [known[cell] for cell in row.cells]
    return values


def _number(cell: str, decimal: str, line: int) -> float:
    if is_value(cell):
        plain = cell.replace("\u2212", "-")
        if decimal == ",":
            plain = plain.translate({ord(","): ".", ord("."): ","})
        if "," in plain and re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", plain):
            plain = plain.replace(",", "")
        try:
            return float(VALUE_WORDS.get(plain.lower(), plain))
        except ValueError:
            pass
    raise ValueError(f"line {line}: expected a number, got {cell[:40]!r}.")


def decimal_mark(rows: Sequence[Row], separator: str) -> str:
    commas = [(row.line, cell) for row in rows for cell in row.cells if "," in cell]
    if not commas:
        return "."
    points = any("." in cell for row in rows for cell in row.cells)
    if points or (separator != ";" and all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        line, cell = commas[0]
        raise ValueError(
            f"line {line}: the comma in {cell[:40]!r} may mark decimals or thousands; "
            + hint("set `decimal=','` or `decimal='.'`.")
        )
    return ","


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        found = re.findall(r""""((?:[^"]|"")*)"|'([^']*)'(?!\S)|(\S+)""", line)
        return ["".join(groups).replace('""', '"').strip() for groups in found]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # A quote that is never closed, or the wrong separator.
        cells = line.split(separator)
    return [cell.strip() for cell in cells]
