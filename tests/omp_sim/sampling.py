"""Tunings on risks that are known exactly, and seen only through a sample, as a simulation's are."""

import math

import numpy as np

from omp_sim.search.confirmation import Confirming
from omp_sim.search.curve import curve_of
from omp_sim.search.trials import Point

LIMITS = {"sardine": 0.18, "anchovy": 0.28}


class Sampled:
    """`truth` gives the sardine and anchovy catches, and then their risks. A replicate falls if its draw is less."""

    def __init__(self, truth, search, replicates, seed):
        self._truth, self.search, self.replicates, self.points = truth, search, replicates, {}
        generator = np.random.default_rng(seed)
        self._draws = np.sort(generator.random((2, replicates)))
        self._luck = generator.normal(size=2) * 0.5 / math.sqrt(replicates)

    def run(self, wanted):
        for at in wanted:
            found, count = self._truth(*at), self.replicates
            catches = dict(zip(LIMITS, (found[:2] * (1 + self._luck)).tolist(), strict=True))
            fallen = (int(np.searchsorted(draws, risk)) for draws, risk in zip(self._draws, found[2:], strict=True))
            risks = {stock: each / count for stock, each in zip(LIMITS, fallen, strict=True)}
            catch_errors = {stock: 0.5 * each / math.sqrt(count) for stock, each in catches.items()}
            errors = {stock: math.sqrt(each * (1 - each) / count) for stock, each in risks.items()}
            self.points[at] = Point(at, catches, risks, catch_errors, errors)
        return [self.points[at] for at in wanted]


def confirmed(truth, search, seed, replicates=1000, more=40_000, tolerance=0.01):
    """The search's curve, and its confirmation."""
    own, fresh = Sampled(truth, search, replicates, [seed, 0]), Sampled(truth, search, more, [seed, 1])
    curve = curve_of(own, search, LIMITS, 20, tolerance)
    return curve, Confirming(own, fresh, curve, LIMITS, LIMITS, tolerance).confirm()
