"""The cells of a text file, before anything is known of what they mean."""

import io
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpunets._core.protocol import Array
from gpunets._core.values import is_missing, is_number
from gpunets.io.decoding import SPREADSHEET_ERROR, TextOptions, is_comment
from gpunets.io.limits import check_size
from gpunets.io.tables.cells import Row, comment_cells, numbers, split
from gpunets.io.tables.separators import declared_separator, find_separator

# What a cell holds. ABSENT lies beyond the end of its line, MISSING is a word such as NA, and
# FAULT is a spreadsheet's error, which stands where a number should.
ABSENT, BLANK, TEXT, MISSING, NUMBER, FAULT = range(6)

# A table with more lines than this, and no more columns than that, is no square matrix.
SAMPLE_LINES = 256
NARROW = 64
# The first cells of a line may be names. NumPy reads the others at once if all are numbers.
MARGIN = 10


class Line(NamedTuple):
    number: int
    offset: int
    text: str


class Grid:
    """``kinds`` and ``values`` have a row for each line that is neither empty nor a comment.

    With ``sample``, only the first lines of a long and narrow table are taken.
    """

    def __init__(self, data: bytes, options: TextOptions, sample: bool = False) -> None:
        self.decimal = options.decimal
        remaining = _lines(data)
        lines = list(islice(remaining, SAMPLE_LINES))
        self.separator, lines = _separator_and_rest(lines, options.separator)
        mark = None if self.separator == " " else self.separator
        narrow = sum(len(line.text.split(mark, NARROW)) <= NARROW for line in lines)
        self.complete = not (sample and narrow > 0.99 * len(lines) and next(remaining, None))
        if self.complete:
            lines = [line for line in _lines(data) if line.number >= lines[0].number]
        if mark != "\t":
            lines = [line for line in lines if not line.text.isspace()]
        self.lines, self.comments = self._without_comments(lines)
        self._cells: dict[int, list[str]] = {}
        self._margins: list[list[str]] = []
        self._known: dict[str, tuple[int, float]] = {}
        parsed = [self._parsed(row) for row in range(len(self.lines))]
        self.lengths = np.array([len(kinds) for kinds, _ in parsed], np.int64)
        # One column more, for the last name of a header that lacks its corner.
        shape = len(parsed), int(self.lengths.max(initial=0)) + 1
        check_size(unpacked=9 * shape[0] * shape[1])  # A kind and a value for each cell.
        self.kinds = np.zeros(shape, np.uint8)
        self.values = np.full(shape, np.nan)
        for row, (kinds, values) in enumerate(parsed):
            self.kinds[row, : len(kinds)] = kinds
            self.values[row, : len(kinds)] = values
        if not self.filled.any():
            raise ValueError("the file holds no data.")

    @cached_property
    def filled(self) -> Array:
        return self.kinds > BLANK

    @cached_property
    def data(self) -> Array:
        """The cells that stand for a number."""
        return self.kinds > TEXT

    @cached_property
    def text(self) -> Array:
        return self.kinds == TEXT

    @cached_property
    def used_rows(self) -> np.ndarray:
        return np.flatnonzero(self.filled.any(axis=1))

    @cached_property
    def used_columns(self) -> np.ndarray:
        return np.flatnonzero(self.filled.any(axis=0))

    @cached_property
    def wordy(self) -> Array:
        """The rows that may be titles or notes: text comes first, and is half of what they hold."""
        first = self.kinds[np.arange(len(self.kinds)), self.filled.argmax(axis=1)]
        return (first == TEXT) & (self.text.sum(axis=1) >= self.data.sum(axis=1))

    def cells(self, row: int) -> list[str]:
        """As many as the line has."""
        if row not in self._cells:
            self._cells[row] = split(self.lines[row].text, self.separator)
        return self._cells[row]

    def cell(self, row: int, column: int) -> str:
        if column >= self.lengths[row]:
            return ""
        margin = self._margins[row]
        return margin[column] if column < len(margin) else self.cells(row)[column]

    def row(self, row: int) -> Row:
        return Row(self.line(row), self.cells(row))

    def line(self, row: int) -> int:
        return self.lines[row].number

    def place(self, row: int, column: int) -> str:
        return f"line {self.line(row)}, column {column + 1}"

    def numbers(self, rows: Sequence[int], columns: Sequence[int]) -> np.ndarray:
        """The values of cells that hold no text, with NaN for those that have none."""
        values = block(self.values, rows, columns)
        unsure = np.isnan(values) & (block(self.kinds, rows, columns) == NUMBER)
        if self.decimal != "," and not unsure.any():
            return values
        chosen = [Row(row.line, list(map(row.cell, columns))) for row in map(self.row, rows)]
        return numbers(chosen, self.separator, self.decimal)

    def _without_comments(self, lines: list[Line]) -> tuple[list[Line], list[Row]]:
        """A line that starts with ``#3`` is a row if that also heads a column."""
        comments = [line for line in lines if is_comment(line.text)]
        if not comments:
            return lines, []
        top = islice((line for line in lines if not is_comment(line.text)), 4)
        headings = [split(line.text, self.separator) for line in top]
        names = {cell for cells in headings if len(cells) > 2 for cell in cells[1:] if cell[1:]}
        comments = [c for c in comments if split(c.text, self.separator)[0] not in names]
        dropped = {line.number for line in comments}
        return [line for line in lines if line.number not in dropped], [
            Row(line.number, comment_cells(line.text, self.separator)) for line in comments
        ]

    def _parsed(self, row: int) -> tuple[Array, Array]:
        """The kind and the value of each cell of a line."""
        cells, rest, padding = _margin_and_numbers(self.lines[row].text, self.separator)
        self._margins.append(cells)
        known = self._known
        if len(known) > 100_000:
            known.clear()
        for cell in {cell for cell in cells if cell not in known}:
            known[cell] = _kind_and_value(cell)
        kinds = [known[cell][0] for cell in cells]
        values = [known[cell][1] for cell in cells]
        if not len(rest):
            self._cells[row] = cells
            return kinds, values
        later = np.full(len(rest) + padding, BLANK, np.uint8)
        later[: len(rest)] = np.where(np.isnan(rest), MISSING, NUMBER)
        return (
            np.concatenate([np.array(kinds, np.uint8), later]),
            np.concatenate([values, rest, np.full(padding, np.nan)]),
        )


def block(cells: np.ndarray, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """A view where the rows and the columns follow each other, since a copy takes its time."""

    def index(chosen: Sequence[int]) -> slice | np.ndarray:
        own = np.asarray(chosen, np.int64)
        return slice(own[0], own[-1] + 1) if len(own) and (np.diff(own) == 1).all() else own

    return cells[index(rows)][:, index(columns)]


def _lines(data: bytes) -> Iterator[Line]:
    offset = 0
    for number, line in enumerate(io.BytesIO(data), 1):
        text = line.decode().rstrip("\n")
        if text.strip(" "):
            yield Line(number, offset, text)
        offset += len(line)


def _separator_and_rest(lines: list[Line], given: str | None) -> tuple[str, list[Line]]:
    texts = [line for line in lines if not is_comment(line.text)]
    if texts and (declared := declared_separator(texts[0].text)):
        given = given or declared
        lines = [line for line in lines if line.number > texts[0].number]
        texts = texts[1:]
    if not texts:
        raise ValueError("the file holds no data.")
    sample = texts[:12] + texts[12 :: max(1, len(texts) // 12)]
    return given or find_separator([line.text for line in sample]), lines


def _margin_and_numbers(line: str, separator: str) -> tuple[list[str], np.ndarray, int]:
    """The first cells of a long line, the numbers after them, and the empty cells after those.

    If more than plain numbers follow, all cells are among the first.
    """
    mark = None if separator == " " else separator
    unquoted = max(line.rfind('"'), line.rfind("'")) + 1
    *before, rest = line[unquoted:].split(mark, MARGIN) or [""]
    filled = rest.rstrip(" " + separator)
    if len(before) == MARGIN and len(filled) > NARROW:
        try:
            values = np.loadtxt([filled], delimiter=mark, comments=None, ndmin=1)
        except ValueError:
            pass
        else:
            margin = split(line[: -len(rest) - 1], separator)
            return margin, values, rest.count(mark, len(filled)) if mark else 0
    return split(line, separator), np.zeros(0), 0


def _kind_and_value(cell: str) -> tuple[int, float]:
    """A number that needs more than ``float`` gets NaN for now."""
    if is_missing(cell):
        return MISSING if cell else BLANK, np.nan
    if not is_number(cell):
        return FAULT if SPREADSHEET_ERROR.fullmatch(cell) else TEXT, np.nan
    try:
        return NUMBER, float(cell)
    except ValueError:
        return NUMBER, np.nan
