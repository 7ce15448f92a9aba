"""Which pieces of text are numbers, and which say that there is none."""

import re

_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
VALUE_WORDS = {"true": "1", "false": "0"} | dict.fromkeys(_MISSING, "nan")
_NUMBER = re.compile(r"[-+\u2212]?((\d[\d.,]*|[.,]\d+)(e[-+\u2212]?\d+)?|inf(inity)?)", re.I)


def is_value(cell: str) -> bool:
    """Whether a cell can stand in a matrix: a number, or a sign that there is none."""
    return _NUMBER.fullmatch(cell) is not None or cell.lower() in VALUE_WORDS


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return is_value(cell) and not is_missing(cell)


def mostly_text(cells: list[str]) -> bool:
    return 2 * sum(map(is_value, cells)) < len(cells)
