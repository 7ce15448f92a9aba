"""Checks of arguments. Each error names the argument, what is expected and what came."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}.")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be {_interval(least, most, False)}, got {value}.")
    return int(value)


def number(
    name: str, value: Any, least: float = -math.inf, most: float = math.inf, *, above: bool = False
) -> float:
    """A finite number in a range; with ``above``, the lower end is excluded."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    result = float(value)
    if not (math.isfinite(result) and least <= result <= most) or (above and result == least):
        raise ValueError(f"{name} must be {_interval(least, most, above)}, got {value}.")
    return result


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not (isinstance(value, str) and value in options):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}.")
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def bin_edges(bins: Any, low: float, high: float) -> np.ndarray:
    """Edges as given, or for a number of bins, even ones from ``low`` to ``high``."""
    if isinstance(bins, Integral):
        return np.linspace(low, high, whole("bins", bins, 1, 10**7) + 1)
    edges = np.asarray(bins)
    numeric = edges.ndim == 1 and len(edges) > 1 and edges.dtype.kind in "iuf"
    if not (numeric and np.isfinite(edges).all() and (edges[1:] > edges[:-1]).all()):
        raise ValueError(f"bins must be a whole number or rising, finite edges, got {bins!r}.")
    return edges.astype(np.float64)


def _interval(least: float, most: float, above: bool) -> str:
    if least == -math.inf:
        return "finite"
    lower = f"above {least:.12g}" if above else f"at least {least:.12g}"
    return lower if most == math.inf else f"{lower} and at most {most:.12g}"
