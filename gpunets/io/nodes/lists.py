"""Text with one node to a line: names, coordinates, look-up tables, and tables with a header."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from gpunets._core.errors import plural, warn
from gpunets._core.labels import counts_up, made_distinct
from gpunets._core.messages import message_of
from gpunets._core.titles import words
from gpunets._core.values import as_float, is_missing, is_number, is_value, plain_id, plain_ids
from gpunets.io.decoding import TextOptions
from gpunets.io.tables.cells import Row, decimal_mark, reads_as_prose, unescaped
from gpunets.io.tables.grid import Grid
from gpunets.io.tables.readings import skipped_lines
from gpunets.io.tables.separators import with_cells_on_one_line

Purpose: TypeAlias = Literal["labels", "positions", "nodes"]

_COLOURS = ["red", "green", "blue", "alpha"]
_BRAINNET = ["x", "y", "z", "color", "size", "name"]
_TITLE_WORDS = {"id", "index", "name", "label", "type", "region", "roi", "node", "x", "y"}
_ID_TITLES = {"id", "index", "idx", "name", "label", "roi", "node", "subject", "participant"}

_WHOLE = re.compile(r"[-+]?(0|[1-9]\d{0,18})")
_FLOAT = re.compile(r"[-+]?(((0|[1-9]\d{0,15})(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf)", re.I)


def node_table(data: bytes, name: str, options: TextOptions, purpose: Purpose) -> pd.DataFrame:
    """Columns without titles get those that their layout implies."""
    grid = Grid(with_cells_on_one_line(data), options)
    left = int(grid.used_columns[0])
    rows = [Row(grid.line(row), grid.cells(row)[left:]) for row in grid.used_rows]
    if purpose != "positions" and (names := _plain_names(grid, rows, purpose)) is not None:
        return pd.DataFrame({"name": plain_ids([unescaped(each) for each in names])})
    spaced = grid.separator == " "
    titles, rows = _header_and_body(rows, name, spaced, purpose)
    titles = titles or _commented_titles(grid, rows)
    if spaced and (titles is None or any(row.filled != rows[0].filled for row in rows)):
        rows = _with_names_joined(rows)
    width = max(row.filled for row in rows)
    usual = Counter(row.filled for row in rows).most_common(1)[0][0]
    if (spaced or titles is None) and (short := [row for row in rows if len(row.cells) < usual]):
        raise ValueError(
            f"line {short[0].line} has {plural(short[0].filled, 'cell')}, not {usual}."
        )
    if titles is not None and len(titles) == usual - 1:
        titles = ["", *titles]  # R gives its row names no title.
    width = max(width, len(titles or ()))
    cells = [[row.cell(column) for row in rows] for column in range(width)]
    for i in range(width):
        title = "".join((titles or [])[i : i + 1])
        if words(title) & _ID_TITLES or (i == 0 and not title):
            cells[i] = plain_ids(cells[i])
    marks = _decimal_marks(cells, [row.line for row in rows], grid.separator, options, name)
    columns = [_typed_column(column, mark) for column, mark in zip(cells, marks, strict=True)]
    if titles is None:
        columns = [column for column in columns if column.notna().any()]
        titles = _implied_titles(columns, name, purpose)
    titles = titles + [""] * (len(columns) - len(titles))
    if not titles[0]:
        usual_titles = ("index", "number") if columns[0].dtype.kind == "i" else ("node", "id")
        titles[0] = next((title for title in usual_titles if title not in titles), "")
    filled = [i for i, title in enumerate(titles) if title or columns[i].notna().any()]
    distinct = made_distinct([titles[i] or f"column_{i}" for i in filled], f"{name}, titles")
    kept = {title: columns[i] for title, i in zip(distinct, filled, strict=True)}
    table = pd.DataFrame(kept)
    table.attrs["lines"] = tuple(row.line for row in rows)
    return table


def _commented_titles(grid: Grid, rows: list[Row]) -> list[str] | None:
    """Those of the last comment above the table, if it has one for each column."""
    for comment in [row for row in grid.comments if row.line < rows[0].line][-1:]:
        titles = comment.cells[: comment.filled]
        fits = all(len(row.cells) == len(titles) for row in rows) and not reads_as_prose(titles)
        if fits and any(title.lower() in _TITLE_WORDS for title in titles):
            return titles
    return None


def _decimal_marks(
    cells: list[list[str]], lines: list[int], separator: str, options: TextOptions, name: str
) -> list[str | None]:
    """That of each column: the whole table's if it has one, and else its own."""
    rows = [Row(line, list(own)) for line, own in zip(lines, zip(*cells, strict=True), strict=True)]
    with suppress(ValueError):
        return [options.decimal or decimal_mark(rows, separator)] * len(cells)
    marks: list[str | None] = []
    for column in cells:
        try:
            own = [Row(line, [cell]) for line, cell in zip(lines, column, strict=True)]
            marks.append(decimal_mark(own, separator))
        except ValueError as error:
            marks.append(None)
            warn(f"{name}: kept a column as text. In " + message_of(error))
    return marks


def _plain_names(grid: Grid, rows: list[Row], purpose: Purpose) -> list[str] | None:
    """The names, if there is nothing else: all on one line, or each on its own, blanks and all."""
    if len(rows) == 1 and purpose == "labels":
        return [cell for cell in rows[0].cells if cell]
    lines = [grid.lines[row].text.strip().strip(",;").strip() for row in grid.used_rows]
    body = rows[1:] or rows
    if grid.separator == " ":
        first = [row.cells[0] for row in body]
        numbered = all(plain_id(cell).isdecimal() for cell in first) and all(
            row.filled > 1 for row in body
        )
        numbers = min(sum(map(is_number, row.cells)) for row in body)
        titled = len(rows[0].cells) > 1 and any(
            words(c) <= _TITLE_WORDS for c in rows[0].cells if words(c)
        )
        even = len({row.filled for row in body}) == 1 and body[0].filled > 1
        distinct = 3 * len({row.cells[0] for row in rows}) > 2 * len(rows)
        if (
            (numbered and distinct)
            or numbers > 1
            or (titled and even and rows[0].cells[0] not in first)
        ):
            return None
    elif 2 * sum(row.filled > 1 for row in body) > len(body):
        # "Frontal pole, left" is one name.
        in_prose = all(line.count(",") == line.count(", ") for line in lines)
        if grid.separator != "," or not in_prose or any(map(is_number, body[-1].cells)):
            return None
    if purpose == "nodes":
        return None if grid.separator != " " or all(row.filled == 1 for row in rows) else lines
    return [line.strip('"').strip() for line in lines]


def _header_and_body(
    rows: list[Row], name: str, spaced: bool, purpose: Purpose
) -> tuple[list[str] | None, list[Row]]:
    """Without titles above the table and notes below it."""
    late = rows[len(rows) // 2 :]
    numbers = min(Counter(sum(map(is_number, row.cells)) for row in late).most_common(1)[0][0], 2)
    width = Counter(row.filled for row in late).most_common(1)[0][0]

    def prose(row: Row) -> bool:
        if spaced:
            own = sum(map(is_number, row.cells))
            return own < numbers and not is_number(row.cells[0]) and 2 * own < row.filled - 1
        return width > 1 and sum(map(bool, row.cells)) == 1 and not any(map(is_number, row.cells))

    start = 0
    stop = len(rows)
    while start < stop - 1 and prose(rows[start]):
        start += 1
    while stop - 1 > start and prose(rows[stop - 1]) and (spaced or " " in rows[stop - 1].cells[0]):
        stop -= 1
    top = None
    if spaced and start and rows[start - 1].filled in (width, width - 1):
        top = rows[start - 1]
    elif stop - start > 1 and _is_header(rows[start], rows[start + 1 : stop], purpose):
        top = rows[start]
        start += 1
    if skipped := [row.line for row in rows[:start] + rows[stop:] if row is not top]:
        warn(f"{name}: {skipped_lines(skipped)}")
    return top and top.cells[: top.filled], rows[start:stop]


def _is_header(top: Row, body: list[Row], purpose: Purpose) -> bool:
    titles = [cell for cell in top.cells if cell]
    if not top.cells[0] and titles[0] == "0" and counts_up(titles):  # The default of pandas.
        return True
    if any(map(is_value, titles)):
        return False
    above_numbers = any(
        all(is_value(cell) for row in body for cell in row.cells[column : column + 1])
        and any(is_number(cell) for row in body for cell in row.cells[column : column + 1])
        for column in range(top.filled)
    )
    recurs = any(a == b for row in body for a, b in zip(top.cells, row.cells, strict=False) if a)
    titled = any(words(title) & _TITLE_WORDS and not title[-1].isdigit() for title in titles)
    return above_numbers or (not recurs and (titled or purpose == "nodes"))


def _with_names_joined(rows: list[Row]) -> list[Row]:
    """Between the numbers before and after it, a name may have blanks."""

    def run(cells: list[str]) -> int:
        return next((i for i, cell in enumerate(cells) if not is_number(cell)), len(cells))

    before = min(run(row.cells) for row in rows)
    after = min(min(run(row.cells[::-1]), row.filled - before) for row in rows)
    widths = {row.filled - before - after for row in rows}
    # MRtrix has a short and a long name before the four colours.
    if min(widths) < 1 or widths == {1} or (widths == {2} and (before, after) == (1, 4)):
        return rows
    return [
        Row(
            row.line,
            [
                *row.cells[:before],
                " ".join(row.cells[before : row.filled - after]),
                *row.cells[row.filled - after :],
            ],
        )
        for row in rows
    ]


def _implied_titles(columns: list[pd.Series], name: str, purpose: Purpose) -> list[str]:
    numeric = [column.dtype.kind in "iuf" for column in columns]
    count = len(columns)
    if all(numeric[:5]) and count in (5, 6) and (".node" in name.lower() or not numeric[-1]):
        return _BRAINNET[:count]
    titles = [f"column_{i}" for i in range(count)]
    texts = [i for i in range(count) if not numeric[i]]
    first = columns[0]
    if first.dtype.kind == "i" and count > 1 and (first >= 0).all():
        ordered = counts_up([str(value) for value in first])
        if texts[:1] == [1] or (ordered and (sum(numeric) == 4 or purpose == "labels")):
            titles[0] = "id"
    for i, title in zip(texts, ("name", "long_name"), strict=False):
        titles[i] = title
    rest = [i for i in range(count) if numeric[i] and titles[i] != "id"]
    colours = all(columns[i].dtype.kind == "i" and columns[i].between(0, 255).all() for i in rest)
    if titles[0] == "id" and len(rest) == 4 and colours:
        names = _COLOURS
    elif len(rest) <= 3 and (purpose == "positions" or len(rest) == 3):
        names = list("xyz")
    else:
        names = []
    for i, title in zip(rest, names, strict=False):
        titles[i] = title
    return titles


def _typed_column(cells: Sequence[str], decimal: str | None) -> pd.Series:
    """Numbers if all cells are. ``017`` stays text, since it is a name."""
    known = [cell.replace("\u2212", "-") for cell in cells if not is_missing(cell)]
    commas = decimal is not None and any("," in cell for cell in known)
    if commas and all(as_float(cell, decimal or ".") is not None for cell in known):
        thousands = "." if decimal == "," else ","
        known = [cell.replace(thousands, "").replace(",", ".") for cell in known]
    present = [not is_missing(cell) for cell in cells]
    values: Any = None
    if known and all(_WHOLE.fullmatch(cell) and abs(int(cell)) < 2**63 for cell in known):
        values = pd.Series(list(map(int, known)), dtype=np.int64 if all(present) else "Int64")
    elif known and all(map(_FLOAT.fullmatch, known)):
        values = pd.Series(list(map(float, known)))
    elif known and all(present) and {cell.lower() for cell in known} <= {"true", "false"}:
        values = pd.Series([cell.lower() == "true" for cell in known])
    if values is not None:
        return values.set_axis(np.flatnonzero(present)).reindex(range(len(cells)))
    # "NA" is a name, of noradrenaline for one. BIDS writes "n/a".
    return pd.Series([np.nan if cell in ("", "n/a") else cell for cell in cells])
