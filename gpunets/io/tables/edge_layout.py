"""What the first lines of a table say: its separator, its header, and whether it lists links."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gpunets.io.decoding import is_comment
from gpunets.io.tables.cells import Lines, Row, TextOptions, declared_separator, is_value, split
from gpunets.io.tables.edge_columns import ROLES, Choices, names_both_ends, words

_LINES = 200
_BYTES = 1 << 20
_WIDEST = 64
_SPACED_DECIMAL = re.compile(r"\s*[^\s,]+\s+[^\s,]+\s+-?\d+,\d+\s*")
_NUMBERED = re.compile(r"(node|neuron|area|region|roi|id|vertex|cell|name)\W*_?[12ab]", re.I)


class Head(NamedTuple):
    """``offsets`` holds the byte at which each line starts, and ``used`` the filled columns."""

    separator: str
    rows: list[Row]
    comments: list[Row]
    offsets: dict[int, int]
    used: list[int]
    # The cells that a full line has, up to the last that is used.
    width: int
    complete: bool


def read_head(data: bytes, options: TextOptions) -> Head:
    lines: Lines = []
    comments: Lines = []
    offsets: dict[int, int] = {}
    at = 0
    while at < len(data) and len(lines) < _LINES and (at < _BYTES or len(lines) < 4):
        end = data.find(b"\n", at) + 1 or len(data)
        number = len(offsets) + 1
        text = data[at:end].decode().rstrip("\n")
        offsets[number], at = at, end
        if text.strip(" \t,;"):
            (comments if is_comment(text) else lines).append((number, text))
    separator, lines = declared_separator(lines, options.separator)
    if not lines:
        raise ValueError("the file holds no data.")
    separator = separator or _separator([text for _, text in lines[-20:]])
    rows = [Row(number, split(text, separator)) for number, text in lines]
    rows = [row for row in rows if row.filled] or rows
    remarks = [Row(i, split(text.lstrip('"#%/ \t'), separator)) for i, text in comments[-8:]]
    late = rows[len(rows) // 3 :]
    size = _commonest([len(row.cells) for row in late])
    full = [row for row in rows if len(row.cells) == size]
    used = [i for i in range(size) if any(row.cells[i] for row in full)] or [0]
    return Head(separator, rows, remarks, offsets, used, used[-1] + 1, at >= len(data))


def _commonest(counts: Sequence[int]) -> int:
    return max(Counter(counts).items(), key=lambda item: item[::-1])[0]


def _separator(lines: list[str]) -> str:
    """The one that most of the lines have; of equals, the one least likely to be in a name."""
    shares = {}
    for separator in "\t;|,":
        counts = [len(split(line, separator)) for line in lines]
        if separator == "," and all(_SPACED_DECIMAL.fullmatch(t) or "," not in t for t in lines):
            continue
        uneven = separator == "\t" and len(set(counts)) > 1 and any("\t\t" in t for t in lines)
        if not uneven:
            shares[separator] = sum(count > 1 for count in counts) / len(counts)
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] > 0.5 else " "


def _cells(head: Head, rows: Sequence[Row]) -> list[list[str]]:
    return [[row.cells[i] for i in head.used] for row in rows if len(row.cells) >= head.width]


def _is_fraction(cell: str) -> bool:
    try:
        return float(cell.replace(",", ".")) % 1 > 0
    except ValueError:
        return False


def lists_links(head: Head) -> bool | None:
    """Whether this is an edge list; None if it is so small that it may also be a matrix."""
    top = head.rows[0].cells
    down = [row.cells[0] for row in head.rows[1:]]
    if len(down) > 1 and sorted(top[1:]) == sorted(set(down)) and len(top) == len(head.rows):
        return False
    if any(names_both_ends(row.cells, exactly=True) for row in head.rows[:8]):
        return True
    columns = len(head.used)
    table = _cells(head, head.rows)
    if not 2 <= columns <= _WIDEST:
        return False
    late = table[len(table) // 2 :]
    if 2 * sum(not is_value(cells[1]) for cells in late) > len(late):
        return True
    body = [cells for cells in table if any(is_value(cell) for cell in cells[1:] if cell)]
    whole_ids = not any(_is_fraction(cell) for cells in body for cell in cells[:2])
    # A matrix has a row more than it has columns only if its header is of numbers.
    if len(body) > columns + (len(body) == len(table)):
        return whole_ids or columns > 3 or not head.complete
    pairs = {tuple(cells[:2]) for cells in body if cells[0] != cells[1] and all(cells)}
    weighty = not any(re.fullmatch("0*[.,]?0*", cell) for cells in body for cell in cells[2:])
    return None if columns <= 3 and whole_ids and weighty and len(pairs) == len(body) else False


def find_header(head: Head, choices: Choices, header: bool | None) -> tuple[Row | None, int, bool]:
    """The header, the index of the first row of data, and whether that row might be a header."""
    rows = head.rows
    late = _cells(head, head.rows[len(head.rows) // 2 :])
    numeric = [
        column
        for i, column in enumerate(head.used)
        if 2 * sum(bool(cells[i]) and is_value(cells[i]) for cells in late) > len(late)
    ]
    seen = Counter(cell for row in rows for cell in row.cells[: head.used[:2][-1] + 1] if cell)

    def full(row: Row) -> bool:
        return len(row.cells) >= head.width >= row.filled and sum(map(bool, row.cells)) > 1

    def known(row: Row) -> bool:
        if choices.titles:
            return bool(choices.titles & {cell.lower() for cell in row.cells}) and full(row)
        if any(seen[row.cells[i]] > 1 for i in head.used[:2] if i < len(row.cells)):
            return False
        titled = (
            names_both_ends(row.cells) or sum(map(bool, map(_NUMBERED.fullmatch, row.cells))) > 1
        )
        titled = titled or any(words(cell) & ROLES["weight"] for cell in row.cells[2:])
        return full(row) and titled and not any(is_value(cell) for cell in row.cells if cell)

    def holds_data(row: Row) -> bool:
        """Also a line that is cut short, so that it gets its error."""
        if not full(row):
            return all(map(is_value, row.cells)) or seen[row.cells[0]] > 1
        recurs = any(seen[row.cells[i]] > 1 for i in head.used[:2])
        return (
            recurs or not numeric or any(row.cells[i] and is_value(row.cells[i]) for i in numeric)
        )

    first = next((i for i, row in enumerate(rows) if holds_data(row)), len(rows))
    if header is False:
        return None, first, False
    for i, row in enumerate(rows[: first + 3]):
        if known(row) and (i <= first or names_both_ends(row.cells, exactly=True)):
            return row, i + 1, False
    if above := [i for i in range(first) if full(rows[i])]:
        return rows[above[-1]], above[-1] + 1, False
    if header and first < len(rows):
        return rows[first], first + 1, False
    start = rows[min(first, len(rows) - 1)].line
    commented = [row for row in head.comments if row.line < start and known(row)]
    return commented[-1] if commented else None, first, not (commented or numeric)
