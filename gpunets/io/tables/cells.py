"""From lines of text to cells, and from cells to numbers."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpunets._core.messages import hint
from gpunets._core.values import as_float, is_number

_ACTIVE = re.compile("'*([-=+@#%]|//)")
_PROSE = ("of", "the", "and", "for", "with", "in", "by")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """The number of cells up to the last one that is not empty."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)


def escaped(name: str) -> str:
    """With an apostrophe before what a spreadsheet would run, or a reader take for a comment."""
    return "'" + name if _ACTIVE.match(name) else name


def unescaped(name: str) -> str:
    return name[1:] if name.startswith("'") and _ACTIVE.match(name) else name


def reads_as_prose(cells: list[str]) -> bool:
    """A title can have as many words as there are columns."""
    return any(cell in _PROSE or cell.endswith((",", ":")) for cell in cells)


def numbers(rows: Sequence[Row], separator: str, decimal: str | None) -> np.ndarray:
    """Equally long rows as floats, with NaN for missing values."""
    decimal = decimal or decimal_mark(rows, separator) or "."
    values = np.empty((len(rows), len(rows[0].cells)))
    for i, row in enumerate(rows):
        known = {cell: as_float(cell, decimal) for cell in dict.fromkeys(row.cells)}
        if bad := [cell for cell, value in known.items() if value is None]:
            raise ValueError(f"line {row.line}: expected a number, got {bad[0][:40]!r}.")
        values[i] = [known[cell] for cell in row.cells]
    return values


def decimal_mark(rows: Sequence[Row], separator: str) -> str | None:
    """The only one with which all numbers can be read. None if they have no comma."""
    commas = [(row.line, c) for row in rows for c in row.cells if "," in c and is_number(c)]
    if not commas:
        return None
    points = {cell for row in rows for cell in row.cells if "." in cell and is_number(cell)}
    cells = points | {cell for _, cell in commas}
    fitting = [mark for mark in ",." if all(as_float(cell, mark) is not None for cell in cells)]
    if len(fitting) == 1 or (fitting and separator == ";" and not points):
        return fitting[0]
    raise ValueError(
        f"line {commas[0][0]}: the comma in {commas[0][1][:40]!r} may mark decimals or thousands; "
        + hint("set `decimal=','` or `decimal='.'`.")
    )


def comment_cells(comment: str, separator: str) -> list[str]:
    """As titles: PyNN lists them in brackets, and NumPy leaves their separator to the user."""
    text = re.sub(r"(?i)^(columns?|fields|format)\s*[:=]", "", comment.lstrip('"#%/ \t'))
    cells = split(text.strip(" "), separator)
    words = re.findall(r"""[^\s,;'"\[\]]+""", text)
    return words if "[" in text[:2] or (len(cells) == 1 and not reads_as_prose(words)) else cells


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
