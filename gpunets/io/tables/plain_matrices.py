"""Square matrices and triangles that have names on one side, or on none."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from gpunets._core.errors import plural
from gpunets._core.labels import counts_up
from gpunets._core.messages import hint
from gpunets._core.values import EXACT, ROUNDED_IDS, is_whole
from gpunets.io.contents import Contents
from gpunets.io.tables.cells import reads_as_prose, unescaped
from gpunets.io.tables.grid import BLANK, Grid, block
from gpunets.io.tables.matrix_axes import has_text
from gpunets.io.tables.readings import (
    NAMES_OR_WEIGHTS,
    LayoutError,
    MatrixOptions,
    Reading,
    Support,
    first_cell,
    require_numbers,
    short_line,
    spells_out_absence,
    text_around,
)
from gpunets.io.tables.triangles import triangle_reading

_LONGEST_TITLE = 12  # Words.


def plain_readings(grid: Grid, options: MatrixOptions) -> Iterator[Reading]:
    layouts: list[Callable[[Grid, MatrixOptions], Reading]] = []
    if not options.header and not options.row_labels:
        layouts.append(_without_names)
    if options.header is not False and not options.row_labels:
        layouts.append(_under_names)
    if options.row_labels is not False and not options.header:
        layouts.append(_beside_names)
    for layout in layouts:
        try:
            yield layout(grid, options)
        except LayoutError as error:
            yield error.reading


def _rows_of_data(grid: Grid, start: int = 0) -> list[int]:
    """Those not empty, from the first to the last that has numbers and is no title or note."""
    found = start + np.flatnonzero((grid.data.any(axis=1) & ~grid.wordy)[start:])
    if not len(found):
        line = grid.line(grid.used_rows[-1])
        raise LayoutError(
            f"the file holds no data: line {line} has names, and no numbers follow.", Support.NONE
        )
    return [row for row in grid.used_rows.tolist() if found[0] <= row <= found[-1]]


def _with_empty_rows(grid: Grid, rows: list[int], start: int = 0) -> list[int]:
    """With the lines of separators alone, within and around these, that are as long as they are."""
    empty = ~grid.filled.any(axis=1)
    first = rows[0]
    last = rows[-1]
    while first > start and empty[first - 1]:
        first -= 1
    while last + 1 < len(empty) and empty[last + 1]:
        last += 1
    shortest = grid.lengths[rows].min()
    return [
        row for row in range(first, last + 1) if not empty[row] or grid.lengths[row] >= shortest
    ]


def _are_names(cells: list[str], told: bool | None) -> bool:
    return bool(told) or has_text(cells) or (len(cells) > 2 and counts_up(cells))


def _may_be_ids(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) > 1 and all(map(is_whole, cells))


def _confirmed_by_diagonal(
    grid: Grid, reading: Reading, rows: list[int], columns: list[int]
) -> Reading:
    """Other numbers are names only if that leaves a matrix without self-links."""
    if np.nan_to_num(block(grid.values, rows, columns).diagonal()).any():
        raise LayoutError("no line or column holds names.", Support.NONE)
    if len(rows) == 2:  # Two empty cells prove nothing.
        reading = reading._replace(problem=NAMES_OR_WEIGHTS)
    unused = len(_with_empty_rows(grid, rows)) - len(rows)
    return reading._replace(clean=False, skipped=reading.skipped + unused)


def _without_names(grid: Grid, options: MatrixOptions) -> Reading:
    rows = _rows_of_data(grid)
    if not grid.filled[rows[0], 0] and (grid.values[rows[0], 1:3] > EXACT).all():
        raise LayoutError(f"the names in line {grid.line(rows[0])} {ROUNDED_IDS}")
    if triangle := triangle_reading(grid, rows, 0, options.layout):
        return triangle
    with_data = np.flatnonzero(grid.data[rows].any(axis=0))
    filled = np.flatnonzero(grid.filled[rows].any(axis=0))
    columns = filled[filled <= with_data[-1]].tolist()
    blank = ~block(grid.filled, rows, columns)
    zeros = (
        spells_out_absence(grid, rows, columns) or (block(grid.values, rows, columns) == 0).all()
    )
    square = len(rows) == len(columns)
    whole = _with_empty_rows(grid, rows)
    width = int(grid.lengths[rows].min())
    only_square = len(rows) > 2 and (len(whole) == len(rows) or len(whole) != width)
    if square and not blank.any() and (zeros or only_square):
        return _square(grid, options, rows, columns)

    # Blanks may stand for no link, and then an empty row or column is a node like any other.
    n = min(len(whole), width)
    padded = whole[0] == rows[0] or len(whole) in (width, width - 1)
    if padded and n > max(columns[-1], whole.index(rows[-1])) and (blank.any() or not zeros):
        exact = len(whole) in (width, width - 1) and len(whole) > len(rows)
        if exact or not square or blank.sum() > blank.diagonal().sum():
            reading = _square(grid, options, whole[:n], list(range(n)))
            reading = reading._replace(skipped=reading.skipped + len(whole) - n)
            usual = exact or blank.any()
            return reading if usual else reading._replace(support=Support.WEAK)
    if square and (zeros or blank.sum() == blank.diagonal().sum() or len(whole) == len(rows)):
        return _square(grid, options, rows, columns)
    raise _not_square(grid, rows, columns)


def _under_names(grid: Grid, options: MatrixOptions) -> Reading:
    """The names are in the first row with numbers, or else in the last one before it."""
    first = _rows_of_data(grid)[0]
    above = [row for row in grid.used_rows.tolist() if row < first]
    errors = []
    for top in [*above[-1:], first]:
        named = np.flatnonzero(grid.filled[top])
        columns = [c for c in named.tolist() if c - named[0] == np.searchsorted(named, c)]
        names = [grid.cell(top, column) for column in columns]
        sure = _are_names(names, options.header)
        shorter = top < first and grid.lengths[top] < grid.lengths[first] - 1
        title = (shorter and len(names) < 3) or (grid.separator == " " and reads_as_prose(names))
        if (title and not options.header) or not (sure or _may_be_ids(names)):
            continue
        try:
            rows = _rows_of_data(grid, top + 1)
            if sure and (triangle := triangle_reading(grid, rows, 0, options.layout, names, top)):
                return triangle
            if len(rows) != len(names):
                rows = _rows_for_names(grid, rows, top, columns)
            reading = _square(grid, options, rows, columns, names, top=top)
            return reading if sure else _confirmed_by_diagonal(grid, reading, rows, columns)
        except LayoutError as error:
            errors += [error] if sure else []
    raise errors[0] if errors else LayoutError("no line holds names.", Support.NONE)


def _rows_for_names(grid: Grid, rows: list[int], top: int, columns: list[int]) -> list[int]:
    """With the empty rows of nodes without outputs."""
    n = len(columns)
    whole = _with_empty_rows(grid, rows, top + 1)
    solid = block(grid.filled, rows, columns).all() and spells_out_absence(grid, rows, columns)
    if len(whole) >= n > whole.index(rows[-1]) and not solid:
        return whole[:n]
    with_data = np.flatnonzero(grid.data[rows].any(axis=0)).tolist()
    if len(with_data) != n:
        raise LayoutError(
            f"line {grid.line(top)} names {plural(n, 'column')}, not {len(with_data)}.",
            Support.NONE,
        )
    raise _not_square(grid, rows, columns)


def _beside_names(grid: Grid, options: MatrixOptions) -> Reading:
    left = int(grid.used_columns[0])
    rows = [row for row in grid.used_rows.tolist() if grid.filled[row, left]]
    numeric = grid.data[:, left + 1 :].any(axis=1)
    proper = [row for row in rows if numeric[row] and not grid.text[row, left + 1 : left + 2].any()]
    if nameless := [row for row in np.flatnonzero(numeric).tolist() if not grid.filled[row, left]]:
        raise LayoutError(
            f"line {grid.line(nameless[0])} has no name in its first cell.", Support.NONE
        )
    names = [grid.cell(row, left) for row in rows]
    named = _are_names(names, options.row_labels)
    if not (proper and (named or _may_be_ids(names))):
        raise LayoutError("no column holds names.", Support.NONE)
    if named and (triangle := triangle_reading(grid, rows, left + 1, options.layout, names)):
        return triangle

    length = Counter(grid.lengths[proper].tolist()).most_common(1)[0][0]
    columns = (left + 1 + np.flatnonzero(grid.data[proper, left + 1 :].any(axis=0))).tolist()
    solid = block(grid.filled, proper, columns).all()
    if not (
        solid and (spells_out_absence(grid, proper, columns) or len(columns) == len(proper) > 2)
    ):
        n = max(min(len(rows), length - left - 1), columns[-1] - left)
        columns = list(range(left + 1, left + 1 + n))
    rows = _without_prose(grid, rows, left, len(columns), length)
    names = [grid.cell(row, left) for row in rows]
    sure = _are_names(names, options.row_labels)
    if not sure and not (_may_be_ids(names) and len(rows) == len(columns)):
        raise LayoutError("no column holds names.", Support.NONE)
    if len(rows) != len(columns):
        raise _not_square(grid, rows, columns)
    reading = _square(grid, options, rows, columns, names, left=left)
    reading = reading if sure else _confirmed_by_diagonal(grid, reading, rows, columns)
    padded = solid and not grid.filled[rows, columns[-1]].any() and len(proper) == len(rows)
    return reading._replace(support=Support.WEAK) if padded else reading


def _without_prose(grid: Grid, rows: list[int], left: int, n: int, length: int) -> list[int]:
    """Rows beyond n are dropped from the end that looks more like a title or a note."""

    def signs(row: int) -> int:
        odd = [grid.lengths[row] != length, grid.text[row, left + 1 :].any()]
        if not grid.wordy[row] or (grid.data[row].any() and not any(odd)):
            return 0
        return 1 + int(sum(odd)) + (" " in grid.cell(row, left))

    rows = list(rows)
    while len(rows) > n and (signs(rows[0]) != signs(rows[-1]) or signs(rows[0]) > 1):
        rows.pop(0 if signs(rows[0]) > signs(rows[-1]) else -1)
    return rows


def _square(
    grid: Grid,
    options: MatrixOptions,
    rows: list[int],
    columns: list[int],
    names: list[str] | None = None,
    *,
    top: int | None = None,
    left: int | None = None,
) -> Reading:
    """The reading of this block, if it holds all the numbers in its rows, and only numbers."""
    require_numbers(grid, rows, columns)
    if short := [row for row in rows if grid.lengths[row] <= columns[-1]]:
        raise short_line(grid, short[0], columns[-1] + 1)
    own = columns if left is None else [left, *columns]
    others = np.setdiff1d(grid.used_columns, own).tolist()
    in_the_way = block(grid.data, rows, others) | block(grid.filled, rows, others) & np.less(
        others, columns[0]
    )
    if cell := first_cell(in_the_way, rows, others):
        raise LayoutError(
            f"{grid.place(*cell)} holds {grid.cell(*cell)[:40]!r}, outside the square of "
            f"{len(rows)} x {len(rows)} numbers.",
            Support.SHAPE if 2 * in_the_way.sum() < len(rows) else Support.NONE,
        )
    remarks, skipped = text_around(grid, rows if top is None else [top, *rows], own)
    annotated = block(grid.filled, rows, others).any(axis=1).all()
    doubt = ""
    if options.header is None and (top is None or not has_text(names or [])):
        doubt = _unused_header(grid, rows if top is None else [top], columns)
    values = block(grid.values, rows, columns)
    clean = not (np.abs(values.diagonal()) > 0).any()
    clean = clean and (block(grid.kinds, rows, columns) > BLANK).all()
    above = [row.cells for row in grid.comments if row.line == grid.line(rows[0]) - 1]
    commented = [cell for cells in above for cell in cells if cell]
    fits = len(set(commented)) == len(commented) == len(columns) > 1
    if names is None and options.header is None and fits and not reads_as_prose(commented):
        names = commented
        if len(names) <= _LONGEST_TITLE:
            remarks.append(hint("took the names from a comment; `header=False` ignores it."))
    labels = names and [unescaped(name) for name in names]
    return Reading(
        Support.WEAK if annotated or doubt else Support.SHAPE,
        lambda: Contents(grid.numbers(rows, columns), labels),
        problem=doubt,
        remarks=remarks,
        skipped=skipped,
        clean=bool(clean),
    )


def _unused_header(grid: Grid, rows: list[int], columns: list[int]) -> str:
    """A line above that has a cell for each column is more likely their names than a title."""
    for row in grid.used_rows[grid.used_rows < rows[0]][-1:].tolist():
        cells = list(filter(None, grid.cells(row)))
        as_long = grid.lengths[row] == grid.lengths[rows[0]]
        if as_long and len(cells) >= max(2, len(columns) - 1) and not reads_as_prose(cells):
            return (
                f"line {grid.line(row)} may be a title, or names that do not fit the rows "
                "below; " + hint("`header=False` skips it.")
            )
    return ""


def _not_square(grid: Grid, rows: list[int], columns: list[int]) -> LayoutError:
    extents = [grid.row(row).filled if len(rows) < 500 else int(grid.lengths[row]) for row in rows]
    usual, count = Counter(extents).most_common(1)[0]
    odd = [
        (row, extent)
        for row, extent in zip(rows, extents, strict=True)
        if grid.lengths[row] < usual or extent > usual
    ]
    texts = block(grid.text, rows, columns).sum()
    support = Support.WEAK if 2 * texts < len(rows) else Support.NONE
    if odd and 2 * count > len(rows) and abs(len(rows) - usual) <= 1:
        row, extent = odd[0]
        problem = (
            f"line {grid.line(row)} has {plural(extent, 'cell')}, but most lines have {usual}."
        )
        return LayoutError(problem, Support.SHAPE if support else support)
    problem = (
        f"expected a square matrix, but lines {grid.line(rows[0])} to {grid.line(rows[-1])} hold "
        f"{plural(len(rows), 'row')} of {plural(len(columns), 'value')}. "
    )
    advice = (
        "If the file is whole and its names are numbers, set `header=True` or `row_labels=True`"
    )
    return LayoutError(problem + hint(advice + "; if it lists links, `layout='edges'`."), support)
