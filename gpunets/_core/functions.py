"""Calling a user's function of distance."""

from collections.abc import Callable
from typing import Any

import numpy as np


def evaluate(
    name: str, function: Callable[..., Any], distances: np.ndarray, most: float, least: float = 0
) -> np.ndarray:
    """Values from ``least`` to ``most``, of a function of arrays or of single numbers."""
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(distances.copy()))
        except (TypeError, ValueError):
            values = np.array([_single(name, function, each) for each in distances.tolist()])
    if values.dtype.kind not in "biuf" or values.shape not in ((), distances.shape):
        raise ValueError(
            f"{name} must return one real number for each distance, "
            f"got {values.dtype} of shape {values.shape} for {len(distances)} distances."
        )
    values = np.broadcast_to(values, distances.shape).astype(np.float64)
    bad = ~(np.isfinite(values) & (values >= least - 1e-12) & (values <= most + 1e-9))
    if bad.any():
        first = np.flatnonzero(bad)[-1 if bad[0] else 0]
        expected = f"within [{least:g}, {most:g}]"
        if most == np.inf:
            expected = "finite" if least == -np.inf else f"finite and at least {least:g}"
        got = "NaN" if np.isnan(values[first]) else f"{values[first]:.10g}"
        raise ValueError(f"{name} must be {expected}, got {got} at distance {distances[first]:g}.")
    return np.clip(values, least, most)


def describe(function: Callable[..., Any]) -> str:
    """A name for ``attrs`` that holds no memory address."""
    text = repr(function)
    return getattr(function, "__name__", type(function).__name__) if " at 0x" in text else text


def _single(name: str, function: Callable[..., Any], distance: float) -> Any:
    try:
        return function(distance)
    except (ArithmeticError, ValueError) as error:
        raise ValueError(f"{name} fails at distance {distance:g}: {error}") from error
