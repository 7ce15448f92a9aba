"""How many digits of a number a table shows."""

import math
from collections.abc import Mapping
from typing import Any

_P_VALUES = ("p", "p_adjusted", "fit_p")
_LEVELS = (0.05, 0.01)
_STATISTICS = ("z", "t", "F", "cohens_d")
_ERRORS = ("std", "sem", "null_std", "standard_error")
_DECIMALS = {"probability": 3, "eta_squared": 3, "aic": 1, "log_likelihood": 1}
# The column that says how well a value is known.
_ERROR_OF = {
    "mean": "sem",
    "observed": "null_std",
    "null_mean": "null_std",
    "effect": "standard_error",
}


def rounded(row: Mapping[str, Any], least_p: float = 0) -> dict[str, Any]:
    """With text in place of the statistics. ``least_p`` is the least that the samples allow."""

    def text(name: str, value: float) -> str | float:
        if name in _P_VALUES:
            return _p_value(value, least_p)
        if name in _STATISTICS:
            return f"{value:.2f}" if abs(value) < 10 else significant(value, 3)
        if name in _DECIMALS:
            return f"{value:.{_DECIMALS[name]}f}"
        if name in _ERRORS:
            return significant(value, 2)
        if name == "observed" and value.is_integer():
            return value
        if _ERROR_OF.get(name) in row:
            return beside_error(value, row[_ERROR_OF[name]])
        return significant(value, 3) if name in ("normalized", "effect") else value

    return {
        name: text(name, value) if isinstance(value, float) and math.isfinite(value) else value
        for name, value in row.items()
    }


def significant(value: float, digits: int) -> str:
    """With so many significant digits, but with all those before the point."""
    if not (value and math.isfinite(value)):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - _exponent(value, digits))}f}"


def beside_error(value: float, error: float) -> str | float:
    """To the place of the error's second digit, with 2 to 6 digits. Without an error, as it is."""
    if not (value and math.isfinite(value) and math.isfinite(error) and error > 1e-9 * abs(value)):
        return value
    return significant(value, min(6, max(2, _exponent(value, 6) - _exponent(error, 2) + 2)))


def _exponent(value: float, digits: int) -> int:
    """The power of ten of the first digit, after rounding."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _p_value(p: float, least: float) -> str:
    if p <= least * (1 + 1e-9):  # Only a bound, which must be rounded up.
        unit = 10.0 ** (_exponent(least, 6) - 1)
        return f"<= {math.ceil(least / unit - 1e-9) * unit:.2g}"
    digits = 2
    # Rounding must not make a p significant.
    while any(float(f"{p:.{digits}g}") <= level < p - 1e-12 for level in _LEVELS):
        digits += 1
    return significant(p, digits)
