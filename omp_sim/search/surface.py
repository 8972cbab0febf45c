"""Risks and catches between the points that were run, so that a search under other limits needs no simulation."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_sim.numerics.arrays import Array
from omp_sim.search.controls import Search
from omp_sim.search.trials import Point, Values

# On fixed draws a risk moves in steps. This irons them out over about a hundredth of a control's range.
_SMOOTHING = 1e-4


class Surface:
    """The shape comes from the search's many points, and the level from the few of a larger sample."""

    def __init__(self, search: Search, many: Sequence[Point], few: Sequence[Point]) -> None:
        from scipy.interpolate import RBFInterpolator

        self._low = np.array([each.low for each in search.controls])
        self._range = np.array([each.high - each.low for each in search.controls])
        self._stocks, self._errors = list(many[0].risks), (few[0].catch_error_t, few[0].risk_errors)
        # The untuned point may lie far outside the ranges.
        many = [each for each in many if np.abs(self._scaled([each.controls]) - 0.5).max() <= 0.5 + 1e-9]
        self._shape = RBFInterpolator(self._scaled([p.controls for p in many]), self._table(many), smoothing=_SMOOTHING)
        at = self._scaled([point.controls for point in few])
        self._level = RBFInterpolator(at, self._table(few) - self._shape(at), kernel="linear")

    def run(self, wanted: Sequence[Values]) -> list[Point]:
        """As the larger sample would have them."""
        at = self._scaled(wanted)
        return self._points(wanted, self._shape(at) + self._level(at)) if wanted else []

    def as_searched(self, wanted: Sequence[Values]) -> list[Point]:
        return self._points(wanted, self._shape(self._scaled(wanted))) if wanted else []

    def distance(self, one: Values, other: Values) -> float:
        """The most by which a control differs, as a share of its range."""
        return float(np.abs(np.subtract(one, other) / self._range).max())

    def _scaled(self, values: Sequence[Values]) -> Array:
        scaled: Array = (np.reshape(values, (-1, len(self._low))) - self._low) / self._range
        return scaled

    def _table(self, points: Sequence[Point]) -> Array:
        return np.array([[*(p.catch_t[s] for s in SPECIES), *(p.risks[s] for s in self._stocks)] for p in points])

    def _points(self, wanted: Sequence[Values], table: Array) -> list[Point]:
        return [
            Point(
                controls,
                dict(zip(SPECIES, row[: len(SPECIES)], strict=True)),
                dict(zip(self._stocks, row[len(SPECIES) :], strict=True)),
                *self._errors,
            )
            for controls, row in zip(wanted, np.maximum(table, 0).tolist(), strict=True)
        ]


class OnBothSamples(NamedTuple):
    """A surface whose risks are the larger sample's or, if higher, the search's own with `added` to each."""

    surface: Surface
    added: Mapping[str, float]

    def run(self, wanted: Sequence[Values]) -> list[Point]:
        return [
            Point(
                point.controls,
                point.catch_t,
                {stock: max(point.risks[stock], own.risks[stock] + more) for stock, more in self.added.items()},
                point.catch_error_t,
                point.risk_errors,
            )
            for point, own in zip(self.surface.run(wanted), self.surface.as_searched(wanted), strict=True)
        ]
