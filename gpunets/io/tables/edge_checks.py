"""Signs that cells which an edge list leaves out, or takes for links, are something else."""

import re

import numpy as np

from gpunets._convert.edge_columns import Choices, Columns
from gpunets._core.errors import plural
from gpunets._core.messages import hint
from gpunets._core.values import is_number, is_value
from gpunets.io.decoding import is_comment
from gpunets.io.tables.cells import Row, split
from gpunets.io.tables.edge_layout import EdgeTable


def check_other_columns(
    table: EdgeTable, sample: list[Row], columns: Columns, choices: Choices
) -> None:
    """A column without a title that holds numbers or names is more than a note."""
    sources, targets = ({c for row in sample for c in row.cells[i : i + 1]} for i in columns[:2])
    ends = sources | targets
    guessed = not table.titles and choices.source is None and choices.target is None
    chosen = {*columns[:3], *columns.where, *columns.further.values(), table.row_numbers}
    for column in table.regular:
        if column in chosen or column < min(columns[:2]) or (table.titles and table.titles[column]):
            continue
        cells = [row.cells[column] for row in sample if column < len(row.cells)]
        place = f"line {sample[0].line}: column {table.used.index(column)}"
        varied = len(set(cells)) > min(len(sources), len(targets)) and not any(map(is_value, cells))
        if guessed and varied and not sources & targets:
            raise ValueError(
                f"{place} may name nodes, and the first two share none; "
                + hint("pick the ends of the links with `source=` and `target=`.")
            )
        if columns.weight is None and choices.weight is None:
            if 2 * sum(map(is_number, cells)) > len(cells):
                raise ValueError(
                    f"{place} has numbers, but no title; "
                    + hint("pick it with `weight=`, or set `weight=False`.")
                )
            if choices.target is None and 2 * sum(cell in ends for cell in cells) > len(cells):
                raise ValueError(
                    f"{place} also names nodes; " + hint("pick two with `source=` and `target=`.")
                )


def check_last_line(data: bytes, table: EdgeTable, notes: list[int]) -> None:
    """Other lines may omit cells that are not used, but this one may have been cut."""
    cells = split(data[data.rfind(b"\n") + 1 :].decode(), table.separator)
    width = table.regular[-1] + 1
    short = sum(len(row.cells) < width for row in table.body[:-1])
    if any(cells) and len(cells) < width and not (notes or short or is_comment(cells[0])):
        line = data.count(b"\n") + 1
        raise ValueError(
            f"line {line} has {plural(len(cells), 'cell')}, but most lines have {width}."
        )


def check_header(table: EdgeTable, columns: Columns, ends: np.ndarray, labels: list[str]) -> None:
    if table.unsure and ends.shape[1] > 1 and not columns.where:
        if not np.isin(ends[:, 1:], ends[:, 0]).any():
            raise ValueError(
                f"line {table.body[0].line} may be a header or a link; "
                + hint("set `header=True` or `header=False`.")
            )
    elif table.titles and columns.weight is None:
        titles = [table.titles[end] for end in columns[:2]]
        if all(title in labels for title in titles):
            link = np.array([[labels.index(title)] for title in titles])
            if (ends == link).all(axis=0).any():
                raise ValueError(
                    f"the header comes again, or is itself a link from {titles[0]!r} to "
                    f"{titles[1]!r}. " + hint("Remove the second one, or set `header=False`.")
                )


def check_strays(strays: list[Row], labels: list[str], columns: Columns, choices: Choices) -> None:
    """A node after the last column means a list of neighbours, or a name with a separator in it."""
    if columns.weight is None and choices.target is None and strays:
        known = set(labels)
        for row in strays:
            if row.cells[0] in known:
                raise ValueError(
                    f"line {row.line} names a third node, {row.cells[0]!r}, but a link has two. "
                    + hint("If that is a note, set `source=` and `target=`.")
                )


def check_comments(data: bytes, labels: list[str], separator: str) -> None:
    """A node called ``#1`` would lose the links that start with it."""
    if not re.search("[#%/]", "".join(labels)):
        return
    for label in filter(is_comment, labels):
        pattern = f'^[ "]*{re.escape(label)}[ "]*{re.escape(separator)}'
        if start := re.search(pattern.encode(), data, re.M):
            line = data.count(b"\n", 0, start.start()) + 1
            raise ValueError(
                f"line {line} may be a comment or a link from {label!r}. Remove the line, or put "
                "an apostrophe before the name."
            )
