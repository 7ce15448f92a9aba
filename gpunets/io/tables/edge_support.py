"""How much speaks for a table being a list of links."""

import re
from typing import NamedTuple

from gpunets._convert.edge_columns import Choices, pick_columns
from gpunets._core.errors import collected_warnings
from gpunets._core.titles import ROLES, names_both_ends, speaks_of_links
from gpunets._core.values import is_missing, is_number, is_value, is_whole, mostly_text
from gpunets.io.tables.cells import Row
from gpunets.io.tables.edge_layout import EdgeTable
from gpunets.io.tables.readings import Support

# In no more lines than this, fractions can recur by chance, and so are not taken for names.
_FEW_LINES = 20


class Cells(NamedTuple):
    """By column, of the lines that have both ends. Other columns of text are only counted."""

    sources: list[str]
    targets: list[str]
    numbers: list[list[str]]
    texts: int
    # Whether the table has numbers beyond these.
    strays: bool

    @property
    def clean(self) -> bool:
        """Free of all that is odd in a list: self-links, repeats, absent links, further numbers."""
        pairs = {(a, b) for a, b in zip(self.sources, self.targets, strict=True) if a != b}
        zero = any(re.fullmatch("0*[.,]?0*", cell) for column in self.numbers for cell in column)
        missing = any(map(is_missing, self.sources + self.targets))
        odd = zero or missing or self.strays or len(self.numbers) > 1
        return len(pairs) == len(self.sources) and not odd


def support_for(table: EdgeTable) -> tuple[Support, bool]:
    """How much speaks for a list of links, and whether it is ``clean``."""
    titles = table.titles or []
    if names_both_ends(titles, exactly=True) or (speaks_of_links(titles) and titles[0]):
        return Support.TITLES, True
    cells = _cells(table)
    if cells is None:
        return Support.WEAK if names_both_ends(titles) else Support.NONE, False
    first, second = [column for column in table.regular if column != table.row_numbers][:2]
    if mostly_text(cells.targets):
        lone_header = len(table.body) == 1 and cells.texts and not (titles or cells.numbers)
        support, clean = Support.NONE if lone_header else Support.SHAPE, cells.clean
    elif titles and not titles[first] and mostly_text([row.cells[first] for row in _full(table)]):
        return Support.WEAK, False  # Names under an empty corner belong to a matrix.
    else:
        support, clean = _support_with_numeric_targets(cells, titles, len(table.body))
    # A line with numbers that lacks an end is no link.
    numeric = (row for row in table.body if any(map(is_number, row.cells)))
    if support == Support.SHAPE and not all(
        row.cell(first) and row.cell(second) for row in numeric
    ):
        return Support.WEAK, False
    return support, clean


def _support_with_numeric_targets(
    cells: Cells, titles: list[str], lines: int
) -> tuple[Support, bool]:
    """Then only its length, or its titles, tell a list from a matrix."""
    clean = cells.clean
    ends = cells.sources + cells.targets
    # A matrix has one line more than it has columns if its header is of numbers.
    longest_matrix = 2 + len(cells.numbers) + cells.texts + (0 if titles or clean else 1)
    long = lines > longest_matrix
    if not all(is_whole(cell) or not is_number(cell) for cell in ends):
        recurring = long and lines > _FEW_LINES and len(set(ends)) < lines
        named = not all(map(is_value, cells.targets))
        return Support.WEAK if named or recurring else Support.NONE, False
    described = names_both_ends(titles) or bool(cells.texts)
    apart = mostly_text(cells.sources) and not set(cells.sources) & set(cells.targets)
    if apart and not described:  # As the rows of a matrix with names are.
        if any(title.lower() in ROLES["weight"] for title in titles[2:]):
            return Support.SHAPE, True
        return Support.WEAK if long or clean else Support.NONE, clean
    if clean or described or (long and len(cells.numbers) < 3):
        return Support.SHAPE, clean
    return Support.WEAK if long and titles else Support.NONE, False


def _full(table: EdgeTable) -> list[Row]:
    return [row for row in table.body if len(row.cells) > table.regular[-1]]


def _cells(table: EdgeTable) -> Cells | None:
    """None if the ends cannot be told, or most lines lack one."""
    titles = table.titles
    try:
        with collected_warnings():
            picked = pick_columns(titles, [], table.used, Choices(weight=False), table.row_numbers)
    except ValueError:
        return None
    ends = picked.source, picked.target
    rows = [row.cells for row in _full(table) if all(map(row.cell, ends))]
    if not rows or 2 * len(rows) <= len(table.body) - 2:
        return None
    others = [
        [cells[column] for cells in rows]
        for column in table.regular
        if column not in (*ends, table.row_numbers) and (not titles or titles[column])
    ]
    numbers = [column for column in others if 2 * sum(map(is_value, column)) > len(column)]
    all_numbers = sum(is_number(cell) for row in table.body for cell in row.cells)
    within = sum(is_number(cells[column]) for cells in rows for column in table.regular)
    return Cells(
        sources=[cells[ends[0]] for cells in rows],
        targets=[cells[ends[1]] for cells in rows],
        numbers=numbers,
        texts=len(others) - len(numbers),
        strays=all_numbers > within,
    )
