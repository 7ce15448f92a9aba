"""Which line of an edge list is its header, and where its links start."""

import re
from collections import Counter

from gpunets._convert.edge_columns import Choices
from gpunets._core.labels import counts_up
from gpunets._core.titles import ROLES, names_both_ends, speaks_of_links, words
from gpunets._core.values import is_number, is_value
from gpunets.io.decoding import SPREADSHEET_ERROR
from gpunets.io.tables.cells import Row

_NUMBERED = re.compile(r"(node|neuron|area|region|roi|id|vertex|cell|name)\W*_?[12ab]", re.I)
_VALUES = ROLES["weight"] | {"length", "distance"}


def find_header(
    rows: list[Row],
    comments: list[Row],
    regular: list[int],
    numeric: list[int],
    spaced: bool,
    choices: Choices,
    header: bool | None,
) -> tuple[Row | None, int, bool]:
    """The header, the index of the first row of data, and whether that row might be a header."""
    width = regular[-1] + 1
    ends = regular[:2]
    textual = [column for column in regular[:3] if column not in numeric]
    # A third column of numbers holds weights, which are no names.
    last_named = ends[-1] if len(textual) < 2 else regular[:3][-1]
    seen = Counter(cell for row in rows for cell in row.cells[: last_named + 1] if cell)

    def recurs(row: Row) -> bool:
        return any(seen[row.cell(column)] > 1 for column in ends)

    def wordy(row: Row) -> bool:
        return not any(is_value(each) for each in row.cells if each)

    def full(row: Row) -> bool:
        """Also the header of R, which is one cell short."""
        filled = sum(bool(row.cell(column)) for column in regular)
        if filled < max(2, len(regular) - 1) or (spaced and row.filled > width):
            return False
        sentence = any(each.count(" ") > 1 for each in row.cells)
        return len(row.cells) >= width or (wordy(row) and not (recurs(row) or sentence))

    def known(row: Row) -> bool:
        if choices.titles:
            return row.filled > 1 and any(each.lower() in choices.titles for each in row.cells)
        if not wordy(row) or (spaced and row.filled > width):
            return False
        if names_both_ends(row.cells, exactly=True) and (numeric or row is rows[0]):
            return True
        numbered = sum(map(bool, map(_NUMBERED.fullmatch, row.cells))) > 1
        weighed = speaks_of_links(row.cells) or any(words(x) & _VALUES for x in row.cells[2:])
        return full(row) and not recurs(row) and (names_both_ends(row.cells) or numbered or weighed)

    def holds_data(row: Row) -> bool:
        """Also a line that is cut short or has a bad cell, so that it gets its error."""
        values = [row.cell(column) for column in numeric]
        if any(map(SPREADSHEET_ERROR.fullmatch, row.cells)):
            return True
        if not full(row):
            in_place = (
                bool(values) and all(map(is_number, values)) and all(row.cells[: ends[1] + 1])
            )
            return in_place or all(map(is_value, row.cells)) or seen[row.cells[0]] > 1
        untitled = len(row.cells) >= width and any(not row.cell(c) for c in numeric if c > ends[1])
        return recurs(row) or not numeric or any(map(is_value, filter(None, values))) or untitled

    first = next((i for i, row in enumerate(rows) if holds_data(row)), len(rows))
    if header is False:
        return None, next((i for i, row in enumerate(rows[:first]) if full(row)), first), False
    for i, row in enumerate(rows[: first + 3]):
        sure = names_both_ends(row.cells, exactly=True) or choices.titles
        if known(row) and (i <= first or (sure and not any(map(recurs, rows[first:i])))):
            return row, i + 1, False
    if above := [i for i in range(first) if full(rows[i])]:
        return rows[above[-1]], above[-1] + 1, False
    longest = max(len(row.cells) for row in rows)
    start = rows[min(first, len(rows) - 1)]
    fitting = [row for row in comments if row.line < start.line and row.filled <= longest]
    commented = [row for row in fitting if full(row) and known(row)]
    if first < len(rows) and not (commented and numeric):
        cells = [each for each in start.cells if each]
        from_pandas = len(textual) > 1 and cells[0] == "0" and counts_up(cells)
        if header or (from_pandas and rows[first + 1 :]):
            return start, first + 1, False
    return commented[-1] if commented else None, first, not (commented or numeric)
