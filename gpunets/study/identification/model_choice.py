"""Weighing models against each other, with errors that held-out simulations calibrate."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from gpunets.study.identification.synthetic_likelihood import (
    Sample,
    SyntheticLikelihood,
    parameter_grid,
    quantiles,
    share_below,
)
from gpunets.study.null_statistics import p_values

_FOLDS = 10
_COVERAGE = 0.9
# A feature's least spread within a model, as a share of its size over all models.
_FLOOR = 1e-5


class Simulations(NamedTuple):
    """Of one model. ``shares`` (graph, parameter) say where each parameter lay in its range."""

    shares: np.ndarray
    sample: Sample
    conditional: bool


class Choice(NamedTuple):
    """A model's ``intervals`` are its estimate, low and high (3, graph, parameter), as shares."""

    probability: np.ndarray
    fit_p: np.ndarray
    intervals: list[np.ndarray]
    confusion: np.ndarray


def choose(models: list[Simulations], observed: Sample) -> Choice:
    everything = np.concatenate([each.sample.features for each in models])
    floors = _FLOOR * np.maximum(np.abs(everything).mean(axis=0), 1e-3)
    size = len(models[0].shares)
    folds = np.arange(size) % _FOLDS
    evidence, fit_p, intervals = [], [], []
    held_out = np.empty((len(models), size, len(models)))
    for m, (shares, sample, conditional) in enumerate(models):
        misfits, ranks = np.empty(size), np.empty(shares.shape)
        for fold in range(_FOLDS):
            left_out = folds == fold
            rest = SyntheticLikelihood(
                shares[~left_out], sample.take(~left_out), conditional, floors
            )
            for true, other in enumerate(models):
                verdict = rest.judge(other.sample.take(left_out))
                held_out[true, left_out, m] = verdict.evidence
                if true == m:
                    misfits[left_out] = verdict.misfit
                    ranks[left_out] = share_below(verdict.posterior, shares[left_out])

        verdict = SyntheticLikelihood(shares, sample, conditional, floors).judge(observed)
        evidence.append(verdict.evidence)
        fit_p.append(p_values(verdict.misfit * (1 - 1e-9) - 1e-9, misfits))
        # The tails are cut where they left out the truth in a tenth of the held-out graphs.
        tails = np.quantile(np.minimum(ranks, 1 - ranks), 1 - _COVERAGE, axis=0)
        ends = (quantiles(verdict.posterior, levels) for levels in (tails, 1 - tails))
        intervals.append(np.stack([verdict.posterior @ parameter_grid(shares.shape[1]), *ends]))
    confusion = (held_out.argmax(axis=2)[:, :, None] == np.arange(len(models))).mean(axis=1)
    return Choice(
        softmax(np.transpose(evidence), axis=1), np.transpose(fit_p), intervals, confusion
    )
