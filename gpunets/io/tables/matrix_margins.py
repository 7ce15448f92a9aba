"""What stands around a matrix with names: notes, totals, and the names once more."""

import re

import numpy as np

from gpunets.io.tables.grid import Grid, block
from gpunets.io.tables.matrix_axes import Axes
from gpunets.io.tables.readings import LayoutError, Support, first_cell, spells_out_absence

_TOTAL = re.compile(r"(grand |row |column )?(total|sum)s?|all|", re.I)
_NOTES = re.compile(r"(note|comment|remark)s?", re.I)


def without_margins(grid: Grid, axes: Axes) -> Axes:
    """With only the rows and columns that are nodes. Any number elsewhere is an error."""
    below = [row for row in grid.used_rows.tolist() if row > axes.top]
    right = [column for column in grid.used_columns.tolist() if column > axes.left]
    right = sorted({*right, *axes.across})
    if grid.separator == " " and not axes.common and max(axes.across) >= grid.lengths[below[0]]:
        raise LayoutError(
            f"line {grid.line(axes.top)} names more columns than follow.", Support.NONE
        )
    across = set(axes.across.values())
    for row in (row for row in range(axes.top) if grid.cell(row, axes.left) in across):
        if grid.data[row, axes.left + 1 :].any():
            raise LayoutError(f"line {grid.line(row)} has numbers above the names.", Support.NONE)

    rows = [row for row in below if not _repeats_top(grid, axes, row)]
    if grid.separator == " ":  # The words of a note spread over the columns.
        while rows and axes.down.get(rows[-1]) not in across and _is_sentence(grid, rows[-1]):
            rows.pop()
    columns = [column for column in right if not _repeats_left(grid, axes, column, rows)]
    rows, columns = _without_totals(grid, axes, rows, columns)
    _require_names(grid, axes, rows, columns)
    return _without_notes(grid, axes, rows, columns)


def _require_names(grid: Grid, axes: Axes, rows: list[int], columns: list[int]) -> None:
    """Of each row and column that has a number."""
    unnamed = [row for row in rows if row not in axes.down]
    if cell := first_cell(block(grid.data, unnamed, columns), unnamed, columns):
        line = grid.line(cell[0])
        raise LayoutError(f"line {line} has numbers, but no name in column {axes.left + 1}.")
    unnamed = [column for column in columns if column not in axes.across]
    if cell := first_cell(block(grid.data, rows, unnamed), rows, unnamed):
        raise LayoutError(
            f"{grid.place(*cell)} holds {grid.cell(*cell)[:40]!r}, but that column has no name in "
            f"line {grid.line(axes.top)}."
        )


def _without_notes(grid: Grid, axes: Axes, rows: list[int], columns: list[int]) -> Axes:
    """A name without numbers is a node without links, unless it has the looks of a note."""
    data = block(grid.data, rows, columns)
    linked_rows = np.array(rows, int)[data.any(axis=1)].tolist()
    linked_columns = np.array(columns, int)[data.any(axis=0)].tolist()
    if not linked_rows and set(axes.across.values()) != set(axes.down.values()):
        raise LayoutError(
            f"the file holds no data: no numbers follow the names in line {grid.line(axes.top)}.",
            Support.NONE,
        )
    linked = {axes.down[row] for row in linked_rows} | {axes.across[c] for c in linked_columns}
    sure = linked | axes.common
    # Where absent links are spelled out, a node's row or column cannot be empty.
    zeros = spells_out_absence(grid, linked_rows, linked_columns)
    names_have_blanks = any(" " in name for name in linked)

    # Below two rows of headings, pandas repeats their titles.
    corners = {grid.cell(row, c) for row in range(axes.top + 1) for c in range(axes.left + 1)}

    def may_be_node(name: str) -> bool:
        prose = (" " in name and not names_have_blanks) or ": " in name
        return not (zeros or prose or name in corners or _NOTES.fullmatch(name))

    last_row = max(linked_rows, default=axes.top)
    named_columns = [column for column in columns if column in axes.across]
    padded = (grid.lengths[linked_rows] > max(columns, default=0)).all()

    def row_is_note(row: int) -> bool:
        apart = _after_gap(grid, last_row, row) or (padded and _cut(grid, row, axes))
        return bool(grid.text[row, named_columns].any() or (row > last_row and apart))

    down = {
        row: name
        for row in rows
        if (name := axes.down.get(row))
        and (name in sure or (may_be_node(name) and not row_is_note(row)))
    }
    last_column = max(linked_columns, default=axes.left)

    def column_is_note(column: int) -> bool:
        apart = any(other not in axes.across for other in range(last_column + 1, column))
        return bool(apart or grid.text[list(down), column].any())

    across = {
        column: name
        for column in named_columns
        if (name := axes.across[column]) in sure
        or (may_be_node(name) and not column_is_note(column))
    }
    return axes._replace(across=across, down=down)


def _is_sentence(grid: Grid, row: int) -> bool:
    return bool(grid.text[row].sum() > grid.data[row].sum() + (grid.data[row].sum() > 0))


def _after_gap(grid: Grid, last: int, row: int) -> bool:
    """Whether an empty line lies between two rows, unless one follows every row."""
    between = grid.filled[last + 1 : row].any(axis=1)
    usual = max(1, grid.line(last) - grid.line(max(last - 1, 0)))
    return not between.all() or grid.line(row) - grid.line(last) > usual * (row - last)


def _cut(grid: Grid, row: int, axes: Axes) -> bool:
    """Whether a line ends after its name, although the names above end in an empty cell or more."""
    return bool(grid.lengths[row] == axes.left + 1 and (grid.lengths[axes.top + 1 : row] > 2).all())


def _repeats_top(grid: Grid, axes: Axes, row: int) -> bool:
    if axes.down.get(row, "") not in ("", axes.corner):
        return False
    return all(grid.cell(row, column) == name for column, name in axes.across.items())


def _repeats_left(grid: Grid, axes: Axes, column: int, rows: list[int]) -> bool:
    if axes.across.get(column, "") not in ("", axes.corner):
        return False
    return all(grid.cell(row, column) == axes.down[row] for row in rows if row in axes.down)


def _without_totals(
    grid: Grid, axes: Axes, rows: list[int], columns: list[int]
) -> tuple[list[int], list[int]]:
    """A last row or column that has no other name, and that holds the sums of the others."""

    def sums_up(values: np.ndarray, names: list[str]) -> int | None:
        """The index of such a row."""
        filled = np.flatnonzero(~np.isnan(values).all(axis=1))
        if len(filled) < 3 or not _TOTAL.fullmatch(names[filled[-1]]):
            return None
        totals = values[filled[-1]]
        given = ~np.isnan(totals)
        sums = np.nansum(values[: filled[-1], given], axis=0)
        equal = given.sum() > 1 and sums.any() and np.allclose(totals[given], sums, 1e-6, 0)
        return int(filled[-1]) if equal else None

    row_names = [axes.down.get(row, "") for row in rows]
    column_names = [axes.across.get(column, "") for column in columns]
    if not any(map(_TOTAL.fullmatch, row_names + column_names)):
        return rows, columns
    values = block(grid.values, rows, columns)
    total_row = sums_up(values, row_names)
    total_column = sums_up(values.T, column_names)
    return (
        [row for i, row in enumerate(rows) if i != total_row],
        [column for i, column in enumerate(columns) if i != total_column],
    )
