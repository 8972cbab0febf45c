"""Confirms the search's corner on independent draws, steps back if it does not hold, and says where the true one lies.

A search picks the point at which its own draws flatter the risks most, so about half of its corners truly breach.
Stepping back is the same search under tighter limits. It is made on a surface through the points already run, and
only its answer is simulated.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from omp_sim.cases.settings import TuningSettings
from omp_sim.performance.estimates import Z_95
from omp_sim.search.curve import Curve, curve_of
from omp_sim.search.line import SCAN, Best, Goal
from omp_sim.search.surface import OnBothSamples, Surface
from omp_sim.search.trials import Point, Runs, Trials, Values

# A point holds if the 99% Wilson interval of each risk is under its limit. The usual 95% would leave nothing to pay
# for there being several stocks, and several tries on the same draws.
_Z_HOLDS = 2.575829
# Each step back aims so many standard errors further in, and twice as many after each that fails.
_FIRST_AIM, _TRIES = 0.15, 5
# A point that holds is tried again only for this share more catch.
_WORTH_A_TRY = 0.01
# An interval's ends are simulated up to so many times, until a point within this share of the range has been.
_ROUNDS, _NEAR = 2, 0.02
# More replicates are needed if the confirmed point has this share less catch than the best estimate of the corner.
# The number that is advised aims a little better than that.
_LITTLE_CATCH, _AIM_FOR = 0.05, 0.04
_ROUND_NUMBERS = (1000, 2000, 5000, 10_000, 20_000, 30_000, 50_000, 70_000, 100_000, 200_000, 500_000, 1_000_000)
_LARGER, _MOST_TIMES, _AMPLE = 4, 40, 40_000
EXPECTED_POINTS = 8


class Confirmation(NamedTuple):
    """`corner` is on the search's draws, and `held` is the same point on the independent ones.

    `estimate` is the best guess at the corner that unlimited replicates would give, and `intervals` should hold it.
    """

    corner: Best | None
    held: Point | None
    estimate: Point | None
    intervals: list[tuple[float, float]] | None
    catch_given_up: float | None
    replicates_needed: int | None


def independent_seed(seed: int) -> int:
    """It has 13 digits, which a spreadsheet keeps, and so is no seed that anyone would choose."""
    (state,) = np.random.SeedSequence(seed, spawn_key=tuple(b"confirmation")).generate_state(1, np.uint64).tolist()
    return int(10**12 + state % (9 * 10**12))


def confirmation_replicates(settings: TuningSettings) -> int:
    usual = max(_LARGER * settings.replicates, min(_MOST_TIMES * settings.replicates, _AMPLE))
    return settings.confirmation_replicates or usual


def error_at(limit: float, point: Point, stock: str, replicates: int) -> float:
    """The standard error that a risk would have at its limit. A weighted mean of models has less than any one."""
    risk, error = point.risks[stock], point.risk_errors[stock]
    effective = max(risk * (1 - risk) / error**2, replicates) if error and error > 1e-12 else replicates
    return math.sqrt(limit * (1 - limit) / effective)


class Confirming:
    """`true_limits` are the best estimate of those that unlimited replicates would derive from a leftward shift."""

    def __init__(
        self,
        own: Trials,
        fresh: Trials,
        found: Curve,
        limits: Mapping[str, float],
        true_limits: Mapping[str, float],
        tolerance: float,
    ) -> None:
        self._own, self._fresh, self._found, self._tolerance = own, fresh, found, tolerance
        self._search, self._limits, self._true_limits = own.search, limits, true_limits
        self._goal = Goal(own.search, limits)
        (self._first,) = fresh.run([found.best.point.controls])
        self._errors = {stock: error_at(at, self._first, stock, fresh.replicates) for stock, at in limits.items()}
        self._surface = self._fitted()

    def confirm(self) -> Confirmation:
        for _ in range(_ROUNDS):
            ends = [each.best.point.controls for each in self._extremes() if each.met]
            if not self._simulate(self._far_apart(ends)):
                break
        corner = None
        if self._found.met:
            corner = self._found.best if self._holds(self._first) else self._stepped_back()
        held = self._fresh.points[corner.point.controls] if corner else None
        centre = self._corner(self._surface, self._true_limits)
        estimate = centre.best.point if centre.met else None
        given_up = self._shortfall(held, estimate) if held and estimate else None
        intervals = self._intervals([held.controls] if held else [])
        enough = (given_up or 0) <= _LITTLE_CATCH if held else intervals is None
        # A derived limit that came out too high lets through more catch than it should.
        if held and estimate and self._true_limits != self._limits:
            enough = enough and self._shortfall(estimate, held) <= _LITTLE_CATCH
        return Confirmation(corner, held, estimate, intervals, given_up, None if enough else self._needed(estimate))

    def _holds(self, point: Point) -> bool:
        return all(
            point.risks[stock] < limit - _Z_HOLDS * error_at(limit, point, stock, self._fresh.replicates)
            for stock, limit in self._limits.items()
        )

    def _stepped_back(self) -> Best | None:
        best: Best | None = None
        aim, slack = _FIRST_AIM, dict.fromkeys(self._limits, 0.0)
        for _ in range(_TRIES):
            candidate = self._within_both(self._moved(self._limits, -_Z_HOLDS - aim), slack)
            if not candidate or (best and not self._improves(candidate.point.controls, best.point.controls)):
                break
            self._simulate([candidate.point.controls])
            if self._holds(self._fresh.points[candidate.point.controls]):
                best = candidate
            else:
                aim *= 2
        return best or self._safest()

    def _within_both(self, tighter: Mapping[str, float], slack: dict[str, float]) -> Best | None:
        """The corner under tighter limits, which must also meet the limits themselves on the search's draws."""
        for _ in range(_TRIES):
            added = {stock: tighter[stock] - limit + slack[stock] for stock, limit in self._limits.items()}
            found = self._corner(OnBothSamples(self._surface, added), tighter)
            if not found.met:
                break
            (point,) = self._own.run([found.best.point.controls])
            if self._goal.allows(point):
                return Best(point, found.best.limited_by)
            self._surface = self._fitted()
            for stock in point.breaches(self._limits):
                slack[stock] = 2 * slack[stock] + 0.25 / self._own.replicates
        return None

    def _improves(self, new: Values, old: Values) -> bool:
        one, other = self._surface.run([new, old])
        return self._shortfall(other, one) > _WORTH_A_TRY

    def _safest(self) -> Best | None:
        """A surface can blur a small region that holds, so the last resort is a point that the search itself ran."""
        allowed = [at for at, point in self._own.points.items() if self._goal.allows(point) and self._in_range(at)]
        tighter = Goal(self._search, self._moved(self._limits, -_Z_HOLDS))
        likeliest = max(self._surface.run(allowed), key=lambda point: -max(tighter.excess(point))).controls
        self._simulate([likeliest])
        if not self._holds(self._fresh.points[likeliest]):
            return None
        return Best(self._own.points[likeliest], self._found.best.limited_by)

    def _in_range(self, values: Values) -> bool:
        return all(each.low <= value <= each.high for each, value in zip(self._search.controls, values, strict=True))

    def _extremes(self) -> list[Curve]:
        """The corners with each risk at either end of its 95% interval. The last has all at the lower."""
        return [
            self._corner(self._surface, {stock: ends[stock] for stock, ends in zip(self._limits, signs, strict=True)})
            for signs in product(
                [self._moved(self._true_limits, way * Z_95) for way in (-1, 1)], repeat=len(self._limits)
            )
        ]

    def _intervals(self, including: Sequence[Values]) -> list[tuple[float, float]] | None:
        extremes = self._extremes()
        corners = [each.best.point for each in extremes if each.met]
        if not corners and not including:
            return None
        controls = self._search.controls
        steps = 400 if len(controls) == 1 else 50
        grid = self._surface.run(list(product(*(each.between(each.low, each.high, steps + 1) for each in controls))))
        grid += [best.point for each in extremes for best in each.points]
        loosest = self._moved(self._true_limits, Z_95)
        rivals = [point for point in grid if not point.breaches(loosest)]
        # On a hump or a ridge it is the error in catch that hides the best point. Where the strictest limits cannot be
        # met at all, any point within the loosest may be the only one.
        if len(corners) == len(extremes):
            rivals = [point for point in rivals if any(self._ties(point, corner) for corner in corners)]
        values = [*including, *(point.controls for point in (*corners, *rivals))]
        return [(min(each), max(each)) for each in zip(*values, strict=True)]

    def _ties(self, point: Point, corner: Point) -> bool:
        groups = self._objectives()
        errors = (sum(corner.catch_error_t[species] or 0 for species in group) for group in groups)
        gaps = (sum(point.catch_t[species] - corner.catch_t[species] for species in group) for group in groups)
        return all(abs(gap) <= Z_95 * error for gap, error in zip(gaps, errors, strict=True))

    def _needed(self, estimate: Point | None) -> int:
        """The search's replicates at which the margin on the usual larger sample would cost little catch."""
        own, fresh = self._own.replicates, self._fresh.replicates
        # It may be only the larger sample that was too small.
        least = max(own if fresh < _LARGER * own else 2 * own, 0 if estimate else fresh)
        for needed in (each for each in _ROUND_NUMBERS if each >= least):
            margin = (_Z_HOLDS + _FIRST_AIM) * math.sqrt(fresh / (_LARGER * needed))
            found = self._corner(self._surface, self._moved(self._true_limits, -margin))
            if not estimate or (found.met and self._shortfall(found.best.point, estimate) <= _AIM_FOR):
                return needed
        return _ROUND_NUMBERS[-1]

    def _objectives(self) -> list[list[str]]:
        return [["sardine"], ["anchovy"]] if self._search.is_trade_off else [self._search.maximised]

    def _shortfall(self, point: Point, best: Point) -> float:
        """The largest share by which a catch that is sought falls short."""
        catches = ([sum(each.catch_t[s] for s in group) for each in (point, best)] for group in self._objectives())
        return max(1 - own / most if most > own else 0.0 for own, most in catches)

    def _moved(self, limits: Mapping[str, float], errors: float) -> dict[str, float]:
        return {stock: max(limit + errors * self._errors[stock], 1e-12) for stock, limit in limits.items()}

    def _corner(self, surface: Runs, limits: Mapping[str, float]) -> Curve:
        points = SCAN if len(self._search.controls) == 2 else 50
        return curve_of(surface, self._search, limits, points, self._tolerance)

    def _far_apart(self, values: Sequence[Values]) -> list[Values]:
        kept: list[Values] = []
        for each in values:
            if all(self._surface.distance(each, other) > _NEAR for other in (*self._fresh.points, *kept)):
                kept.append(each)
        return kept

    def _simulate(self, values: Sequence[Values]) -> bool:
        if values:
            self._fresh.run(values)
            self._surface = self._fitted()
        return bool(values)

    def _fitted(self) -> Surface:
        others = [point for point in self._fresh.points.values() if point is not self._first]
        near = [point for point in others if self._in_range(point.controls)]
        return Surface(self._search, list(self._own.points.values()), [self._first, *near])
