"""Distributions of synaptic weights, for ``gn.models.populations`` and ``gn.models.dale``.

Wherever one is asked for, a number or a function of the link's length serves too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunets._core.checks import check_float

__all__ = ["lognormal", "normal"]


@dataclass(frozen=True)
class _Law:
    kind: str
    mean: float
    sd: float

    def __repr__(self) -> str:
        return f"{self.kind}(mean={self.mean!r}, sd={self.sd!r})"

    def _arguments(self) -> tuple[Callable[..., Any], dict[str, float]]:
        """The function that made this, and what it was given."""
        return globals()[self.kind], {"mean": self.mean, "sd": self.sd}

    def _of_standard_normal(self, xp: Any, scores: Any) -> Any:
        with np.errstate(over="ignore"):
            if self.kind == "normal":
                weights = self.mean + self.sd * scores
            else:
                variance = math.log1p((self.sd / self.mean) ** 2)
                weights = self.mean * xp.exp(math.sqrt(variance) * scores - variance / 2)
        if not bool(xp.isfinite(weights).all()):
            raise ValueError(f"The weights of {self} overflow float64. Use a larger unit.")
        return weights


def normal(mean: float, sd: float) -> _Law:
    """Normally distributed weights.

    Some weights have the other sign than the mean, which breaks Dale's law.

    Parameters
    ----------
    mean
        The mean of the weights.
    sd
        Their standard deviation.

    Returns
    -------
    object
        For ``weights=`` of ``gn.models.populations`` and ``gn.models.dale``.

    See Also
    --------
    lognormal : Weights that all have one sign.

    References
    ----------
    Rajan & Abbott (2006), Eigenvalue spectra of random matrices for neural networks.

    Examples
    --------
    >>> gn.weights.normal(1, 0.2)
    normal(mean=1.0, sd=0.2)
    """
    return _Law("normal", check_float("mean", mean), check_float("sd", sd, 0))


def lognormal(mean: float, sd: float) -> _Law:
    """Weights of one sign, of which a few are much stronger than the rest.

    The mean and spread are those of the weights, not of their logarithms. A negative mean gives
    negative weights.

    Parameters
    ----------
    mean
        The mean of the weights.
    sd
        Their standard deviation.

    Returns
    -------
    object
        For ``weights=`` of ``gn.models.populations`` and ``gn.models.dale``.

    See Also
    --------
    normal : Weights that are spread evenly about their mean.

    References
    ----------
    Song, Sjöström, Reigl, Nelson & Chklovskii (2005), Highly nonrandom features of synaptic
    connectivity in local cortical circuits.

    Examples
    --------
    >>> law = gn.weights.lognormal(-4, 2)
    >>> circuit = gn.models.populations({"I": 200}, links=0.5, weights=law, rng=0)
    >>> round(gn.strength(circuit).sum().item() / circuit.n_edges.item(), 1)
    -4.0
    """
    law = _Law("lognormal", check_float("mean", mean), check_float("sd", sd, 0))
    if law.mean == 0 or law.sd > 1e100 * abs(law.mean):
        raise ValueError(f"lognormal weights have one sign, so their mean cannot be {mean}.")
    return law
