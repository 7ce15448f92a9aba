"""Edge lists, read in blocks on all cores.

pandas reads a block if it is regular. Otherwise it is read line by line, which either copes or
names the line at fault.
"""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpu_fallback.scheduling import run_split
from gpunets._errors import counted, warn
from gpunets.io.cells import Row, TextOptions, decimal_mark, is_value, numbers, split, unescaped
from gpunets.io.contents import Contents, Links
from gpunets.io.decoding import is_comment
from gpunets.io.edge_columns import Choices, Columns, pick_columns
from gpunets.io.edge_layout import Head, find_header
from gpunets.io.limits import check_size

_BLOCK = 16 << 20
_LONGEST_NAME = 1024
_ATTRIBUTES = re.compile(rb"[ ,\t]\{(?:[^\n]*'weight': (?:np\.\w+\()?([^,})\n]+))?[^\n]*\}$", re.M)
_COMMENTS = re.compile(rb'^[ \t"]*(#|%|//).*\n?', re.M)


class _Block(NamedTuple):
    """``ends`` (rows, 2) numbers the ``names``. ``seen`` holds the values of filtered columns."""

    ends: np.ndarray
    names: np.ndarray
    weights: np.ndarray | None
    seen: dict[int, set[str]]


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
    start, (stop, notes) = head.offsets[body[0].line], _end_of_table(data, head, body)
    skipped = [row.line for row in head.rows[:first] if row is not top] + notes

    sample = [row for row in body if len(row.cells) >= head.width and row.line not in notes]
    weights = [Row(r.line, [r.cells[columns.weight]]) for r in sample if columns.weight is not None]
    decimal = options.decimal or decimal_mark(weights, head.separator).strip(".") or None
    whole = all(row.cells[0].isdecimal() for row in weights)
    longest = max((len(row.cells[i].encode()) for row in sample for i in columns[:2]), default=0)
    size = max(head.width, *(len(row.cells) for row in sample[-1:] or body))
    reader = _Reader(data, head, columns, size, decimal, whole, longest // 8 * 8 + 8)
    spans = list(_spans(data, start, stop))
    if len(spans) > 1:
        check_size(links=data.count(b"\n"))
    with warnings.catch_warnings(action="ignore", category=pd.errors.ParserWarning):
        parts = run_split(lambda i, j: [reader.read(*s) for s in spans[i:j]], len(spans), 10**9)
    blocks = [block for part in parts for block in part]
    _check_filters(columns, blocks)
    ends, labels = _numbered(blocks)
    if unsure and len(ends) > 1 and not columns.where and not np.isin(ends[1:], ends[0]).any():
        raise ValueError(
            f"line {body[0].line} may be a header or a link; set header=True or header=False."
        )
    if skipped:
        warn(
            f"{name}: skipped {counted(len(skipped), 'line')} of text around the table, first line {skipped[0]}."
        )
    values = (
        None if columns.weight is None else np.concatenate([np.asarray(b.weights) for b in blocks])
    )
    # Gephi's way to say that the links have no direction.
    kinds = [i for i in head.used if titles and titles[i].lower() == "type"]
    mutual = bool(kinds) and {row.cells[kinds[0]].lower() for row in sample} == {"undirected"}
    links = Links(len(labels), ends[:, 0], ends[:, 1], values, mutual)
    return Contents(links, labels, only_linked=True)


def _spans(data: bytes, start: int, stop: int) -> Iterator[tuple[int, int]]:
    while start < stop:
        end = data.find(b"\n", min(start + _BLOCK, stop), stop) + 1 or stop
        yield start, end
        start = end


def _end_of_table(data: bytes, head: Head, body: list[Row]) -> tuple[int, list[int]]:
    """Where the notes below the table start, and their lines. A link cut short is no note."""
    stop, start, notes = len(data), head.offsets[body[0].line], []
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


@dataclass(frozen=True)
class _Reader:
    data: bytes
    head: Head
    columns: Columns
    # Cells in a line, with any empty ones at its end.
    size: int
    decimal: str | None
    whole_weights: bool
    name_bytes: int

    def read(self, start: int, stop: int) -> _Block:
        columns, block = self.columns, self.data[start:stop]
        found = self._with_pandas(block, self.name_bytes) or self._by_line(block, start)
        keep, seen = None, {}
        for column, (_, wanted) in columns.where.items():
            codes, values = _distinct(found[column])
            texts = [value.decode().strip() for value in values.tolist()]
            passes = np.array([text in wanted for text in texts], bool)[codes]
            keep, seen[column] = passes if keep is None else keep & passes, set(texts)
        rows = slice(None) if keep is None else keep
        codes, names = _distinct(np.stack([found[i][rows] for i in columns[:2]], axis=1).ravel())
        weights = None if columns.weight is None else found[-1][rows]
        return _Block(codes.reshape(-1, 2), names, weights, seen)

    def _with_pandas(self, block: bytes, width: int) -> dict[int, np.ndarray] | None:
        """Columns of bytes, and the weights under -1. None if the block is not regular."""
        columns, separator = self.columns, self.head.separator
        if b"#" in block or b"%" in block or b"/" in block:
            block = _COMMENTS.sub(b"", block)
        texts, spaced = (*columns[:2], *columns.where), separator == " "
        kinds = {i: f"S{width}" if i in texts else "S1" for i in range(self.size)}
        if columns.weight in texts or width > 256 or (spaced and b"'" in block):
            return None
        try:
            frame = pd.read_csv(
                io.BytesIO(block),
                sep=r"\s+" if spaced else separator,
                header=None,
                dtype=kinds | ({} if columns.weight is None else {columns.weight: np.float64}),
                na_filter=False,
                skipinitialspace=True,
                decimal=self.decimal or ".",
                float_precision=None if self.whole_weights else "round_trip",
            )
        except ValueError:
            return None
        if frame.shape[1] != self.size:
            return None
        found = {i: np.asarray(frame[i], kinds[i]) for i in kinds if i != columns.weight}
        # pandas fills a short line with empty cells.
        needed = found if spaced else columns[:2]
        if any((found[i] == b"").any() for i in needed) or any(
            found[i].any() for i in range(self.head.width, self.size)
        ):
            return None
        if not spaced and block.count(separator.encode()) != len(frame) * (self.size - 1):
            return None
        if any(
            np.ascontiguousarray(found[i]).view(np.uint8)[width - 1 :: width].any() for i in texts
        ):
            return self._with_pandas(block, width + max(8, width // 16 * 8))
        return found | ({} if columns.weight is None else {-1: frame[columns.weight].to_numpy()})

    def _by_line(self, block: bytes, start: int) -> dict[int, np.ndarray]:
        columns, width, separator = self.columns, self.head.width, self.head.separator
        found: dict[int, list[bytes]] = {i: [] for i in (*columns[:2], *columns.where)}
        weights = []
        for line, text in enumerate(
            block.decode().split("\n"), self.data.count(b"\n", 0, start) + 1
        ):
            row = Row(line, [] if is_comment(text) else split(text, separator))
            if not row.filled:
                continue
            if len(row.cells) < width or row.filled > width:
                raise ValueError(
                    f"line {line} has {counted(row.filled, 'cell')}, but most lines have {width}."
                )
            if not (row.cells[columns.source] and row.cells[columns.target]):
                raise ValueError(f"line {line} lacks the name of a source or a target.")
            for column, cells in found.items():
                cells.append(row.cells[column].encode())
                if len(cells[-1]) > _LONGEST_NAME:
                    raise ValueError(f"line {line} has a name of over {_LONGEST_NAME} bytes.")
            if columns.weight is not None:
                passes = all(row.cells[i] in wanted for i, (_, wanted) in columns.where.items())
                cell = row.cells[columns.weight]
                weights.append(Row(line, [cell if passes or is_value(cell) else ""]))
        values = numbers(weights, separator, self.decimal)[:, 0] if weights else np.zeros(0)
        return {i: np.array(cells, "S") for i, cells in found.items()} | {-1: values}


def _distinct(texts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A number for each entry of a bytes array, and the distinct entries by first appearance."""
    count = -(-texts.itemsize // 8)
    texts = np.ascontiguousarray(texts, f"S{8 * count}")
    words = texts.view(np.uint64).reshape(-1, count)
    used = [word for word in words.T if word.any()] or [words[:, 0]]
    for multiplier in np.uint64(0x9E3779B97F4A7C15), None:
        if multiplier is None:  # Two names had the same hash.
            codes = pd.factorize(texts.astype(object))[0]
        else:
            hashes = used[0] * multiplier
            for word in used[1:]:
                hashes = (hashes ^ hashes >> np.uint64(29) ^ word) * multiplier
            codes = pd.factorize(hashes)[0]
        where = np.empty(codes.max(initial=-1) + 1, np.int64)
        where[codes] = np.arange(len(codes))
        if all(np.array_equal(word[where][codes], word) for word in used[1:]):
            break
    return codes.astype(np.int32), texts[where]


def _numbered(blocks: list[_Block]) -> tuple[np.ndarray, list[str]]:
    """Nodes come in the order of first appearance, or by value if all names are whole numbers."""
    codes, distinct = _distinct(np.concatenate([block.names for block in blocks]))
    names = [unescaped(name.decode().strip()) for name in distinct.tolist()]
    labels = list(dict.fromkeys(names))
    if not labels:
        raise ValueError("no line passes all of where=.")
    check_size(nodes=len(labels))
    if all(label.isdecimal() for label in labels):
        labels.sort(key=int)
    place = {label: i for i, label in enumerate(labels)}
    nodes = np.array([place[name] for name in names], np.int32)[codes]
    each = np.split(nodes, np.cumsum([len(block.names) for block in blocks])[:-1])
    return np.concatenate([own[b.ends] for own, b in zip(each, blocks, strict=True)]), labels


def _check_filters(columns: Columns, blocks: list[_Block]) -> None:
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
