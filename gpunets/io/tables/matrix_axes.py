"""Which row and which column of a grid may hold the names of a matrix."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunets._core.labels import counts_up
from gpunets._core.values import is_value, is_whole, mostly_text
from gpunets.io.decoding import SPREADSHEET_ERROR
from gpunets.io.tables.grid import BLANK, MISSING, NUMBER, Grid
from gpunets.io.tables.readings import MatrixOptions

# Headings take no more rows or columns than this, and no more than two rows of them are numbers.
_HEADING_ROWS = 40
_HEADING_COLUMNS = 8
_NUMERIC_ROWS = 3


class Axes(NamedTuple):
    """The row ``top`` names the columns ``across``, and the column ``left`` the rows ``down``."""

    top: int
    left: int
    across: dict[int, str]
    down: dict[int, str]
    corner: str

    @property
    def common(self) -> set[str]:
        return set(self.across.values()) & set(self.down.values())

    @property
    def names(self) -> tuple[list[str], list[str]]:
        """Of the rows, and of the columns."""
        return list(self.down.values()), list(self.across.values())

    @property
    def spelled(self) -> int:
        """How many of the common names are no numbers."""
        return sum(has_text([name]) for name in self.common)

    @property
    def confirmations(self) -> int:
        """The names on both sides, unless they are all numbers and so may be there by chance."""
        return len(self.common) if self.spelled or len(self.common) == len(self.down) > 1 else 0


def has_text(names: list[str]) -> bool:
    return not all(is_value(name) or SPREADSHEET_ERROR.fullmatch(name) for name in names)


def with_names_first(grid: Grid) -> bytes | None:
    """The table with its column of row names moved to the left edge, if that stands elsewhere."""
    top = int(grid.text.sum(axis=1).argmax())
    body = grid.used_rows[grid.used_rows > top]
    textual = np.flatnonzero(grid.text[body].any(axis=0))
    if len(body) < 2 or len(textual) != 1 or not grid.data[body, : textual[0]].any():
        return None
    column = int(textual[0])
    names = [grid.cell(row, column) for row in body]
    common = list(set(names) & set(grid.cells(top)) - {""})
    if len(common) < 2 or not has_text(common) or len(set(names)) < len(names):
        return None
    lines = [""] * grid.lines[-1].number
    for row in grid.used_rows:
        cells = grid.cells(row) + [""] * (column + 1 - grid.lengths[row])
        if row >= top:
            cells.insert(0, cells.pop(column))
        quoted = ('"' + cell.replace('"', '""') + '"' if cell else "" for cell in cells)
        lines[grid.line(row) - 1] = "\t".join(quoted)
    return "\n".join(lines).encode()


def possible_axes(grid: Grid, options: MatrixOptions) -> list[Axes]:
    """Those whose rows and columns share the most names come first."""
    columns = {
        left: {row: grid.cell(row, left) for row in np.flatnonzero(grid.filled[:, left]).tolist()}
        for left in grid.used_columns[:_HEADING_COLUMNS].tolist()
    }
    found = []
    for top in _heading_rows(grid):
        cells = {column: cell for column, cell in enumerate(grid.cells(top)) if cell}
        for left, names in columns.items():
            spelled = grid.text[top, left:].any() or grid.text[top:, left].any()
            if not (
                spelled or options.header or options.row_labels or _may_lack_text(grid, top, left)
            ):
                continue
            down = {row: name for row, name in names.items() if row > top}
            across = {column: name for column, name in cells.items() if column > left}
            own = Axes(top, left, across, down, cells.get(left, ""))
            if _lacks_corner(grid, own):
                moved = {column + 1: name for column, name in cells.items()}
                found.append(own._replace(across=moved, corner=""))
            found.append(own)
    possible = [axes for axes in found if _may_be_names(grid, axes, options)]
    return sorted(possible, key=lambda axes: -axes.confirmations)


def _heading_rows(grid: Grid) -> Iterator[int]:
    numeric = 0
    for row in grid.used_rows[:_HEADING_ROWS].tolist():
        yield row
        numeric += not grid.wordy[row] and grid.data[row].sum() > 1
        if numeric == _NUMERIC_ROWS:
            return


def _may_lack_text(grid: Grid, top: int, left: int) -> bool:
    """Names that are all numbers need an empty corner, or a first line that lacks its corner."""
    shorter = grid.lengths[top] < grid.lengths[top:].max()
    one_for_each_row = grid.filled[top].sum() == grid.filled[top + 1 :, left].sum()
    return bool(grid.kinds[top, left] != NUMBER or shorter or one_for_each_row)


def _lacks_corner(grid: Grid, axes: Axes) -> bool:
    """Whether the names start at the left edge, as R writes them, or as blanks leave them."""
    if axes.left != grid.used_columns[0] or not axes.corner or not axes.down:
        return False
    down, across = axes.names
    if set(across) == set(down):
        return False
    longer = grid.lengths[list(axes.down)] == grid.lengths[axes.top] + 1
    compact_triangle = down[:-1] == across and longer[-1]
    named_below = axes.corner in down and len(across) == len(axes.common)
    return bool(named_below or compact_triangle or 2 * longer.sum() > len(longer))


def _may_be_names(grid: Grid, axes: Axes, options: MatrixOptions) -> bool:
    if not (axes.across and axes.down):
        return False
    down, across = axes.names
    common = axes.common
    numbers_above = grid.data[: axes.top, min(axes.across) :].any()
    outermost = not (
        grid.data[: axes.top][~grid.wordy[: axes.top]].any()
        or grid.data[axes.top :, : axes.left].any()
    )
    # One word among numbers is more likely an odd value than a name.
    if axes.spelled and (not numbers_above or (axes.spelled > 1 and set(across) == set(down))):
        return True
    cornered = grid.kinds[axes.top, axes.left] not in (BLANK, MISSING)
    # A number in the corner makes a table all data, unless its names are text or it is told.
    may_be_corner = not (axes.corner and grid.kinds[axes.top, axes.left] >= NUMBER)
    may_be_corner = bool(may_be_corner or options.header or options.row_labels)
    if outermost and cornered and len(common) == len(across) > 2:
        return may_be_corner
    if not outermost or (numbers_above and _is_full(grid, axes, above=True)):
        # Only row numbers may stand beside names that nothing confirms.
        numbers = [grid.cell(row, grid.used_columns[0]) for row in axes.down]
        return has_text(across) and has_text(down) and axes.left > 0 and counts_up(numbers)
    if (not mostly_text(across) and _is_full(grid, axes, above=True)) or (
        not mostly_text(down) and _is_full(grid, axes, above=False)
    ):
        return False

    def plausible(names: list[str], told: bool | None) -> bool:
        ids = all(is_whole(name) or name in common for name in names)
        return told or has_text(names) or (ids and len(set(names)) == len(names) and may_be_corner)

    return plausible(across, options.header) and plausible(down, options.row_labels)


def _is_full(grid: Grid, axes: Axes, above: bool) -> bool:
    """Whether a row above the names, or a column before them, could hold names itself."""
    if not above:
        return bool(grid.filled[[axes.top, *axes.down], : axes.left].all(axis=0).any())
    alike = np.abs(grid.lengths[: axes.top] - grid.lengths[axes.top]) <= 1
    return bool((alike & grid.filled[: axes.top, list(axes.across)].all(axis=1)).any())


def names_for_both(across: list[str], down: list[str]) -> list[str] | None:
    """The names of a square matrix of which one side has a program's defaults or spelling.

    The list is empty if both sides have.
    """
    if len(across) != len(down):
        return None
    if all(name in (own, _as_r_name(own)) for name, own in zip(across, down, strict=True)):
        return down
    if [name.casefold() for name in across] == [name.casefold() for name in down]:
        return down
    if set(across) & set(down):
        return None
    lettered = any(across == [f"{letter}{i + 1}" for i in range(len(down))] for letter in "VX")
    if counts_up(down):
        return [] if lettered and down[0] == "1" else across
    return down if lettered or counts_up(across) else None


def _as_r_name(name: str) -> str:
    """What R makes of a name when it heads a column."""
    plain = re.sub(r"[^\w.]", ".", name)
    return plain if name[0].isalpha() else "X" + plain
