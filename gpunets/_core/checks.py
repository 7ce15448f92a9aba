"""Checks of arguments. Each error names the argument, what is expected and what came."""

import math
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np


def check_int(name: str, value: Any, minimum: int, maximum: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}.")
    if not minimum <= int(value) <= maximum:
        raise ValueError(f"{name} must be {_interval(minimum, maximum, False)}, got {value}.")
    return int(value)


def check_float(
    name: str,
    value: Any,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    *,
    above: bool = False,
) -> float:
    """A finite number in a range; with ``above``, the lower end is excluded."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    result = float(value)
    if not (math.isfinite(result) and minimum <= result <= maximum) or (
        above and result == minimum
    ):
        raise ValueError(f"{name} must be {_interval(minimum, maximum, above)}, got {value}.")
    return result


def check_choice(name: str, value: Any, options: Any) -> Any:
    """``options`` is a ``Literal`` of strings, or a collection of them."""
    options = get_args(options) or options
    if not (isinstance(value, str) and value in options):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}.")
    return value


def check_bool(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def either_spelling(name: str, value: Any, old_name: str, old_value: Any, default: Any) -> Any:
    """The value of an option that has a second name. ``value`` is None unless it was given."""
    if value is None:
        return old_value
    if old_value != default and old_value != value:
        raise TypeError(f"{name}= and {old_name}= are one option, so give only one of them.")
    return value


def bin_edges(bins: Any, low: float, high: float) -> np.ndarray:
    """Edges as given, or for a number of bins, even ones from ``low`` to ``high``."""
    if isinstance(bins, Integral):
        return np.linspace(low, high, check_int("bins", bins, 1, 10**7) + 1)
    edges = np.asarray(bins)
    numeric = edges.ndim == 1 and len(edges) > 1 and edges.dtype.kind in "iuf"
    if not (numeric and np.isfinite(edges).all() and (edges[1:] > edges[:-1]).all()):
        raise ValueError(f"bins must be a whole number or rising, finite edges, got {bins!r}.")
    return edges.astype(np.float64)


def _interval(minimum: float, maximum: float, above: bool) -> str:
    if minimum == -math.inf:
        return "finite"
    lower = f"above {minimum:.12g}" if above else f"at least {minimum:.12g}"
    return lower if maximum == math.inf else f"{lower} and at most {maximum:.12g}"
