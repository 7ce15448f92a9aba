"""The lines of an edge list. A kernel takes the regular ones, and Python the rest."""

import numpy as np

from cpu_fallback.host.scanning import Names, parse_numbers, split_lines
from gpunets._core.errors import plural
from gpunets.io.decoding import is_comment
from gpunets.io.tables.cells import Row, numbers, split
from gpunets.io.tables.edge_columns import Columns
from gpunets.io.tables.edge_layout import Head

_PADDING = bytes(8)
_LONGEST_BLOCK = 1 << 26


class Blocks:
    """What one thread has read. ``seen`` holds the values met in the filtered columns."""

    def __init__(self, data: bytes, head: Head, columns: Columns, decimal: str | None) -> None:
        self._data = data
        self._head = head
        self._columns = columns
        self._decimal = decimal
        self._counted = 0, 1
        self.names = Names()
        self.ends: list[np.ndarray] = []
        self.weights: list[np.ndarray] = []
        self.seen: dict[int, set[str]] = {column: set() for column in columns.where}

    def read(self, start: int, stop: int) -> None:
        if stop - start > _LONGEST_BLOCK:
            raise ValueError(f"a line after line {self._line_at(start)} is megabytes long.")
        block = self._data[start:stop].rstrip(b"\n") + b"\n"
        columns = self._columns
        text = np.frombuffer(block + _PADDING, np.uint8)
        mark = self._head.separator.encode()
        starts, keep, cells = split_lines(text, mark[0], self._head.width)
        for end in columns[:2]:
            keep &= (cells[end, :, 1] > cells[end, :, 0]) & (len(mark) == 1)
        weights = np.zeros(len(keep))
        if columns.weight is not None:
            weights = self._numbers(text, cells[columns.weight])
            keep &= ~np.isnan(weights)

        rows: dict[int, Row] = {}
        if not keep.all():
            odd = np.flatnonzero(~keep).tolist()
            rows = self._rows(
                start, {i: block[starts[i] : starts[i + 1] - 1].decode() for i in odd}
            )
            # Their cells go after the block, where the kernels take them like any others.
            extra = bytearray(block)
            for i, row in rows.items():
                for column in (*columns[:2], *columns.where):
                    begin = len(extra)
                    extra += row.cells[column].encode()
                    cells[column, i] = begin, len(extra)
            text = np.frombuffer(bytes(extra) + _PADDING, np.uint8)
            keep[list(rows)] = True

        lines = np.flatnonzero(keep)
        for column, (_, wanted) in columns.where.items():
            values = Names()
            codes = values.number(text, cells[column, lines])
            texts = [value.strip() for value in values.as_list()]
            keep[lines] &= np.array([value in wanted for value in texts], bool)[codes]
            self.seen[column].update(texts)
        if columns.weight is not None and (kept := [i for i in rows if keep[i]]):
            own = [Row(rows[i].line, [rows[i].cells[columns.weight]]) for i in kept]
            weights[kept] = numbers(own, self._head.separator, self._decimal)[:, 0]
        which = slice(None) if keep.all() else keep
        self.ends.append(np.stack([self.names.number(text, cells[i][which]) for i in columns[:2]]))
        self.weights.append(weights[which])

    def _numbers(self, text: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """NaN where Python must decide."""
        values, longer = parse_numbers(text, cells, ord(self._decimal or "."))
        if longer:
            try:
                values[np.isinf(values)] = np.array(list(map(float, longer.split())))
            except ValueError:
                values[np.isinf(values)] = np.nan
        return values

    def _rows(self, start: int, lines: dict[int, str]) -> dict[int, Row]:
        """Those of the lines that hold links, by their index in the block."""
        source, target = self._columns[:2]
        width = self._head.width
        cells = {
            i: split(line, self._head.separator)
            for i, line in lines.items()
            if not is_comment(line)
        }
        cells = {i: own for i, own in cells.items() if any(own)}
        first = self._line_at(start) if cells else 0
        rows = {i: Row(first + i, own) for i, own in cells.items()}
        for row in rows.values():
            if len(row.cells) < width or row.filled > width:
                found = plural(row.filled, "cell")
                raise ValueError(f"line {row.line} has {found}, but most lines have {width}.")
            if not (row.cells[source] and row.cells[target]):
                raise ValueError(f"line {row.line} lacks the name of a source or a target.")
        return rows

    def _line_at(self, offset: int) -> int:
        """Counted on from the last call, since blocks come in order."""
        known, line = self._counted
        self._counted = offset, line + self._data.count(b"\n", known, offset)
        return self._counted[1]
