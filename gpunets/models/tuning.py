"""The shape of the band around an axon that gives a chosen probability at each distance."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpunets._core.functions import describe, evaluate
from gpunets._sampling.distance import RESOLUTION

_HALVINGS = 60


def tuned_half_width(profile: Any, side: float) -> Callable[[np.ndarray], np.ndarray]:
    """The half-width, as a share of ``side``, by the length along the axon.

    At distance r the band must cover the share C(r) of the circle, so its edge is the curve
    (r cos pi C(r), r sin pi C(r)).
    """
    if not callable(profile):
        raise TypeError(f"profile must be a function of distance, got {profile!r}.")
    nearest, farthest = side / RESOLUTION, side * 2**0.5

    def angles(distances: np.ndarray) -> np.ndarray:
        return np.pi * evaluate("profile", profile, np.maximum(distances, nearest), 1)

    samples = np.linspace(0, farthest, 8193)
    _require_reachable(describe(profile), samples, angles(samples))

    def half_width(along: np.ndarray) -> np.ndarray:
        along = np.minimum(np.maximum(along, nearest), farthest)
        low, high = along, np.full(len(along), farthest)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            behind = middle * np.cos(angles(middle)) <= along
            low, high = np.where(behind, middle, low), np.where(behind, high, middle)
        # Where the profile jumps, the edge follows the circle. Elsewhere the two bounds agree, and
        # are the more accurate.
        bounds = np.sort([r * np.sin(angles(r)) for r in (low, high)], axis=0)
        return np.clip(np.sqrt(low**2 - along**2), *bounds) / side

    return half_width


def _require_reachable(name: str, distances: np.ndarray, angles: np.ndarray) -> None:
    if (worst := angles.max() / np.pi) > 0.5 + 1e-9:
        raise ValueError(
            f"Axons cannot reach the profile {name}: it is {worst:.3g} at distance "
            f"{distances[angles.argmax()]:g}, and an axon links to at most the half that is ahead."
        )
    along = distances * np.cos(angles)
    if (back := np.maximum.accumulate(along) - along > 1e-9 * distances[-1]).any():
        raise ValueError(
            f"Axons cannot reach the profile {name}: it rises so steeply at distance "
            f"{distances[back.argmax()]:g} that the band around an axon would need a hole."
        )
