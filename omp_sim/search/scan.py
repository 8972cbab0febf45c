"""The search over controls of any name, which may raise or lower a catch or a risk, or do both by turns.

It scans each range, and then halves the gaps on either side of the best value so far. As in `curve`, all the halvings
advance in step.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from omp_sim.cases.settings import TuningSettings
from omp_sim.search.controls import Control, Search
from omp_sim.search.curve import Best, corner_of
from omp_sim.search.trials import Point, Trials

_SCAN, _HALVINGS = 6, 8
# The first of two controls is refined to this share of its range, which takes about so many halvings.
_FINEST, _REFINEMENTS = 0.001, 6
# The values of the controls before the last: none, or one.
_Held: TypeAlias = tuple[float, ...]


def expected_points(search: Search, settings: TuningSettings) -> int:
    shifts = 14 * len(settings.leftward_shift)
    if len(search.controls) == 1:
        return settings.points + 2 * _HALVINGS + shifts
    return _SCAN**2 + (settings.points + 2 * _REFINEMENTS) * (_SCAN + 3 * _HALVINGS // 2) + shifts


class Scan:
    def __init__(self, trials: Trials, search: Search, limits: Mapping[str, float], settings: TuningSettings) -> None:
        self._trials, self._search, self._limits, self._settings = trials, search, limits, settings

    def curve(self) -> tuple[list[Best], Best | None]:
        """By the first control, with its best point, which is None if none meets the limits.

        One control's curve has its whole range. That of two has only points within the limits.
        """
        if len(self._search.controls) == 2:
            return self._of_two()
        (control,) = self._search.controls
        (best,) = self._best_at([()], self._settings.points)
        points = self._trials.run(
            [(value,) for value in control.between(control.low, control.high, self._settings.points)]
        )
        curve = [Best(point, []) for point in points if point is not best.point] + [best]
        return sorted(curve, key=lambda each: each.point.controls), best if self._allowed(best.point) else None

    def _of_two(self) -> tuple[list[Best], Best | None]:
        first = self._search.controls[0]
        wanted = first.between(*self._worth_searching(), self._settings.points)
        found: dict[float, Best] = {}
        while wanted:
            found |= dict(zip(wanted, self._best_at([(value,) for value in wanted], _SCAN), strict=True))
            curve = [best for _, best in sorted(found.items()) if self._allowed(best.point)]
            if curve and self._search.is_trade_off:
                corner = corner_of(curve, self._settings.corner_tolerance)
            else:
                corner = max(found.values(), key=lambda best: self._merit(best.point))
            at = corner.point.controls[0]
            far = (each for each in _beside(at, sorted(found)) if abs(each - at) > _FINEST * (first.high - first.low))
            wanted = [half for each in far for half in _half_way(first, at, each)]
        return curve, corner if curve else None

    def _worth_searching(self) -> tuple[float, float]:
        """The first control's range, less any end where a coarse grid finds nothing within the limits."""
        first, second = (each.between(each.low, each.high, _SCAN) for each in self._search.controls)
        grid = self._trials.run([(one, other) for one in first for other in second])
        met = [first.index(point.controls[0]) for point in grid if self._allowed(point)] or [0, len(first)]
        return first[max(met[0] - 1, 0)], first[min(met[-1] + 1, len(first) - 1)]

    def _best_at(self, held: Sequence[_Held], scanned: int) -> list[Best]:
        """The best value of the last control, or the nearest to the limits, for each of the first's."""
        control = self._search.controls[-1]
        tried: dict[_Held, dict[float, Point]] = {each: {} for each in held}
        wanted = [(*each, value) for each in held for value in control.between(control.low, control.high, scanned)]
        for _ in range(_HALVINGS + 1):
            for point in self._trials.run(wanted):
                tried[point.controls[:-1]][point.controls[-1]] = point
            leads = [self._leads(points) for points in tried.values()]
            wanted = [
                (*best.controls[:-1], value)
                for best, others in leads
                for other in others
                for value in _half_way(control, best.controls[-1], other.controls[-1])
            ]
        return [Best(best, self._limited_by(best, others)) for best, others in leads]

    def _leads(self, points: Mapping[float, Point]) -> tuple[Point, list[Point]]:
        """The best point, and the neighbours towards which a better may lie: those with more catch, or else both."""
        best = max((points[value] for value in sorted(points)), key=self._merit)
        beside = [points[value] for value in _beside(best.controls[-1], sorted(points))]
        richer = [each for each in beside if self._allowed(best) and self._catch(each) > self._catch(best)]
        return best, richer or beside

    def _limited_by(self, best: Point, beside: Sequence[Point]) -> list[str]:
        richer = (each for each in beside if self._catch(each) > self._catch(best))
        breached = list(dict.fromkeys(stock for each in richer for stock in each.breaches(self._limits)))
        control = self._search.controls[-1]
        return breached or ["range" if best.controls[-1] in (control.low, control.high) else "falling catch"]

    def _merit(self, point: Point) -> tuple[bool, float, float]:
        """Within the limits, more catch is better, and then less risk. Beyond them, only less risk is."""
        allowed = self._allowed(point)
        return allowed, self._catch(point) * allowed, -max(point.risks[each] / at for each, at in self._limits.items())

    def _allowed(self, point: Point) -> bool:
        return not point.breaches(self._limits)

    def _catch(self, point: Point) -> float:
        return sum(point.catch_t[species] for species in self._search.maximised)


def _beside(value: float, ordered: list[float]) -> list[float]:
    at = ordered.index(value)
    return [ordered[each] for each in (at - 1, at + 1) if 0 <= each < len(ordered)]


def _half_way(control: Control, one: float, other: float) -> list[float]:
    """Empty if there is no room between them."""
    return control.between(min(one, other), max(one, other), 3)[1:-1]
