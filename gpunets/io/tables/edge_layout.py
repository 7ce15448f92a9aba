"""Where an edge list lies in a grid, and how much speaks for there being one."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from gpunets._core.edge_columns import Choices, pick_columns
from gpunets._core.errors import collected_warnings
from gpunets._core.labels import counts_up
from gpunets._core.titles import ROLES, names_both_ends, words
from gpunets._core.values import is_missing, is_number, is_value
from gpunets.io.decoding import SPREADSHEET_ERROR
from gpunets.io.tables.cells import Row, is_whole
from gpunets.io.tables.grid import NARROW, Grid
from gpunets.io.tables.readings import Support

_NUMBERED = re.compile(r"(node|neuron|area|region|roi|id|vertex|cell|name)\W*_?[12ab]", re.I)


class EdgeTable(NamedTuple):
    """``regular`` columns are filled in most rows, and ``used`` ones in more than a stray note."""

    separator: str
    titles: list[str] | None
    body: list[Row]
    offset: int
    skipped: list[int]
    regular: list[int]
    used: list[int]
    # The column that numbers the rows.
    row_numbers: int | None
    # Whether the first row might also be a header.
    unsure: bool


def find_edges(
    grid: Grid, choices: Choices, header: bool | None, row_labels: bool | None, told: bool
) -> EdgeTable | None:
    """Unless the caller has ``told`` that it lists links, a wide table needs titles that do."""
    counts = grid.filled.sum(axis=1)
    several = np.flatnonzero(counts > 1)
    if not len(several):
        return None
    late = several[(len(several) + 1) // 3 :]
    regular = np.flatnonzero(2 * grid.filled[late].sum(axis=0) > len(late)).tolist()
    if not told and np.median(grid.lengths[late]) > NARROW:
        top = grid.used_rows[:8].tolist()
        if not any(grid.wordy[row] and names_both_ends(grid.cells(row), True) for row in top):
            return None
    if len(regular) < 2:
        return None
    rows = [grid.row(row) for row in grid.used_rows.tolist()]
    if len(several) < 8:  # In a short list, notes may be on most lines.
        steady = grid.filled[late].all(axis=0) | grid.data[late].any(axis=0)
        regular = [column for column in regular if steady[column] or column in regular[:2]]
    later = late[len(late) // 4 :]
    numeric = [column for column in regular if 2 * grid.data[later, column].sum() > len(later)]
    spaced = grid.separator == " "
    top, first, unsure = _find_header(
        rows, grid.comments, regular, numeric, spaced, choices, header
    )
    body = rows[first:]
    titles = None if top is None else list(top.cells)
    full = [row for row in body if len(row.cells) > regular[-1] and not _is_prose(row, regular)]
    starts = [row.cells[regular[0]] for row in full]
    index = regular[0] if row_labels else None
    if row_labels is not False and len(set(starts)) == len(starts):
        quoted = bool(body) and grid.lines[grid.used_rows[first]].text.startswith('"')
        counted = all(map(is_whole, starts)) and not {*regular[1:3]} & {*numeric}
        if top is not None and top.filled == regular[-1] and len(regular) > 2:
            whole = all(row.cells[regular[-1]] for row in full) and all(map(is_whole, starts))
            weighed = regular[-1] in numeric and (quoted or whole)
            if row_labels or weighed or (whole and (counted or counts_up(starts))):
                titles = ["", *top.cells]  # R gives its row names no title.
        elif len(regular) > 2 and counted and (quoted or counts_up(starts)):
            index = regular[0]
    width = grid.kinds.shape[1]
    titles = titles and titles + [""] * (width + 1 - len(titles))
    in_body = grid.filled[grid.used_rows[first:]].sum(axis=0)
    used = [
        column
        for column in range(width)
        if column in regular or (titles and titles[column]) or in_body[column] > 1 + len(body) // 20
    ]
    skipped = [row.line for row in rows[:first] if row is not top]
    offset = grid.lines[grid.used_rows[first]].offset if body else 0
    return EdgeTable(grid.separator, titles, body, offset, skipped, regular, used, index, unsure)


def _is_prose(row: Row, regular: list[int]) -> bool:
    return row.filled > regular[-1] + 1 and not any(map(is_number, row.cells[: regular[-1] + 1]))


def _find_header(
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
    seen = Counter(cell for row in rows for cell in row.cells[: regular[:3][-1] + 1] if cell)
    textual = [column for column in regular[:3] if column not in numeric]
    if len(textual) < 2:  # A third column of numbers holds weights, which are no names.
        seen = Counter(cell for row in rows for cell in row.cells[: ends[-1] + 1] if cell)

    def cell(row: Row, column: int) -> str:
        return row.cells[column] if column < len(row.cells) else ""

    def recurs(row: Row) -> bool:
        return any(seen[cell(row, column)] > 1 for column in ends)

    def wordy(row: Row) -> bool:
        return not any(is_value(each) for each in row.cells if each)

    def full(row: Row) -> bool:
        """Also the header of R, which is one cell short."""
        filled = sum(bool(cell(row, column)) for column in regular)
        enough = filled >= max(2, len(regular) - 1) and not (spaced and row.filled > width)
        sentence = any(each.count(" ") > 1 for each in row.cells)
        return enough and (
            len(row.cells) >= width or (wordy(row) and not (recurs(row) or sentence))
        )

    def known(row: Row) -> bool:
        if choices.titles:
            return bool(choices.titles & {each.lower() for each in row.cells}) and any(
                row.cells[1:]
            )
        if not wordy(row) or (spaced and row.filled > width):
            return False
        if names_both_ends(row.cells, exactly=True) and (numeric or row is rows[0]):
            return True
        numbered = sum(map(bool, map(_NUMBERED.fullmatch, row.cells))) > 1
        weighed = any(words(each) & ROLES["weight"] for each in row.cells[2:])
        return full(row) and not recurs(row) and (names_both_ends(row.cells) or numbered or weighed)

    def holds_data(row: Row) -> bool:
        """Also a line that is cut short or has a bad cell, so that it gets its error."""
        values = [cell(row, column) for column in numeric]
        if any(map(SPREADSHEET_ERROR.fullmatch, row.cells)):
            return True
        if not full(row):
            in_place = (
                bool(values) and all(map(is_number, values)) and all(row.cells[: ends[1] + 1])
            )
            return in_place or all(map(is_value, row.cells)) or seen[row.cells[0]] > 1
        untitled = len(row.cells) >= width and any(not cell(row, c) for c in numeric if c > ends[1])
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
    if first < len(rows):
        cells = [each for each in rows[first].cells if each]
        if header or (
            len(textual) > 1 and cells[0] == "0" and counts_up(cells) and rows[first + 1 :]
        ):
            return rows[first], first + 1, False
    start = rows[min(first, len(rows) - 1)].line
    commented = [row for row in comments if row.line < start and full(row) and known(row)]
    return commented[-1] if commented else None, first, not (commented or numeric)


def support_for(table: EdgeTable) -> tuple[Support, bool]:
    """How much speaks for a list of links, and whether it is free of all that is odd in one.

    That is self-links, repeats, weights of 0, and cells that are empty or left over.
    """
    titles = table.titles or []
    if names_both_ends(titles, exactly=True):
        return Support.TITLES, True
    try:
        with collected_warnings():
            ends = pick_columns(
                table.titles, [], table.used, Choices(weight=False), table.row_numbers
            )[:2]
    except ValueError:
        return Support.SHAPE if names_both_ends(titles) else Support.NONE, False
    columns = [c for c in table.regular if c != table.row_numbers and (not titles or titles[c])]
    rows = [row.cells for row in table.body if len(row.cells) > max(*ends, table.regular[-1])]
    rows = [cells for cells in rows if cells[ends[0]] and cells[ends[1]]]
    if not rows or 2 * len(rows) <= len(table.body) - 2:
        return Support.NONE, False
    sources, targets = ([cells[end] for cells in rows] for end in ends)
    others = [[cells[c] for cells in rows] for c in columns if c not in ends]
    weights = [cells for cells in others if 2 * sum(map(is_value, cells)) > len(cells)]
    pairs = {pair for pair in zip(sources, targets, strict=True) if pair[0] != pair[1]}
    absent = any(re.fullmatch("0*[.,]?0*", cell) for cells in weights for cell in cells)
    numbers = sum(map(is_number, (cell for row in table.body for cell in row.cells)))
    stray = numbers > sum(is_number(cells[column]) for cells in rows for column in table.regular)
    absent = absent or any(map(is_missing, sources + targets))
    clean = len(pairs) == len(rows) and len(weights) < 2 and not (absent or stray)

    def mostly_text(cells: list[str]) -> bool:
        return 2 * sum(not is_value(cell) for cell in cells) > len(cells)

    if mostly_text(targets):
        lone_header = len(table.body) == 1 and len(columns) > 2 and not (titles or weights)
        return Support.NONE if lone_header else Support.SHAPE, clean
    if titles and not titles[table.regular[0]] and mostly_text([c[table.regular[0]] for c in rows]):
        return Support.WEAK, False  # Names under an empty corner belong to a matrix.
    long = len(rows) > len(columns)
    if not all(is_whole(cell) or not is_number(cell) for cell in sources + targets):
        recurring = len({*sources, *targets}) < len(rows) and len(rows) > 20
        named = any(not is_value(cell) for cell in targets)
        return Support.WEAK if named or (long and recurring) else Support.NONE, False
    described = names_both_ends(titles) or len(others) > len(weights)
    if mostly_text(sources) and not set(sources) & set(targets) and not described:
        weighed = any(title.lower() in ROLES["weight"] for title in titles[2:])
        if weighed:
            return Support.SHAPE, True
        return Support.WEAK if long or clean else Support.NONE, clean
    if clean or described or (long and len(weights) < 3):
        return Support.SHAPE, clean
    return Support.WEAK if long and titles else Support.NONE, False


def has_gaps(table: EdgeTable) -> bool:
    """Whether a line with numbers lacks one of the first two columns, and so is no link."""
    ends = [column for column in table.regular if column != table.row_numbers][:2]
    return any(
        any(map(is_number, row.cells))
        and not all((row.cells + [""] * ends[-1])[end] for end in ends)
        for row in table.body
    )
