"""Edge lists, read in blocks on all cores."""

import re
from contextlib import nullcontext, suppress

import numpy as np
import pandas as pd

from cpu_fallback.runtime.scheduling import run_split
from gpunets._convert.edge_columns import check_filter, pick_columns
from gpunets._convert.links import Links
from gpunets._core.errors import plural, warn
from gpunets._core.labels import as_ids, sorted_labels
from gpunets._core.messages import hint
from gpunets._core.values import is_number
from gpunets.io.contents import Contents
from gpunets.io.decoding import is_comment
from gpunets.io.limits import check_size
from gpunets.io.source import Request
from gpunets.io.tables import edge_checks
from gpunets.io.tables.cells import Row, decimal_mark, split, unescaped
from gpunets.io.tables.edge_blocks import Blocks
from gpunets.io.tables.edge_layout import EdgeTable
from gpunets.io.tables.readings import skipped_lines

_BLOCK = 1 << 19
_ATTRIBUTES = re.compile(rb"[ ,\t]\{(?:[^\n]*'weight': (?:np\.\w+\()?([^,})\n]+))?[^\n]*\}$", re.M)


def without_attributes(data: bytes) -> bytes:
    """NetworkX's lines of ``a b {'weight': 2}`` as three columns."""
    if not re.search(rb"[ ,\t]\{(\}|')", data[:4096]):
        return data
    return _ATTRIBUTES.sub(lambda match: match[0][:1] + (match[1] or b"1"), data)


def read_edges(data: bytes, name: str, table: EdgeTable, request: Request) -> Contents:
    body = table.body
    titles = table.titles
    if not body:
        raise ValueError("the file holds no data: it has titles, and no links follow.")
    start = table.offset
    stop, notes = _end_of_table(data, table)
    sample = [row for row in body if row.line not in notes]
    choices = request.choices
    columns = pick_columns(
        titles, [row.cells for row in sample], table.used, choices, table.row_numbers
    )
    edge_checks.check_other_columns(table, sample, columns, choices)
    edge_checks.check_last_line(data, table, notes)

    def mark(column: int) -> str | None:
        cells = [Row(row.line, [row.cell(column)]) for row in sample]
        return request.text.decimal or decimal_mark(cells, table.separator)

    weight = columns.weight
    marks = {} if weight is None else {weight: mark(weight)}
    for title, column in columns.further.items():
        marks.setdefault(column, None)
        with suppress(ValueError) if title in columns.optional else nullcontext():
            marks[column] = mark(column)
    cuts = [start]
    while cuts[-1] < stop:
        cuts.append(data.find(b"\n", min(cuts[-1] + _BLOCK, stop), stop) + 1 or stop)

    def read(first: int, last: int) -> Blocks:
        blocks = Blocks(data, table, columns, marks, choices.weight is not None)
        for i in range(first, last):
            blocks.read(cuts[i], cuts[i + 1])
        return blocks

    parts = run_split(read, len(cuts) - 1, _BLOCK)
    for column, (title, wanted) in columns.where.items():
        check_filter(title, wanted, set().union(*(part.seen[column] for part in parts)))
    ends, labels = _numbered(parts)
    edge_checks.check_comments(data, labels, table.separator)
    edge_checks.check_header(table, columns, ends, labels)
    strays = [stray for part in parts for stray in part.strays]
    edge_checks.check_strays(strays, labels, columns, choices)
    if skipped := table.skipped + notes:
        warn(f"{name}: {skipped_lines(skipped)}")
    if strays:
        warn(
            f"{name}: left out the notes beside the table in {plural(len(strays), 'line')}, "
            f"first line {strays[0].line}."
        )
    values = None
    if weight is not None:
        values = np.concatenate([block for part in parts for block in part.weights])
    further = {
        title: np.concatenate([block for part in parts for block in part.further[column]])
        for title, column in columns.further.items()
    }
    links = Links(len(labels), ends[0], ends[1], values, False, further, columns.optional)
    if not parts[0].mutual:
        return Contents(links, labels, only_linked=True)
    mutual = np.concatenate([block for part in parts for block in part.mutual])
    links = links._replace(mutual=mutual, parallel=True)
    return Contents(links, labels, directed=not mutual.all(), only_linked=True)


def _end_of_table(data: bytes, table: EdgeTable) -> tuple[int, list[int]]:
    """Where the notes below the table start, and their lines. A link cut short is no note."""
    stop = len(data)
    start = table.offset
    width = table.regular[-1] + 1
    notes: list[int] = []
    for _ in range(20):
        begin = data.rfind(b"\n", start, stop - 1) + 1
        text = data[begin:stop].decode().strip() if begin > start else "0"
        cells = [cell for cell in split(text, table.separator) if cell]
        if cells and not is_comment(text):
            alone = len(cells) == 1
            if table.separator == " ":
                alone = len(cells) > width or cells[0].endswith(":")
                alone = alone and not any(map(is_number, cells[:width]))
            prose = len(re.findall(r"[^\W\d]{2,}", text)) > 1 and " " in text
            ends = cells[: 2 if table.separator == " " and width == 2 else 1]
            if not (alone and prose) or any(_is_cell(cell, data, start, begin) for cell in ends):
                break
            notes.insert(0, data.count(b"\n", 0, begin) + 1)
        stop = begin
    return stop, notes


def _is_cell(cell: str, data: bytes, start: int, stop: int) -> bool:
    pattern = re.compile(re.escape(cell.encode()) + rb"(?!\w)(?<!\w.{%d})" % len(cell.encode()))
    return pattern.search(data, start, stop) is not None


def _numbered(parts: list[Blocks]) -> tuple[np.ndarray, list[str]]:
    """The ends (2, links), and the names in order: by value if all are whole numbers."""
    total = sum(ends.shape[1] for part in parts for ends in part.ends)
    if not total:
        raise ValueError(hint("no line passes all of `where=`."))
    codes = [parts[0].names.take_in(part.names) for part in parts]
    names = parts[0].names.as_list()
    check_size(nodes=len(names), links=total)
    joined = "".join(names)
    if joined.isascii() and joined.isdecimal() and max(map(len, names)) <= 18:
        order = np.lexsort([np.fromiter(map(f, names), np.int64) for f in (len, int)])
        labels = np.array(names, object)[order].tolist()
        nodes = np.argsort(order)
    else:
        names = as_ids([unescaped(name.strip()) for name in names])
        labels = sorted_labels(names)
        nodes = pd.Index(labels, dtype=object).get_indexer(pd.Index(names, dtype=object))
    found = np.empty((2, total), np.int32)
    blocks = [
        (nodes[own].astype(np.int32), part.ends) for part, own in zip(parts, codes, strict=True)
    ]
    starts = np.cumsum([0] + [sum(ends.shape[1] for ends in own) for _, own in blocks])

    def renumber(first: int, last: int) -> None:
        for (place, own), done in zip(blocks[first:last], starts[first:], strict=False):
            for ends in own:
                found[:, done : done + ends.shape[1]] = place.take(ends)
                done = done + ends.shape[1]
            own.clear()

    run_split(renumber, len(blocks), 4 * total / len(blocks))
    return found, labels
