"""Where an edge list lies in a grid."""

from typing import NamedTuple

import numpy as np

from gpunets._convert.edge_columns import Choices
from gpunets._core.labels import counts_up
from gpunets._core.titles import names_both_ends
from gpunets._core.values import is_number, is_whole
from gpunets.io.tables.cells import Row
from gpunets.io.tables.edge_headers import find_header
from gpunets.io.tables.grid import NARROW, Grid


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
    top, first, unsure = find_header(rows, grid.comments, regular, numeric, spaced, choices, header)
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
