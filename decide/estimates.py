"""Means and tail means over draws, with their Monte Carlo errors."""

import math

import numpy as np

from episweep.decide.results import BAND_LEVELS, Estimate, Spread
from episweep.solvers.distributions import Floats

_BLOCKS = 32


def tail_terms(scores: Floats, worst: float) -> Floats:
    """Numbers whose mean along the last axis is that of the lowest share `worst` of the scores.

    They are the terms of Rockafellar and Uryasev (2000). Their spread also gives the tail mean's
    error, since an error in the threshold has no effect of first order.
    """
    if worst == 1:
        return scores
    place = math.ceil(worst * scores.shape[-1]) - 1
    threshold = np.partition(scores, place, axis=-1)[..., [place]]
    return threshold + np.minimum(scores - threshold, 0) / worst


def estimate(terms: Floats) -> Estimate:
    """The mean and its standard error.

    A posterior's related particles are neighbours, so the means of blocks show the error that
    their kinship adds. A Sobol sample is better than independent, and gets no credit for that.
    """
    count = len(terms)
    if count < 2:
        return Estimate(value=float(terms[0]) if count else math.nan, error=0.0)
    error = terms.std(ddof=1) / math.sqrt(count)
    if count >= 2 * _BLOCKS:
        means = np.array([block.mean() for block in np.array_split(terms, _BLOCKS)])
        error = max(error, means.std(ddof=1) / math.sqrt(_BLOCKS))
    return Estimate(value=float(terms.mean()), error=float(error))


def spread(values: Floats) -> Spread:
    """Of the draws that were solved."""
    solved = values[~np.isnan(values)]
    mean = estimate(solved)
    quantiles = np.quantile(solved if len(solved) else [math.nan], BAND_LEVELS).tolist()
    return Spread(mean=mean["value"], error=mean["error"], quantiles=quantiles)
