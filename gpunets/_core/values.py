"""Which pieces of text are numbers, and which say that there is none."""

import re
from collections.abc import Sequence
from decimal import Decimal

# A float64 holds no larger whole number exactly.
EXACT = 2**53
ROUNDED_IDS = (
    "are floats too large to be exact, so different nodes may share one. "
    "Keep them as integers or text."
)

# The last alternatives are how C libraries print NaN.
_MISSING = re.compile(
    r"|--?|\.|na|#?n/a|<na>|\\n|null|none|[-+]?(nan[qs]?(\(\w*\))?|1[.,]#(qnan|snan|ind)0*)", re.I
)
_NUMBER = re.compile(
    r"[-+\u2212]?((\d[\d.,]*|[.,]\d+)(e[-+\u2212]?\d+)?|\d*\.\d+d[-+]\d+|inf(inity)?|1\.#inf0*)"
    r"|true|false",
    re.I,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_WORDS = {"true": "1", "false": "0", "1.#inf": "inf", "-1.#inf": "-inf"}
# With a point or a signed exponent, since "1e3" and "017" are more likely names.
_FLOAT_SPELLING = re.compile(r"-?(0|[1-9]\d*)(\.\d*(e[-+]?\d{1,3})?|e[-+]\d{1,3})", re.I)


def is_value(cell: str) -> bool:
    """Whether a cell can stand in a matrix: a number, or a sign that there is none."""
    return is_number(cell) or is_missing(cell)


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_whole(cell: str) -> bool:
    """Whether a cell is a number that can be an id."""
    return re.fullmatch(r"\d+(\.0*|,00?)?(e\+?\d+)?|\d\.\d+e\+?\d*[1-9]\d*", cell, re.I) is not None


def mostly_text(cells: list[str]) -> bool:
    return 2 * sum(map(is_value, cells)) < len(cells)


def as_float(cell: str, decimal: str = ".") -> float | None:
    """NaN for a sign that there is no number, and None for other text."""
    if not is_number(cell):
        return float("nan") if is_missing(cell) else None
    plain = cell.lower().replace("\u2212", "-").replace("d", "e")
    if decimal == ",":
        plain = plain.translate({ord(","): ".", ord("."): ","})
    if "," in plain and _GROUPED.fullmatch(plain):
        plain = plain.replace(",", "")
    try:
        return float(_WORDS.get(plain.rstrip("0"), plain))
    except ValueError:
        return None


def plain_id(name: str) -> str:
    """A whole float, such as ``2.0`` or ``1e+05``, as an integer. Other text stays as it is."""
    if _FLOAT_SPELLING.fullmatch(name) and (value := Decimal(name)) == value.to_integral_value():
        return str(int(value))
    return name


def plain_ids(names: Sequence[str]) -> list[str]:
    """As integers, if all names are whole numbers and none was rounded."""
    plain = []
    for name in map(plain_id, names):
        if not name.removeprefix("-").isdecimal():
            return list(names)
        plain.append(name)
    return plain if rounded_id(names) is None else list(names)


def rounded_id(names: Sequence[str]) -> str | None:
    """A name that is a float with too few digits for its size, as a spreadsheet leaves long ids."""
    points = {name: name.replace(",", ".") if "E+" in name else name for name in names}
    floats = {name: Decimal(own) for name, own in points.items() if _FLOAT_SPELLING.fullmatch(own)}
    digits = max((len(value.as_tuple().digits) for value in floats.values()), default=0)
    # R writes an exact 1200000 as 1.2e+06, but only where that is shorter.
    limit = min(10**digits if digits > 4 else 10**11, EXACT + 1)
    return next((name for name, value in floats.items() if abs(value) >= limit), None)
