"""Connection probabilities as functions of distance, for ``gn.models.distance_dependent``.

Each function here returns a profile: a function from distances to probabilities.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpunets._core.checks import check_float

__all__ = ["anisotropic", "disc", "exponential", "gaussian", "power_law"]


@dataclass(frozen=True)
class _Profile:
    description: str
    formula: Callable[..., np.ndarray] = field(compare=False)
    parameters: tuple[float, ...]
    # Whether the formula has a pole at distance 0.
    singular: bool = False

    def __call__(self, distance: Any) -> np.ndarray:
        with np.errstate(divide="ignore", over="ignore"):
            return self.formula(np.asarray(distance, np.float64), *self.parameters)

    def __repr__(self) -> str:
        return self.description

    def _arguments(self) -> tuple[Callable[..., Any], dict[str, float]]:
        """The function that made this, and what it was given."""
        make = globals()[self.formula.__name__[1:]]
        return make, dict(zip(inspect.signature(make).parameters, self.parameters, strict=True))


def _profile(formula: Callable[..., np.ndarray], **values: Any) -> _Profile:
    limits: dict[str, tuple[Any, ...]] = {"p": (0, 1), "alpha": (0,)}
    checked = {
        name: check_float(name, value, *limits.get(name, (0,)), above=name not in limits)
        for name, value in values.items()
    }
    listed = ", ".join(f"{name}={value!r}" for name, value in checked.items())
    return _Profile(f"{formula.__name__[1:]}({listed})", formula, tuple(checked.values()))


def disc(radius: float, p: float = 1) -> _Profile:
    """The same chance of a link up to a radius, and none beyond.

    Parameters
    ----------
    radius
        The largest distance that is linked.
    p
        The probability within the radius.

    Returns
    -------
    callable
        From distances to probabilities, for ``gn.models.distance_dependent``.

    References
    ----------
    Voges, Aertsen & Rotter (2012), Structural models of cortical networks with long-range
    connectivity.

    Examples
    --------
    >>> gn.profiles.disc(0.1, p=0.5)([0.1, 0.2])
    array([0.5, 0. ])
    """
    return _profile(_disc, radius=radius, p=p)


def gaussian(sigma: float, p: float = 1) -> _Profile:
    """A chance of a link that falls with distance d as p exp(-d^2 / 2 sigma^2).

    Parameters
    ----------
    sigma
        The width.
    p
        The probability at distance 0.

    Returns
    -------
    callable
        From distances to probabilities, for ``gn.models.distance_dependent``.

    References
    ----------
    Hellwig (2000), A quantitative analysis of the local connectivity between pyramidal neurons in
    layers 2/3 of the rat visual cortex.

    Examples
    --------
    >>> gn.profiles.gaussian(sigma=0.1)([0, 0.1]).round(3)
    array([1.   , 0.607])
    """
    return _profile(_gaussian, sigma=sigma, p=p)


def exponential(length: float, p: float = 1) -> _Profile:
    """A chance of a link that falls with distance d as p exp(-d / length).

    Parameters
    ----------
    length
        The distance over which it falls by a factor of e.
    p
        The probability at distance 0.

    Returns
    -------
    callable
        From distances to probabilities, for ``gn.models.distance_dependent``.

    References
    ----------
    Ercsey-Ravasz et al. (2013), A predictive network model of cerebral cortical connectivity based
    on a distance rule.

    Examples
    --------
    >>> gn.profiles.exponential(length=0.1)([0, 0.1]).round(3)
    array([1.   , 0.368])
    """
    return _profile(_exponential, length=length, p=p)


def power_law(alpha: float, scale: float = 1, p: float = 1) -> _Profile:
    """A chance of a link that falls with distance d as p (d / scale)^-alpha.

    It is cut at 1. Nodes must not coincide.

    Parameters
    ----------
    alpha
        The exponent.
    scale
        The distance at which the probability is p.
    p
        The probability at the distance ``scale``.

    Returns
    -------
    callable
        From distances to probabilities, for ``gn.models.distance_dependent``.

    References
    ----------
    Wagner & Stoop (2007), Neocortex's small world of fractal coupling.

    Examples
    --------
    >>> gn.profiles.power_law(alpha=2)([0.5, 1, 2])
    array([1.  , 1.  , 0.25])
    """
    profile = _profile(_power_law, alpha=alpha, scale=scale, p=p)
    return replace(profile, singular=alpha > 0)


def anisotropic(width: float = 25.2) -> _Profile:
    """The chance of a link in ``gn.models.anisotropic``, averaged over directions.

    At distance x, it is 1/2 up to width / 2, and then arcsin(width / 2x) / pi.

    Parameters
    ----------
    width
        Full width of the band around the axon.

    Returns
    -------
    callable
        From distances to probabilities, for ``gn.models.distance_dependent``.

    References
    ----------
    Hoffmann (2014), Structural and dynamical aspects of neural networks with anisotropic tissue
    geometry, diploma thesis, University of Freiburg. It calls this C(x).

    Examples
    --------
    >>> gn.profiles.anisotropic(width=2)([1, 2]).round(3)
    array([0.5  , 0.167])
    """
    return _profile(_anisotropic, width=width)


def _disc(distance: np.ndarray, radius: float, p: float) -> np.ndarray:
    # The allowance keeps grid neighbours at exactly the radius inside, despite rounding.
    return np.where(distance <= radius * (1 + 1e-12), p, 0.0)[()]


def _gaussian(distance: np.ndarray, sigma: float, p: float) -> np.ndarray:
    return p * np.exp(-((distance / sigma) ** 2) / 2)


def _exponential(distance: np.ndarray, length: float, p: float) -> np.ndarray:
    return p * np.exp(-distance / length)


def _power_law(distance: np.ndarray, alpha: float, scale: float, p: float) -> np.ndarray:
    return np.minimum(p * np.minimum((distance / scale) ** -alpha, 1e300), 1)


def _anisotropic(distance: np.ndarray, width: float) -> np.ndarray:
    return np.arcsin(np.minimum(width / (2 * distance), 1)) / np.pi
