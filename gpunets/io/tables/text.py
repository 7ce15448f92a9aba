"""Adjacency matrices, node names and coordinates as plain text."""

from collections import Counter
from pathlib import Path

import numpy as np

from gpunets._core.errors import plural, warn
from gpunets._core.labels import indices_of
from gpunets.io.contents import Contents
from gpunets.io.decoding import is_comment, numbered_lines, read_text
from gpunets.io.tables.cells import (
    Row,
    TextOptions,
    is_missing,
    is_value,
    numbers,
    read_rows,
    unescaped,
)

_NAME_TITLES = ("name", "label", "node", "area", "region", "roi")


def read_matrix(
    data: bytes, name: str, options: TextOptions, header: bool | None, row_labels: bool | None
) -> Contents:
    rows, separator = read_rows(data, options.separator)
    rows = _without_prose(rows, name)
    header, row_labels = _find_labels(rows, header, row_labels)
    body = rows[header:]
    n = len(body)
    if n == 0:
        raise ValueError(f"line {rows[0].line} holds names, and no numbers follow.")
    _check_lengths(body, n + row_labels, row_labels)
    cells = [Row(row.line, row.cells[row_labels : row_labels + n]) for row in body]
    matrix = numbers(cells, separator, options.decimal)

    down = [row.cells[0] for row in body] if row_labels else None
    across = _column_names(rows[0], n, row_labels) if header else None
    if down is not None and "" in down:
        raise ValueError(f"line {body[down.index('')].line} has no name in its first cell.")
    if down is not None and across is not None and down != across:
        if odd := set(down) ^ set(across):
            raise ValueError(
                f"rows and columns must have the same names, but {min(odd)!r} differs."
            )
        matrix = matrix[:, indices_of(down, across)]
    names = down or across
    return Contents(matrix, names and [unescaped(label) for label in names])


def read_labels(path: Path, options: TextOptions) -> list[str]:
    """Names, one to a line or all on one line."""
    data = read_text(path, options.encoding)
    lines = [line for _, line in numbered_lines(data) if not is_comment(line)]
    if len(lines) == 1:
        return [cell for cell in read_rows(data, None)[0][0].cells if cell]
    return [name for line in lines if (name := line.strip().rstrip(",;").strip('"').strip())]


def read_positions(path: Path, options: TextOptions) -> Contents:
    return positions_in(read_text(path, options.encoding), path.name, options)


def positions_in(data: bytes, name: str, options: TextOptions) -> Contents:
    """Coordinates, one node to a line, perhaps below a header and after the node's name."""
    rows, separator = read_rows(data, None)
    rows = _without_prose(rows, name)
    titles: list[str] = []
    if len(rows) > 1 and not any(is_value(cell) for cell in rows[0].cells if cell):
        titles = [cell.lower() for cell in rows[0].cells]
        rows = rows[1:]
    width = max(row.filled for row in rows)
    if short := [row for row in rows if len(row.cells) < width]:
        raise ValueError(
            f"line {short[0].line} has {plural(short[0].filled, 'cell')}, not {width}."
        )
    titles = [""] * (width - len(titles)) + titles[:width]
    axes = [titles.index(axis) for axis in "xyz" if axis in titles]
    naming = [i for i, title in enumerate(titles) if title in _NAME_TITLES]
    if not naming and 0 not in axes and not all(is_value(row.cells[0]) for row in rows):
        naming = [0]
    empty = [i for i in range(width) if all(is_missing(row.cells[i]) for row in rows)]
    axes = axes or [i for i in range(width) if i not in naming + empty]
    if not 1 <= len(axes) <= 3:
        raise ValueError(f"expected 1 to 3 coordinates a line, got {len(axes)}; head them x, y, z.")
    cells = [Row(row.line, [row.cells[i] for i in axes]) for row in rows]
    points = numbers(cells, separator, options.decimal)
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise ValueError(f"line {rows[bad[0]].line} has a missing or infinite coordinate.")
    return Contents(None, [row.cells[naming[0]] for row in rows] if naming else None, points)


def _without_prose(rows: list[Row], name: str) -> list[Row]:
    """Leave out titles above the table and notes below it."""
    width = Counter(row.filled for row in rows[len(rows) // 2 :]).most_common(1)[0][0]

    def prose(row: Row, beside: Row) -> bool:
        if is_value(row.cells[0]) and all(map(is_value, row.cells)):
            return False
        # Names are a header only if there are enough of them, and numbers follow.
        wordy = sum(not is_value(cell) for cell in beside.cells) > 1
        if row.filled > 1 and all(map(is_value, row.cells[1:])) and row.filled >= width - 1:
            return False
        return wordy or row.filled < max(width - 1, min(width, 2)) or row.filled > width + 1

    start = 0
    stop = len(rows)
    while start < stop - 1 and prose(rows[start], rows[start + 1]):
        start += 1
    while stop - 1 > start and _is_note(rows[stop - 1], rows[start]):
        stop -= 1
    if skipped := rows[:start] + rows[stop:]:
        warn(
            f"{name}: skipped {plural(len(skipped), 'line')} of text around the table, "
            f"first line {skipped[0].line}."
        )
    return rows[start:stop]


def _is_note(row: Row, top: Row) -> bool:
    if all(map(is_value, row.cells)) or row.cells[0] in top.cells:
        return False
    words = sum(not is_value(cell) for cell in row.cells)
    return (2 * words > row.filled and len(row.cells) != len(top.cells)) or row.filled == 1


def _find_labels(
    rows: list[Row], header: bool | None, row_labels: bool | None
) -> tuple[bool, bool]:
    """Whether the first row and the first column hold names."""
    top = rows[0].cells[: rows[0].filled]
    down = [row.cells[0] for row in rows[1:]]
    corner, across = top[0], top[1:]
    named_across, named_down = (not all(map(is_value, cells)) for cells in (across, down))
    width = max(row.filled for row in rows)
    untold = header is None and row_labels is None
    if untold and is_value(corner) and not is_missing(corner) and len(top) == width == len(rows):
        return False, False  # Already square, so any text is a bad cell.
    if untold and not named_across and not named_down:
        # All names, if there are any, look like numbers.
        alike = len(down) > 1 and len(set(down)) == len(down)
        if alike and set(top) == set(down) and width == len(top) + 1:
            return True, True
        if not is_value(corner):
            return width <= len(rows), width >= len(rows)
        if alike and is_missing(corner) and set(across) == set(down):
            blank_diagonal = all(
                is_missing("".join(r.cells[i : i + 1])) for i, r in enumerate(rows)
            )
            if blank_diagonal and not _counts_up(across):
                raise ValueError(
                    "the first row and column may be names or weights; "
                    "set header= and row_labels= to True or False."
                )
            return True, True
        return (
            len(rows) == width + 1 and _counts_up(top),
            width == len(rows) + 1 and _counts_up([corner, *down]),
        )
    if header is None:
        header = named_across or (bool(row_labels or named_down) and width <= len(rows))
    if row_labels is None:
        body = rows[header:]
        row_labels = named_down or max((row.filled for row in body), default=0) > len(body)
    return header, row_labels


def _counts_up(cells: list[str]) -> bool:
    counting = ([str(i + first) for i in range(len(cells))] for first in (0, 1))
    return len(cells) > 2 and cells in counting


def _check_lengths(body: list[Row], expected: int, row_labels: bool) -> None:
    wrong = [row for row in body if len(row.cells) < expected or row.filled > expected]
    if not wrong:
        return
    usual = Counter(row.filled for row in body).most_common(1)[0][0]
    if uneven := [row for row in wrong if len(row.cells) < usual or row.filled > usual]:
        row = uneven[0]
        raise ValueError(
            f"line {row.line} has {plural(row.filled, 'cell')}, but most lines have {usual}."
        )
    raise ValueError(
        f"expected a square matrix, but lines {body[0].line} to {body[-1].line} hold "
        f"{plural(len(body), 'row')} of {plural(usual - row_labels, 'value')}. If the file is "
        "whole and its names are numbers, set header=True or row_labels=True; if it lists links, "
        "layout='edges'."
    )


def _column_names(row: Row, n: int, row_labels: bool) -> list[str]:
    names = row.cells[: row.filled]
    if row_labels and len(names) == n + 1:
        names = names[1:]
    if len(names) != n or "" in names:
        raise ValueError(f"line {row.line} names {sum(map(bool, names))} columns, not {n}.")
    return names
