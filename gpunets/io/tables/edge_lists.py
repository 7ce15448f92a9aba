"""Edge lists, read in blocks on all cores."""

import re

import numpy as np
import pandas as pd

from cpu_fallback.runtime.scheduling import run_split
from gpunets._core.errors import plural, warn
from gpunets.io.contents import Contents, Links
from gpunets.io.decoding import is_comment
from gpunets.io.limits import check_size
from gpunets.io.tables.cells import Row, TextOptions, decimal_mark, split, unescaped
from gpunets.io.tables.edge_blocks import Blocks
from gpunets.io.tables.edge_columns import Choices, Columns, pick_columns
from gpunets.io.tables.edge_layout import Head, find_header

_BLOCK = 1 << 19
_ATTRIBUTES = re.compile(rb"[ ,\t]\{(?:[^\n]*'weight': (?:np\.\w+\()?([^,})\n]+))?[^\n]*\}$", re.M)


def without_attributes(data: bytes) -> bytes:
    """NetworkX's lines of ``a b {'weight': 2}`` as three columns."""
    if not re.search(rb"[ ,\t]\{(\}|')", data[:4096]):
        return data
    return _ATTRIBUTES.sub(lambda match: match[0][:1] + (match[1] or b"1"), data)


def read_edges(
    data: bytes, name: str, head: Head, options: TextOptions, choices: Choices, header: bool | None
) -> Contents:
    top, first, unsure = find_header(head, choices, header)
    if not (body := head.rows[first:]):
        raise ValueError(f"line {head.rows[-1].line} holds titles, and no links follow.")
    titles = None if top is None else top.cells + [""] * head.width
    columns = pick_columns(titles, [row.cells for row in body], head.used, choices)
    start = head.offsets[body[0].line]
    stop, notes = _end_of_table(data, head, body)
    skipped = [row.line for row in head.rows[:first] if row is not top] + notes

    sample = [row for row in body if len(row.cells) >= head.width and row.line not in notes]
    weights = [Row(r.line, [r.cells[columns.weight]]) for r in sample if columns.weight is not None]
    decimal = options.decimal or decimal_mark(weights, head.separator).strip(".") or None
    cuts = [start]
    while cuts[-1] < stop:
        cuts.append(data.find(b"\n", min(cuts[-1] + _BLOCK, stop), stop) + 1 or stop)

    def read(first: int, last: int) -> Blocks:
        blocks = Blocks(data, head, columns, decimal)
        for i in range(first, last):
            blocks.read(cuts[i], cuts[i + 1])
        return blocks

    parts = run_split(read, len(cuts) - 1, _BLOCK)
    _check_filters(columns, parts)
    ends, labels = _numbered(parts)
    _check_comments(data, labels, head.separator)
    if (
        unsure
        and ends.shape[1] > 1
        and not columns.where
        and not np.isin(ends[:, 1:], ends[:, 0]).any()
    ):
        raise ValueError(
            f"line {body[0].line} may be a header or a link; set header=True or header=False."
        )
    if skipped:
        lines = plural(len(skipped), "line")
        warn(f"{name}: skipped {lines} of text around the table, first line {skipped[0]}.")
    values = (
        None
        if columns.weight is None
        else np.concatenate([w for part in parts for w in part.weights])
    )
    # Gephi's way to say that the links have no direction.
    kinds = [i for i in head.used if titles and titles[i].lower() == "type"]
    mutual = bool(kinds) and {row.cells[kinds[0]].lower() for row in sample} == {"undirected"}
    links = Links(len(labels), ends[0], ends[1], values, mutual)
    return Contents(links, labels, only_linked=True)


def _end_of_table(data: bytes, head: Head, body: list[Row]) -> tuple[int, list[int]]:
    """Where the notes below the table start, and their lines. A link cut short is no note."""
    stop = len(data)
    start = head.offsets[body[0].line]
    notes: list[int] = []
    for _ in range(20):
        begin = data.rfind(b"\n", start, stop - 1) + 1
        text = data[begin:stop].decode().strip() if begin > start else "0"
        cells = [cell for cell in split(text, head.separator) if cell]
        if text.strip(" \t,;") and not is_comment(text):
            alone = len(cells) > head.width if head.separator == " " else len(cells) == 1
            prose = len(re.findall(r"[^\W\d]{2,}", text)) > 1 and " " in text
            if not (alone and prose) or data.find(cells[0].encode(), start, begin) >= 0:
                break
            notes.insert(0, data.count(b"\n", 0, begin) + 1)
        stop = begin
    return stop, notes


def _numbered(parts: list[Blocks]) -> tuple[np.ndarray, list[str]]:
    """The ends (2, links), and the names in order: by value if all are whole numbers."""
    total = sum(ends.shape[1] for part in parts for ends in part.ends)
    if not total:
        raise ValueError("no line passes all of where=.")
    codes = [parts[0].names.take_in(part.names) for part in parts]
    names = parts[0].names.as_list()
    check_size(nodes=len(names), links=total)
    joined = "".join(names)
    if joined.isascii() and joined.isdecimal() and max(map(len, names)) <= 18:
        order = np.lexsort([np.fromiter(map(f, names), np.int64) for f in (len, int)])
        labels = np.array(names, object)[order].tolist()
        nodes = np.argsort(order)
    else:
        names = [unescaped(name.strip()) for name in names]
        labels = sorted(
            set(names), key=(lambda name: (int(name), name)) if joined.isdecimal() else None
        )
        nodes = pd.Index(labels, dtype=object).get_indexer(pd.Index(names, dtype=object))
    found = np.empty((2, total), np.int32)
    done = 0
    for part, own in zip(parts, codes, strict=True):
        place = nodes[own].astype(np.int32)
        for ends in part.ends:
            found[:, done : done + ends.shape[1]], done = place.take(ends), done + ends.shape[1]
        part.ends.clear()
    return found, labels


def _check_comments(data: bytes, labels: list[str], separator: str) -> None:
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


def _check_filters(columns: Columns, blocks: list[Blocks]) -> None:
    for column, (title, wanted) in columns.where.items():
        seen = set().union(*(block.seen[column] for block in blocks))
        missing = {v for v in wanted - seen if not {v + ".0", v.removesuffix(".0")} & seen}
        if missing:
            message = (
                f"where: column {title} never holds {min(missing)!r}, only {sorted(seen)!r:.300}."
            )
            if not wanted & seen:
                raise ValueError(message)
            warn(message)
