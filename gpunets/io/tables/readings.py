"""One way to read a grid, and how much speaks for it."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gpunets._core.errors import plural
from gpunets._core.messages import hint, remedy
from gpunets.io.contents import Contents
from gpunets.io.tables.grid import BLANK, FAULT, MISSING, TEXT, Grid, block

NAMES_OR_WEIGHTS = (
    "the first row and column may be names or weights; set "
    + remedy("name_both_margins", "header= and row_labels= to True or False")
    + "."
)
NAME_THE_ENDS = hint(" If the file lists links, name their ends with `source=` and `target=`.")


class Support(IntEnum):
    """A layout that fails still rules out those with less support, and its error is shown."""

    NONE = 0
    WEAK = 1  # Possible, but not how such tables usually look.
    SHAPE = 2
    TITLES = 3  # Columns are headed as sources and targets.
    NAMES = 4  # Rows and columns have the same names.


class Reading(NamedTuple):
    """``contents`` makes what was read, and is None if the layout does not account for the grid.

    ``problem`` says why not, or what leaves a doubt although it does.
    """

    support: Support
    contents: Callable[[], Contents] | None = None
    problem: str = ""
    remarks: Sequence[str] = ()
    # The cells that it leaves out as titles or notes.
    skipped: int = 0
    # Whether it has none of what makes a reading suspect, such as self-links.
    clean: bool = False


class LayoutError(Exception):
    """A cell or a line is in the way of a layout."""

    def __init__(self, problem: str, support: Support = Support.SHAPE) -> None:
        super().__init__(problem)
        self.reading = Reading(support, problem=problem)


class MatrixOptions(NamedTuple):
    """What the caller has said of a matrix."""

    layout: str | None
    header: bool | None
    row_labels: bool | None
    # Whether a row and a column at the same place are one node, though their names differ.
    by_position: bool


def first_cell(
    found: np.ndarray, rows: Sequence[int], columns: Sequence[int]
) -> tuple[int, int] | None:
    """The row and column of the first true cell in a block of the grid."""
    if not found.any():
        return None
    row, column = divmod(int(found.argmax()), found.shape[1])
    return int(rows[row]), int(columns[column])


def require_numbers(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> None:
    """A block that is largely text speaks against the layout, and not of a bad cell."""
    kinds = block(grid.kinds, rows, columns)
    bad = (kinds == TEXT) | (kinds == FAULT)
    if cell := first_cell(bad, rows, columns):
        few = 8 * (kinds == TEXT).sum() <= max(8, (kinds > BLANK).sum()) and bad.size > 2
        raise LayoutError(
            f"line {grid.line(cell[0])}: expected a number, got {grid.cell(*cell)[:40]!r} "
            f"in column {cell[1] + 1}.",
            Support.SHAPE if few else Support.NONE,
        )


def spells_out_absence(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Whether 0 or NA marks an absent link off the diagonal, so that blanks need not."""
    absent = (block(grid.values, rows, columns) == 0) | (
        block(grid.kinds, rows, columns) == MISSING
    )
    return bool(absent.sum() > absent.diagonal().sum())


def short_line(grid: Grid, row: int, expected: int) -> LayoutError:
    found = plural(int(grid.lengths[row]), "cell")
    return LayoutError(f"line {grid.line(row)} has {found}, but the table needs {expected}.")


def text_around(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> tuple[list[str], int]:
    """Remarks on what lies outside these rows and columns, and the number of cells there."""
    remarks = []
    around = np.setdiff1d(grid.used_rows, rows)
    if len(around):
        remarks.append(skipped_lines([grid.line(row) for row in around]))
    beside = np.setdiff1d(grid.used_columns, columns).tolist()
    notes = block(grid.filled, rows, beside)
    if cell := first_cell(notes, rows, beside):
        remarks.append(
            f"left out {plural(int(notes.sum()), 'cell')} of headings or notes beside the table, "
            f"first at {grid.place(*cell)}."
        )
    return remarks, int(grid.filled[around].sum() + notes.sum())


def skipped_lines(lines: Sequence[int]) -> str:
    return f"skipped {plural(len(lines), 'line')} of text around the table, first line {lines[0]}."


def aligned_right(values: np.ndarray, counts: Sequence[int]) -> np.ndarray:
    """The rows of an upper triangle, each of which starts at the left edge, in their places."""
    moved = np.full(values.shape, np.nan)
    for row, count in enumerate(counts):
        moved[row, values.shape[1] - count :] = values[row, :count]
    return moved
