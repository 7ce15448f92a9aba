"""Matrices with names on their rows and their columns, which may be other nodes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gpunets._convert.links import Links
from gpunets._core.errors import plural
from gpunets._core.labels import counts_up, indices_of
from gpunets._core.messages import hint, message_of
from gpunets._core.values import is_whole, plain_ids
from gpunets.io.contents import Contents
from gpunets.io.tables.cells import unescaped
from gpunets.io.tables.grid import BLANK, MISSING, Grid, block
from gpunets.io.tables.matrix_axes import Axes, has_text, names_for_both, possible_axes
from gpunets.io.tables.matrix_margins import without_margins
from gpunets.io.tables.readings import (
    NAME_THE_ENDS,
    NAMES_OR_WEIGHTS,
    LayoutError,
    MatrixOptions,
    Reading,
    Support,
    aligned_right,
    require_numbers,
    short_line,
    spells_out_absence,
    text_around,
)


def named_readings(grid: Grid, options: MatrixOptions) -> Iterator[Reading]:
    if options.header is False or options.row_labels is False:
        return
    most = None
    for axes in possible_axes(grid, options):
        if most is not None and axes.confirmations < most:
            return
        try:
            reading = _reading(grid, axes, options)
        except LayoutError as error:
            yield error.reading._replace(support=_support_of_error(axes, error, options))
        else:
            yield reading
            most = axes.confirmations


def _support_of_error(axes: Axes, error: LayoutError, options: MatrixOptions) -> Support:
    if error.reading.support != Support.SHAPE:
        return error.reading.support
    if _confirmed(axes) and axes.spelled > 1 and len(axes.common) >= min(3, len(axes.down)):
        return Support.NAMES
    told = options.header and options.row_labels
    return Support.SHAPE if told or axes.spelled else Support.WEAK


def _confirmed(axes: Axes) -> bool:
    """Whether most names of one side come again on the other, and are not all numbers."""
    fewer = min(len(axes.across), len(axes.down))
    distinct = 4 * len(set(axes.down.values())) >= 3 * len(axes.down)
    return axes.spelled > 0 and distinct and len(axes.common) >= max(2, fewer / 2)


def _reading(grid: Grid, axes: Axes, options: MatrixOptions) -> Reading:
    axes = without_margins(grid, axes)
    rows = list(axes.down)
    columns = list(axes.across)
    down, across = axes.names
    if set(down) != set(across) and set(plain_ids(down)) & set(plain_ids(across)):
        down, across = plain_ids(down), plain_ids(across)
    if not (rows and columns):
        raise LayoutError("the file holds no data.", Support.NONE)
    require_numbers(grid, rows, columns)
    if down != across:
        _require_distinct(down, [grid.place(row, axes.left) for row in rows], False)
        headed = has_text(across) and has_text(down)
        _require_distinct(across, [grid.place(axes.top, column) for column in columns], headed)
    told = bool(options.header and options.row_labels)
    counts = _upper_triangle(grid, rows, columns, told or options.layout in ("matrix", "square"))
    remarks, skipped = text_around(grid, [axes.top, *rows], [axes.left, *columns])

    # Titles stand above the names, and not between them and the numbers.
    skipped += int(grid.filled[axes.top + 1 : rows[0]].sum())
    if len(rows) == len(columns) == 1 and skipped:
        raise LayoutError("one cell is no matrix.", Support.NONE)

    names = down if set(down) == set(across) else names_for_both(across, down)
    support, doubt = _judged(grid, axes, names, options)
    misspelt = "" if names is not None or doubt else _misspelt(axes)
    if misspelt and (options.layout == "square" or (options.by_position and not told)):
        names = down
    elif names is None and options.layout == "square":
        doubt = "the rows and columns are not the same nodes in the same order."
    elif misspelt and options.layout != "matrix" and not told:
        doubt = f"rows and columns must have the same names, but {misspelt}. " + hint(
            "If they are different nodes, `layout='matrix'` reads the table on the union of its "
            "names. If not, `layout='square'` matches them by position."
        )
    if names == down != across and str(down).casefold() == str(across).casefold():
        remarks.append(
            "the names of the columns differ in case from those of the rows, which are used."
        )
    triangle = names is None and _is_compact_triangle(grid, axes, counts)
    if names is None and not triangle:
        remarks.append(
            f"the table has {plural(len(down), 'row')} and {plural(len(across), 'column')}, not "
            f"all of the same names. It was read on their union, {len({*down, *across})} nodes."
            + (NAME_THE_ENDS if axes.corner and not axes.common else "")
        )

    def contents() -> Contents:
        values = grid.numbers(rows, columns)
        values = values if counts is None else aligned_right(values, counts)
        if names is None:
            return _on_union(values, down, across, triangle)
        if down != across and set(down) == set(across):
            values = values[:, indices_of(down, across)]
        return Contents(values, [unescaped(name) for name in names] or None)

    loops = (np.abs(block(grid.values, rows, columns).diagonal()) > 0).any()
    return Reading(support, contents, doubt, remarks, skipped, names is not None and not loops)


def _require_distinct(names: list[str], places: list[str], surely_names: bool) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        second = names.index(repeated[0], names.index(repeated[0]) + 1)
        likely = Support.SHAPE if 4 * len(set(names)) >= 3 * len(names) else Support.NONE
        raise LayoutError(
            f"names must be distinct, but {', '.join(map(repr, repeated)):.100} occur twice or "
            f"more, first again at {places[second]}.",
            Support.TITLES if surely_names else likely,
        )


def _upper_triangle(
    grid: Grid, rows: list[int], columns: list[int], told: bool
) -> list[int] | None:
    """The cells in each line of an upper triangle that leaves nothing in place of the lower.

    Other short lines must belong to a lower triangle, or to a table that omits empty last cells.
    """
    kinds = block(grid.kinds, rows, columns)
    n = len(columns)
    counts = (kinds >= BLANK).sum(axis=1).tolist()
    if min(counts) == n:
        return None
    blanks = (kinds == BLANK).any()
    if not blanks and len(rows) == n:
        diagonal = np.nan_to_num(block(grid.values, rows, columns[:1]))
        if counts == list(range(n - 1, -1, -1)):
            return counts
        if counts == list(range(n, 0, -1)) and (n > 2 or diagonal[0] == diagonal[1]):
            return counts
    if len(rows) == n and counts in (list(range(n)), list(range(1, n + 1))):
        return None
    padded = (grid.kinds[rows, grid.lengths[rows] - 1] == BLANK).any()
    zeros = spells_out_absence(grid, rows, columns)
    trimmed = blanks or (not zeros and (told or min(counts) == 0))
    if grid.separator != " " and trimmed and not padded:
        return None
    error = short_line(grid, rows[np.argmax(np.less(counts, n))], columns[-1] + 1)
    if grid.separator != " " and not (zeros or padded):
        raise LayoutError(
            message_of(error) + hint(" If it only omits empty cells, set `layout='matrix'`.")
        )
    raise error


def _is_compact_triangle(grid: Grid, axes: Axes, counts: list[int] | None) -> bool:
    """Whether this is a triangle without the row or the column that would be empty."""
    down, across = axes.names
    filled = block(grid.filled, list(axes.down), list(axes.across))
    if min(len(down), len(across)) < 2:
        return False
    if down[:-1] == across:
        return not np.triu(filled).any()
    if down == across[:-1]:
        return not np.tril(filled).any()
    if down[:-1] == across[1:]:
        return not np.triu(filled, 1).any()
    return down[1:] == across[:-1] and (counts is not None or not np.tril(filled, -1).any())


def _judged(
    grid: Grid, axes: Axes, names: list[str] | None, options: MatrixOptions
) -> tuple[Support, str]:
    """How much speaks for these names, and what leaves a doubt."""
    down, across = axes.names
    if options.header and options.row_labels:
        return Support.NAMES if _confirmed(axes) or names is not None else Support.SHAPE, ""
    numeric = not (has_text(down) or has_text(across) or options.header or options.row_labels)
    hollow = numeric and _may_be_weights(grid, axes)
    either = f"from {grid.place(axes.top, axes.left)}, " + NAMES_OR_WEIGHTS
    gaps = (np.diff([axes.left, *axes.across]) > 1).any()
    if (numeric and gaps) or (hollow and not all(map(is_whole, down + across))):
        return Support.NONE, either
    if set(down) == set(across):
        if len(down) == 1 and (numeric or axes.corner):
            return Support.NONE, either
        counted = len(across) > 2 and counts_up(across)
        return Support.NAMES, either if hollow and not counted else ""
    if hollow:
        return Support.WEAK, either
    if numeric and not axes.common and names is None:
        return Support.SHAPE, either
    if names is not None:
        plain_corner = not axes.corner or len(down) > 2
        return Support.SHAPE if plain_corner else Support.WEAK, ""
    return _judged_as_rectangle(grid, axes, options, either)


def _may_be_weights(grid: Grid, axes: Axes) -> bool:
    """Whether names that are numbers may belong to a matrix whose diagonal is left empty."""
    rows = list(axes.down)
    columns = list(axes.across)
    corner = grid.kinds[axes.top, axes.left]
    diagonal = np.maximum(block(grid.kinds, rows, columns).diagonal(), BLANK)
    if corner not in (BLANK, MISSING) or (diagonal != corner).any():
        return False
    if grid.filled[axes.top :, : axes.left].any():
        return False
    names = grid.values[axes.top, columns]
    weights = np.nan_to_num(block(grid.values, rows, columns))
    if not all(map(is_whole, axes.across.values())):
        return True
    return bool((weights % 1 == 0).all() and names.min() <= 100 * np.abs(weights).max())


def _judged_as_rectangle(
    grid: Grid, axes: Axes, options: MatrixOptions, either: str
) -> tuple[Support, str]:
    down, across = axes.names
    common = axes.common
    unconfirmed = not common and not has_text(across) and not options.header
    if axes.corner and (unconfirmed or (len(across) == 1 and common and options.layout is None)):
        return Support.NONE, either
    shared = axes.spelled or (common and not (axes.corner and has_text(across)))
    full = block(grid.filled, list(axes.down), list(axes.across)).all()
    # Two full columns of numbers beside names may as well be targets and weights.
    spelled = (
        has_text(down) and has_text(across) and not (axes.corner and len(across) <= 2 and full)
    )
    support = Support.SHAPE if shared or spelled else Support.WEAK
    support = Support.NAMES if _confirmed(axes) else support
    # This may be the start of a square matrix that has names on its columns alone.
    unsure = axes.corner and not (has_text(down) or common or options.row_labels)
    return support, either if unsure else ""


def _misspelt(axes: Axes) -> str:
    """The first row whose name differs from its column's, if no shared name is out of place."""
    differing = [(row, column) for row, column in zip(*axes.names, strict=False) if row != column]
    if not len(axes.down) == len(axes.across) == len(differing) + len(axes.common):
        return ""
    return f"the row {differing[0][0]!r} has the column {differing[0][1]!r}"


def _on_union(values: np.ndarray, down: list[str], across: list[str], triangle: bool) -> Contents:
    columns_first = set(down) < set(across) or down[:-1] == across[1:]
    names = list(dict.fromkeys(across + down if columns_first else down + across))
    rows, columns = np.nonzero(values)
    sources = np.array(indices_of(down, names))[rows]
    targets = np.array(indices_of(across, names))[columns]
    links = Links(len(names), sources, targets, values[rows, columns])
    return Contents(links, [unescaped(name) for name in names], may_be_triangle=triangle)
