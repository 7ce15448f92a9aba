"""From lines of text to cells, and from cells to numbers."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpunets.io.decoding import is_comment, numbered_lines

SEPARATORS = ("\t", ";", ",", "|", " ")
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_WORDS = {"true": "1", "false": "0"} | dict.fromkeys(_MISSING, "nan")
_NUMBER = re.compile(r"[-+\u2212]?((\d[\d.,]*|[.,]\d+)(e[-+\u2212]?\d+)?|inf(inity)?)", re.I)
_ACTIVE = re.compile("'*([-=+@#%]|//)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")

Lines = list[tuple[int, str]]


class TextOptions(NamedTuple):
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """The number of cells up to the last one that is not empty."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)


def is_value(cell: str) -> bool:
    """Whether a cell can stand in a matrix: a number, or a sign that there is none."""
    return _NUMBER.fullmatch(cell) is not None or cell.lower() in _WORDS


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def escaped(name: str) -> str:
    """With an apostrophe before what a spreadsheet would run, or a reader take for a comment."""
    return "'" + name if _ACTIVE.match(name) else name


def unescaped(name: str) -> str:
    return name[1:] if name.startswith("'") and _ACTIVE.match(name) else name


def declared_separator(lines: Lines, given: str | None) -> tuple[str | None, Lines]:
    """The separator, if it is given or in Excel's first line ``sep=``, and the other lines."""
    declared = lines and re.fullmatch('"?sep=(.)"?', lines[0][1].strip(" "), re.I)
    return (given or declared[1], lines[1:]) if declared else (given, lines)


def read_rows(data: bytes, given: str | None) -> tuple[list[Row], str]:
    """The rows of a table without comments and empty margins, and its separator."""
    lines = [(i, line) for i, line in numbered_lines(data) if not is_comment(line)]
    separator, lines = declared_separator(lines, given)
    separator = separator or _likeliest_separator([line for _, line in lines])
    rows = [Row(i, split(line, separator)) for i, line in lines]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        raise ValueError("the file holds no data.")
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows, separator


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
            return float(_WORDS.get(plain.lower(), plain))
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
            "set decimal=',' or decimal='.'."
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


def _likeliest_separator(lines: list[str]) -> str:
    """The one that leaves the least text, and other separators within it, in some of the lines."""
    sample = lines[:: max(1, len(lines) // 8)] + lines[-1:]

    def misfit(separator: str) -> tuple[int, int, bool]:
        rows = [split(line, separator) for line in sample]
        words = [cell for row in rows for cell in row if not is_value(cell) or cell.count(",") > 1]
        text = sum(1 + sum(map(cell.count, SEPARATORS[:-1])) for cell in words)
        whole = sum(len(row) == 1 for row in rows)
        # Tabs that only align columns leave more cells than a square matrix has.
        padded = separator == "\t" and any(Row(0, row).filled > len(lines) + 1 for row in rows)
        return whole > len(rows) / 2, text, padded

    return min(SEPARATORS, key=misfit)
