"""Which character stands between the cells of a table, and which line ends stand between rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gpunets._core.titles import names_both_ends
from gpunets._core.values import is_value
from gpunets.io.tables.cells import split

# From the least to the most likely to be part of a name.
_MARKS = "\t;|,"
_LOOKED_AT = 600  # Characters of a line.
_PLAIN_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d+)?\.?|\.\d+)(e[-+]?\d+)?", re.I)
_OPENS = re.compile(rb'(?:^|([,;\t|]))"(?:[^"]|"")*$')
_CLOSES = re.compile(rb'^((?:[^"]|"")*)"(?:[,;\t|]|$)')
_LONGEST_CELL = 20  # Lines.
_NEITHER_QUOTE_NOR_FEED = bytes(set(range(256)) - set(b'"\n'))


def declared_separator(line: str) -> str | None:
    """That of Excel's first line ``sep=``."""
    declared = re.fullmatch('"?sep=(.)"?', line.strip(" "), re.I)
    return declared[1] if declared else None


def find_separator(lines: Sequence[str]) -> str:
    """Each line votes. Lines with numbers count more, and sentences less."""
    sample = [line[:_LOOKED_AT] for line in lines]
    votes = [_vote(line) for line in sample]
    # A row that omits its empty cells may be a name alone, which the header has too.
    top = zip(lines[:4], votes, strict=False)
    names = {cell for line, (mark, _) in top if mark != " " for cell in split(line, mark)}
    votes = [
        (" ", 0) if line.strip('" ') in names else v for line, v in zip(sample, votes, strict=True)
    ]
    shapes = Counter(
        (mark, len(split(line, mark))) for line, (mark, _) in zip(sample, votes, strict=True)
    )
    totals = dict.fromkeys(_MARKS + " ", 0.0)
    for line, (mark, weight) in zip(sample, votes, strict=True):
        alone = shapes[mark, len(split(line, mark))] == 1
        totals[mark] += weight / 2 if alone else weight
    best = max(totals, key=totals.__getitem__)
    if not totals[best] or (best == "\t" and _tabs_align(lines)):
        return " "
    for line in sample[:3]:
        titled = [
            mark for mark in _MARKS if mark in line and names_both_ends(split(line, mark), True)
        ]
        if titled and best != " " and best not in line:
            return titled[0]
    return best


def _vote(line: str) -> tuple[str, float]:
    bare = re.sub('"[^"]*"', "name", line)
    marks = [mark for mark in _MARKS if mark in bare]
    if "\t" in marks and not re.search(r"(?<![,;])\t", bare) and len(marks) > 1:
        marks.remove("\t")  # They pad the cells after another separator.

    def numbers(mark: str) -> int:
        return sum(_PLAIN_NUMBER.fullmatch(cell) is not None for cell in split(bare, mark))

    tokens = bare.split()
    decimals = all(_PLAIN_NUMBER.fullmatch(token) for token in tokens if "," in token)
    spaced = len(tokens) > 2 or numbers(" ") == 2
    if not marks or (marks == [","] and decimals and spaced):
        sentence = len(tokens) > 2 and 2 * numbers(" ") < len(tokens) - 1
        weight = 0.3 if sentence else 1 + numbers(" ")
        return " ", weight if len(tokens) > 1 else 0
    mark = "\t" if "\t" in marks else max(marks, key=numbers)
    sentence = mark != "\t" and not numbers(mark) and bare.count(mark) == bare.count(mark + " ")
    return mark, 0.3 if sentence else 1.5 + numbers(mark)


def _tabs_align(lines: Sequence[str]) -> bool:
    """Whether runs of tabs only make columns line up, and leave no cell empty."""
    rows = [line.rstrip() for line in lines if "\t" in line.strip()]
    even = len({line.count("\t") for line in lines if "\t" in line}) == 1
    if even or not any("\t\t" in row for row in rows):
        return False
    top, *body = ([cell.strip() for cell in row.split("\t")] for row in rows)
    filled = {sum(map(bool, cells)) for cells in body}
    if len(filled) != 1 or any(" " in cell for cells in body for cell in cells):
        return False
    count = filled.pop()
    if any(not cells[0] and any(map(is_value, filter(None, cells))) for cells in body):
        return False
    names = sum(map(bool, top))
    if names != count - (not top[0]) and names != count - 1:
        return False
    patterns = {tuple(map(bool, cells)) for cells in (body if names < count else [top, *body])}
    square = len(body) + 1 == max(map(len, [top, *body])) or len(body) == len(top)
    hollow = count > 4 and len(patterns) >= len(body)  # Each row has its gap elsewhere.
    return len(patterns) > 1 and not (square or hollow)


def with_cells_on_one_line(data: bytes) -> bytes:
    """A line break within quotes becomes a blank. Later lines keep their numbers."""
    if b'"' not in data:
        return data
    # Line feeds, with a quote in each line that has an odd number of them.
    unpaired = data.translate(None, _NEITHER_QUOTE_NOR_FEED).replace(b'""', b"")
    quotes = np.flatnonzero(np.frombuffer(unpaired, np.uint8) == ord('"'))
    odd = (quotes - np.arange(len(quotes))).tolist()
    if len(odd) < 2:
        return data
    lines = data.split(b"\n")
    for first, last in pairwise(odd):
        opening = _OPENS.search(lines[first]) if last - first < _LONGEST_CELL else None
        closing = _CLOSES.match(lines[last])
        if not (opening and closing):
            continue
        # Two ditto marks must not swallow the rows between them.
        mark = opening[1]
        cells_before = lines[first][: opening.end(1)].count(mark) if mark else 0
        within = [*lines[first + 1 : last], closing[1]]
        if cells_before < 2 or all(piece.count(mark) < cells_before for piece in within):
            lines[first : last + 1] = [b" ".join(lines[first : last + 1])] + [b""] * (last - first)
    return b"\n".join(lines)
