"""Triangles whose lines are as long as they need to be, with names on one side or on none."""

import numpy as np

from gpunets._core.messages import hint
from gpunets.io.contents import Contents
from gpunets.io.tables.cells import unescaped
from gpunets.io.tables.grid import Grid, block
from gpunets.io.tables.readings import (
    Reading,
    Support,
    aligned_right,
    require_numbers,
    text_around,
)

# A constant edge is the diagonal if the other cells make it less likely than this to be chance.
_CHANCE = 1e-3


def triangle_reading(
    grid: Grid,
    rows: list[int],
    first: int,
    layout: str | None,
    names: list[str] | None = None,
    top: int | None = None,
) -> Reading | None:
    """The reading of these rows from the column ``first`` on, if they form a triangle."""
    counts = (grid.lengths[rows] - first).tolist()
    longest = max(counts)
    rising = list(range(longest - len(rows) + 1, longest + 1))
    if counts not in (rising, rising[::-1]) or rising[0] not in (0, 1):
        return None
    if len(rows) < 2 and not (layout == "strict_triangle" or len(names or ()) == 2):
        return None
    columns = list(range(first, first + longest))
    named_rightly = names is None or len(names) in (longest, longest + 1)
    if not named_rightly or block(grid.filled, rows, columns).sum() != sum(counts):
        return None
    require_numbers(grid, rows, columns)
    lower = counts == rising
    rows_with_cells = [row for row, count in zip(rows, counts, strict=True) if count]
    values = grid.numbers(rows_with_cells, columns)
    if not lower:
        values = aligned_right(values, [count for count in counts if count])

    doubt = ""
    if names is not None:
        strict = len(names) > longest
    elif layout in ("triangle", "strict_triangle"):
        strict = layout == "strict_triangle"
    else:
        strict = False
        if not _ends_in_diagonal(values, lower):
            doubt = (
                f"lines {grid.line(rows[0])} to {grid.line(rows[-1])} hold a triangle, of "
                f"{longest} nodes with its diagonal or of {longest + 1} without; "
                + hint("set `layout='triangle'` or `layout='strict_triangle'`.")
            )
    matrix = np.where(np.tri(longest, dtype=bool), values if lower else values.T, 0)
    matrix = np.pad(matrix, ((1, 0), (0, 1))) if strict else matrix
    own_rows = rows if top is None else [top, *rows]
    remarks, skipped = text_around(grid, own_rows, range(grid.kinds.shape[1]))
    labels = names and [unescaped(name) for name in names]
    found = Contents(matrix if lower else matrix.T, labels)
    support = Support.NAMES if len(rows) > 2 else Support.SHAPE
    return Reading(support, lambda: found, doubt, remarks, skipped)


def _ends_in_diagonal(values: np.ndarray, lower: bool) -> bool:
    values = np.nan_to_num(values if lower else values.T, nan=0)
    edge = values.diagonal()
    if (edge != edge[0]).any():
        return False
    others = values[np.tril_indices(len(values), -1)]
    share = ((others == edge[0]).sum() + 1) / (len(others) + 2)
    return bool(share ** len(edge) < _CHANCE)
