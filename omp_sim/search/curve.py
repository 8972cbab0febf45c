"""The curve of the most catch within the limits along the first control, and its corner or best point."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from omp_sim.cases.settings import TuningSettings
from omp_sim.search.controls import Search
from omp_sim.search.line import SCAN, Best, Goal, Line, beside, edge, finest_step, in_step, near_the_end
from omp_sim.search.trials import Point, Runs

# The first of two controls is refined to this share of its range.
_FINEST = 0.0015
# Lines are searched in waves: every eighth, then every other, then all. Each starts from what its neighbours found.
_WAVES = (8, 2, 1)


class Curve(NamedTuple):
    """`points` go by the first control. One control's cover its whole range; those of two are all within the limits.

    `best` is the corner or, if nothing is within the limits, the point that comes nearest.
    """

    points: list[Best]
    best: Best
    met: bool


def expected_points(search: Search, settings: TuningSettings) -> int:
    if len(search.controls) == 1:
        return settings.points + 6
    return SCAN**2 + 3 * (settings.points + 6)


def curve_of(trials: Runs, search: Search, limits: Mapping[str, float], points: int, tolerance: float) -> Curve:
    goal = Goal(search, limits)
    if len(search.controls) == 2:
        return _OfTwo(trials, goal, tolerance).curve(points)
    (control,) = search.controls
    (best,) = in_step(trials, [Line(goal, (), points).scan()])
    scanned = trials.run([(value,) for value in control.between(control.low, control.high, points)])
    curve = [Best(point, []) for point in scanned if point.controls != best.point.controls] + [best]
    return Curve(sorted(curve, key=lambda each: each.point.controls), best, goal.allows(best.point))


def corner_of(curve: Sequence[Best], tolerance: float) -> Best:
    """The most sardine among the points that keep the most anchovy.

    A point keeps it if no sardine limit is what holds its anchovy catch down, or if that catch is close to the largest.
    The catch alone is not test enough: bycatch and chance make the curve's flat part sag a little.
    """
    enough = (1 - tolerance) * max(best.point.catch_t["anchovy"] for best in curve)
    keeping = (
        best
        for best in curve
        if best.point.catch_t["anchovy"] >= enough or not any(each.startswith("sardine") for each in best.limited_by)
    )
    return max(keeping, key=lambda best: best.point.catch_t["sardine"])


class _OfTwo:
    def __init__(self, trials: Runs, goal: Goal, tolerance: float) -> None:
        self._trials, self._goal, self._tolerance = trials, goal, tolerance
        self._first, self._last = goal.search.controls
        self._found: dict[float, Best] = {}
        self._grid = self._coarse_grid()
        self._rising = self._rising_lines()

    def curve(self, points: int) -> Curve:
        goal, found = self._goal, self._found
        values = self._first.between(*self._worth_searching(), points if self._met_in_grid() else SCAN)
        for stride in _WAVES if self._rising else (1,):
            self._search([*values[::stride], values[-1]])
        while True:
            curve = [best for _, best in sorted(found.items()) if goal.allows(best.point)]
            if curve and goal.search.is_trade_off:
                best = corner_of(curve, self._tolerance)
            else:
                best = max(found.values(), key=lambda each: goal.merit(each.point))
            if not (wanted := self._finer(best.point)):
                break
            self._search(wanted)
        return Curve(curve, best, bool(curve))

    def _coarse_grid(self) -> dict[float, list[Point]]:
        """By the first control. A `beta` that fails with the least anchovy fishing is tried with no more."""
        first, last = (each.between(each.low, each.high, SCAN) for each in (self._first, self._last))
        grid = {point.controls[0]: [point] for point in self._trials.run([(one, last[0]) for one in first])}
        whole = [one for one, (start,) in grid.items() if not self._goal.search.usual or self._goal.allows(start)]
        for point in self._trials.run([(one, other) for one in whole for other in last[1:]]):
            grid[point.controls[0]].append(point)
        return grid

    def _met_in_grid(self) -> list[float]:
        return [value for value, line in self._grid.items() if any(map(self._goal.allows, line))]

    def _rising_lines(self) -> dict[float, list[Point]]:
        """The grid's lines that meet the limits, from their safe end, if on each the catch simply rises up to one edge.

        Otherwise there are none, and every line of the curve is scanned afresh.
        """
        goal = self._goal

        def rises(line: list[Point]) -> bool:
            within = len(list(takewhile(goal.allows, line)))
            rising = all(goal.catch(one) < goal.catch(other) for one, other in pairwise(line[: within + 1]))
            return rising and not any(map(goal.allows, line[within:]))

        for way in (1, -1):
            lines = {value: self._grid[value][::way] for value in self._met_in_grid()}
            if all(map(rises, lines.values())):
                return lines
        return {}

    def _worth_searching(self) -> tuple[float, float]:
        """The first control's range, less any end where nothing is within the limits."""
        values, met = list(self._grid), self._met_in_grid()
        if not met:
            return values[0], values[-1]
        return self._end(met[0], values[::-1]), self._end(met[-1], values)

    def _end(self, last_met: float, outwards: list[float]) -> float:
        if last_met == outwards[-1]:
            return last_met
        goal, beyond = self._goal, outwards[outwards.index(last_met) + 1]
        outside = max(self._grid[beyond], key=goal.merit)
        inside = self._grid[last_met][self._grid[beyond].index(outside)]
        safe_ends = [line[0].controls[1] for line in self._rising.values()]
        # The limits can be met up to an edge only if the last control can do nothing more to help.
        if not (goal.search.usual or outside.controls[1] in safe_ends):
            return beyond
        steps = edge(self._first, (inside, outside), goal.excess, finest_step(self._first), goal.alike)
        return in_step(self._trials, [steps])[0][0].controls[0]

    def _search(self, values: Sequence[float]) -> None:
        new = [value for value in dict.fromkeys(values) if value not in self._found]
        known = np.array(sorted(best.point.controls for best in self._found.values() if self._goal.allows(best.point)))
        searches = []
        for value in new:
            line = Line(self._goal, (value,))
            if not self._rising or value in self._rising:
                searches.append(line.scan())
                continue
            nearest = self._rising[min(self._rising, key=lambda each: abs(each - value))]
            guess = float(np.interp(value, known[:, 0], known[:, 1])) if len(known) else self._edge_of(nearest)
            safe, rich = min(pairwise(nearest), key=lambda pair: abs(sum(p.controls[1] for p in pair) / 2 - guess))
            searches.append(line.start_at(guess, safe, rich, self._limiting_around(value)))
        self._found |= dict(zip(new, in_step(self._trials, searches), strict=True))

    def _limiting_around(self, value: float) -> list[str]:
        """The stocks that limit the lines on both sides, if the curve is flat between them."""
        near = [self._found[each] for each in beside(value, sorted([*self._found, value]))]
        if len(near) < 2 or near[0].limited_by != near[1].limited_by:
            return []
        flat = abs(near[0].point.controls[1] - near[1].point.controls[1]) <= finest_step(self._last)
        return [stock for stock in near[0].limited_by if flat and stock in self._goal.limits]

    def _edge_of(self, line: Sequence[Point]) -> float:
        excess = np.maximum.accumulate([max(self._goal.excess(point)) for point in line])
        return float(np.interp(0, excess, [point.controls[1] for point in line]))

    def _finer(self, best: Point) -> list[float]:
        """More values of the first control, on each side of the best where there may be a better."""
        goal, first, at = self._goal, self._first, best.controls[0]
        near = [self._found[value].point for value in beside(at, sorted(self._found))]
        if not near or (not goal.allows(best) and goal.hopeless(best, near)):
            return []
        richer = []
        if goal.allows(best) and goal.search.is_trade_off:
            sardine = best.catch_t["sardine"]
            richer = [each for each in near if not goal.allows(each) or each.catch_t["sardine"] > sardine]
        if at in (first.low, first.high) and not richer:
            return near_the_end(first, at, near[0].controls[0])
        near = richer or near
        far = [each.controls[0] for each in near if abs(each.controls[0] - at) > _FINEST * (first.high - first.low)]
        return [value for each in far for value in first.inside(at, each, 3 if len(near) == 1 else 1)]
