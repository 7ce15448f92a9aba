"""The lines of an edge list. A kernel takes the regular ones, and Python the rest."""

from contextlib import suppress
from typing import TypeAlias

import numpy as np

from cpu_fallback.host.scanning import Names, parse_numbers, split_lines
from gpunets._convert.edge_columns import Columns
from gpunets._core.errors import plural
from gpunets._core.values import is_number, is_value, plain_id
from gpunets.io.decoding import is_comment
from gpunets.io.tables.cells import Row, numbers, split
from gpunets.io.tables.edge_layout import EdgeTable

# The decimal mark of each column of numbers, or None if it is a point or unknown.
Marks: TypeAlias = dict[int, str | None]

_PADDING = bytes(8)
_DIRECTIONS = ("directed", "undirected")
_LONGEST_BLOCK = 1 << 26


class Blocks:
    """What one thread has read.

    ``seen`` holds the values met in the filtered columns, and ``strays`` the cells that lines have
    after the last column. A number there is an error, unless the caller has ``chosen`` the weight.
    """

    def __init__(
        self, data: bytes, table: EdgeTable, columns: Columns, marks: Marks, chosen: bool
    ) -> None:
        self._data = data
        self._separator = table.separator
        self._columns = columns
        self._marks = marks
        self._chosen = chosen
        self._needed = [column for column in (*columns[:3], *columns.where) if column is not None]
        self._width = max(*self._needed, *table.regular) + 1
        self._titled = max(
            (i + 1 for i in table.used if table.titles and table.titles[i]), default=0
        )
        # Between blanks, a cell that is left out moves the later ones.
        numeric = [i for i in table.regular if is_value(table.body[-1].cell(i))]
        self._shortest = max(self._needed + (numeric if table.separator == " " else [])) + 1
        self.strays: list[Row] = []
        self._counted = 0, 1
        self.names = Names()
        self.ends: list[np.ndarray] = []
        self.weights: list[np.ndarray] = []
        self.further: dict[int, list[np.ndarray]] = {i: [] for i in columns.further.values()}
        # Gephi's column that says of each link whether it is directed.
        kinds = [i for i in table.regular if table.titles and table.titles[i].lower() == "type"]
        self._kinds = [i for i in kinds if table.body[0].cell(i).lower() in _DIRECTIONS][:1]
        self.mutual: list[np.ndarray] = []
        self.seen: dict[int, set[str]] = {column: set() for column in columns.where}

    def read(self, start: int, stop: int) -> None:
        if stop - start > _LONGEST_BLOCK:
            raise ValueError(f"a line after line {self._line_at(start)} is megabytes long.")
        block = self._data[start:stop].rstrip(b"\n") + b"\n"
        columns = self._columns
        text = np.frombuffer(block + _PADDING, np.uint8)
        mark = self._separator.encode()
        starts, keep, cells = split_lines(text, mark[0], self._width)
        for end in columns[:2]:
            keep &= (cells[end, :, 1] > cells[end, :, 0]) & (len(mark) == 1)
        weights = np.zeros(len(keep))
        if columns.weight is not None:
            weights = self._numbers(text, cells[columns.weight], self._marks[columns.weight])
            keep &= ~np.isnan(weights)

        # Only the lines that Python takes can have a cell beyond the width.
        spans = {i: cells[i] if i < self._width else np.zeros_like(cells[0]) for i in self.further}
        spans |= {i: cells[i] for i in (*columns[:2], *columns.where, *self._kinds)}
        rows: dict[int, Row] = {}
        if not keep.all():
            odd = np.flatnonzero(~keep).tolist()
            rows = self._rows(
                start, {i: block[starts[i] : starts[i + 1] - 1].decode() for i in odd}
            )
            # Their cells go after the block, where the kernels take them like any others.
            extra = bytearray(block)
            for i, row in rows.items():
                for column, own_spans in spans.items():
                    begin = len(extra)
                    extra += row.cell(column).encode()
                    own_spans[i] = begin, len(extra)
            text = np.frombuffer(bytes(extra) + _PADDING, np.uint8)
            keep[list(rows)] = True

        lines = np.flatnonzero(keep)
        for column, (_, wanted) in columns.where.items():
            codes, texts = _distinct(text, cells[column, lines])
            texts = list(map(plain_id, texts))
            keep[lines] &= np.array([value in wanted for value in texts], bool)[codes]
            self.seen[column].update(texts)
        if columns.weight is not None and (kept := [i for i in rows if keep[i]]):
            own = [Row(rows[i].line, [rows[i].cells[columns.weight]]) for i in kept]
            weights[kept] = numbers(own, self._separator, self._marks[columns.weight])[:, 0]
        which = slice(None) if keep.all() else keep
        self.ends.append(np.stack([self.names.number(text, cells[i][which]) for i in columns[:2]]))
        self.weights.append(weights[which])
        for column in self._kinds:
            codes, texts = _distinct(text, cells[column][which])
            self.mutual.append(np.array([x.lower() == "undirected" for x in texts], bool)[codes])
        for column, blocks in self.further.items():
            blocks.append(self._any_numbers(text, spans[column][which], self._marks[column]))

    def _any_numbers(self, text: np.ndarray, cells: np.ndarray, decimal: str | None) -> np.ndarray:
        """NaN for what is no number."""
        values = self._numbers(text, cells, decimal)
        codes, texts = _distinct(text, cells[np.isnan(values)])
        found = np.full(len(texts), np.nan)
        for i, cell in enumerate(texts):
            with suppress(ValueError):
                found[i] = numbers([Row(0, [cell])], self._separator, decimal).item()
        values[np.isnan(values)] = found[codes]
        return values

    def _numbers(self, text: np.ndarray, cells: np.ndarray, decimal: str | None) -> np.ndarray:
        """NaN where Python must decide."""
        values, longer = parse_numbers(text, cells, ord(decimal or "."))
        if longer:
            try:
                values[np.isinf(values)] = np.array(list(map(float, longer.split())))
            except ValueError:
                values[np.isinf(values)] = np.nan
        return values

    def _rows(self, start: int, lines: dict[int, str]) -> dict[int, Row]:
        """Those of the lines that hold links, by their index in the block."""
        source, target = self._columns[:2]
        width = self._width
        cells = {
            i: split(line, self._separator) for i, line in lines.items() if not is_comment(line)
        }
        cells = {i: own for i, own in cells.items() if any(own)}
        first = self._line_at(start) if cells else 0
        rows = {}
        for i, own in cells.items():
            row = Row(first + i, own)
            beyond = own[max(width, self._titled) :]
            unclaimed = not self._chosen and width - 1 in self._needed and self._titled <= width
            if len(own) < self._shortest or (unclaimed and any(map(is_number, beyond[:1]))):
                found = plural(row.filled, "cell")
                raise ValueError(f"line {row.line} has {found}, but most lines have {width}.")
            if any(beyond):
                self.strays.append(Row(row.line, beyond))
            if not any(own[:width]):
                continue
            if not (own[source] and own[target]):
                raise ValueError(f"line {row.line} lacks the name of a source or a target.")
            rows[i] = row
        return rows

    def _line_at(self, offset: int) -> int:
        """Counted on from the last call, since blocks come in order."""
        known, line = self._counted
        self._counted = offset, line + self._data.count(b"\n", known, offset)
        return self._counted[1]


def _distinct(text: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The number of each cell's text, and the texts."""
    names = Names()
    return names.number(text, cells), [each.strip() for each in names.as_list()]
