"""Medians of resampled replicates, for the error of a difference between two of them.

The delta method takes the quantiles around a median to be a straight line. Much of a paired difference is in how they
depart from one: at a bound or tier of the TAC, and wherever two candidates are nearly alike.
"""

import math
from functools import lru_cache

import numpy as np

from omp_sim.numerics.arrays import Array
from omp_sim.performance.estimates import Estimate, quantile

_RESAMPLES = 400
# A resample's share of years below the median has a standard deviation of at most 1 / (2 sqrt(replicates)).
_DEVIATIONS_SEARCHED = 4


def resampled_median(values: Array) -> Estimate:
    """Of years by replicates. It has an influence for each resample, so it can be joined only with others like it."""
    replicates, ordered = values.shape[1], np.sort(values, axis=None)
    median = float(quantile(ordered, 0.5))
    if replicates < 2:
        return Estimate.exactly(median)
    reach, taken = _DEVIATIONS_SEARCHED / (2 * math.sqrt(replicates)), _halves(replicates)
    low, high = (quantile(ordered, 0.5 + side * reach) for side in (-1, 1))
    year, replicate = np.nonzero((low < values) & (values < high))
    order = np.argsort(values[year, replicate])
    near, whose = np.hstack([low, values[year, replicate][order], high]), replicate[order]
    below = np.count_nonzero(values <= low, axis=0)
    medians = np.empty(_RESAMPLES)
    for at, half in enumerate(taken):
        short = len(values) * np.count_nonzero(half) / 2 - below @ half
        medians[at] = near[np.flatnonzero(np.hstack([short <= 0, np.cumsum(half[whose]) >= short, True]))[0]]
    medians -= median
    return Estimate(median, (medians - medians.mean()) / math.sqrt(_RESAMPLES))


@lru_cache(1)
def _halves(replicates: int) -> Array:
    """Each resample takes each replicate with a chance of a half, and so scatters about the sample as samples do."""
    return np.random.default_rng(0).integers(2, size=(_RESAMPLES, replicates), dtype=np.bool_)
