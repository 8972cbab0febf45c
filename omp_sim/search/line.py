"""The search along one control, with any other held.

Each search is a generator, which yields the values that it wants run and is sent their points. Many advance in step,
which gives a runner many tasks at once.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from omp_sim.search.controls import Control, Search
from omp_sim.search.trials import Point, Runs, Values

_T = TypeVar("_T")
Steps: TypeAlias = Generator[Sequence[Values], Sequence[Point], _T]

# A scan has so many values, and no gap between them is cut into more than so many parts.
SCAN, _PARTS = 6, 256
# A search ends sooner where risks differ by this share of their standard error, and catches by this share of their own.
_RISK_PRECISION, _CATCH_PRECISION = 0.1, 0.003
# The top of a hump is found when the catches beside it are within this share of their standard error.
_HUMP_PRECISION = 0.05
# A best value at the end of its range stands if one that is within this share of the range does no better.
_NEAR_THE_END = 0.015


class Best(NamedTuple):
    """The most catch that the limits allow at one value of the first control, and what stops the last giving more."""

    point: Point
    limited_by: list[str]


class Goal(NamedTuple):
    search: Search
    limits: Mapping[str, float]

    def allows(self, point: Point) -> bool:
        return not point.breaches(self.limits)

    def catch(self, point: Point) -> float:
        return sum(point.catch_t[species] for species in self.search.maximised)

    def excess(self, point: Point) -> list[float]:
        """Each risk's, as a share of its limit."""
        return [point.risks[stock] / limit - 1 for stock, limit in self.limits.items()]

    def merit(self, point: Point) -> tuple[bool, float, float]:
        """Within the limits, more catch is better, and then less risk. Beyond them, only less risk is."""
        allowed = self.allows(point)
        return allowed, self.catch(point) * allowed, -max(self.excess(point))

    def reaches(self, point: Point, stock: str) -> bool:
        return self.limits[stock] - point.risks[stock] <= _RISK_PRECISION * (point.risk_errors.get(stock) or 0)

    def alike(self, inside: Point, outside: Point) -> bool:
        """Whether Monte Carlo error swamps the difference between two points on either side of a limit."""
        return all(
            outside.risks[stock] - inside.risks[stock] <= _RISK_PRECISION * (outside.risk_errors.get(stock) or 0)
            for stock in outside.breaches(self.limits)
        ) and all(abs(outside.catch_t[each] - own) <= _CATCH_PRECISION * own for each, own in inside.catch_t.items())

    def hopeless(self, best: Point, beside: Sequence[Point]) -> bool:
        """Whether risk changes too little around the least found for any dip there to come within the limits."""
        least = max(self.excess(best))
        return least >= 2 * max(max(self.excess(each)) - least for each in beside)


def in_step(trials: Runs, searches: Sequence[Steps[_T]]) -> list[_T]:
    found: dict[int, _T] = {}
    answers: dict[int, Sequence[Point] | None] = dict.fromkeys(range(len(searches)))
    while answers:
        wanted = {}
        for at, answer in answers.items():
            try:
                wanted[at] = next(searches[at]) if answer is None else searches[at].send(answer)
            except StopIteration as end:
                found[at] = end.value
        points = iter(trials.run([values for own in wanted.values() for values in own]))
        answers = {at: [next(points) for _ in own] for at, own in wanted.items()}
    return [found[at] for at in range(len(searches))]


def edge(
    control: Control,
    ends: tuple[Point, Point],
    excess: Callable[[Point], Sequence[float]],
    finest: float,
    alike: Callable[[Point, Point], bool] = lambda inside, outside: False,
) -> Steps[tuple[Point, Point]]:
    """Close in on where an excess reaches zero along one control, from a point with all below it and one without.

    This is false position with the Illinois change, written out since SciPy's root finders cannot advance in step.
    """
    inside, outside = ends
    axis = next(at for at, own in enumerate(inside.controls) if own != outside.controls[at])
    pull = 1.0
    last: bool | None = None
    while (width := abs(gap := outside.controls[axis] - inside.controls[axis])) > finest and not alike(inside, outside):
        crossings = zip(excess(inside), excess(outside), strict=True)
        share = min(below / (below - pull * above) if below else 0 for below, above in crossings if above >= 0)
        # Staying this far from both ends lets one step close the gap. Halving is surer where risk is a bare step.
        least = min(max(0.95 * finest / width, 0.125 * max(pull, 1 / pull) - 0.125), 0.5)
        value = round(inside.controls[axis] + gap * min(max(share, least), 1 - least), control.decimals)
        if value in (inside.controls[axis], outside.controls[axis]):
            break
        (point,) = yield [(*inside.controls[:axis], value, *inside.controls[axis + 1 :])]
        within = max(excess(point)) < 0
        pull = pull * (0.5 if within else 2) if within == last else 1.0
        inside, outside, last = (point, outside, within) if within else (inside, point, within)
    return inside, outside


def finest_step(control: Control, scanned: int = SCAN) -> float:
    return (control.high - control.low) / ((scanned - 1) * _PARTS)


def near_the_end(control: Control, end: float, neighbour: float) -> list[float]:
    """A value that shows whether a best one at the end of the range is truly so, unless its neighbour already does."""
    if abs(neighbour - end) <= _NEAR_THE_END * (control.high - control.low):
        return []
    return sorted(control.inside(end, neighbour, 15), key=lambda value: abs(value - end))[:1]


def beside(value: float, ordered: list[float]) -> list[float]:
    at = ordered.index(value)
    return [ordered[each] for each in (at - 1, at + 1) if 0 <= each < len(ordered)]


class Line:
    """Seeks the last control's best value, or the nearest to the limits. `held` has the first's, if there are two."""

    def __init__(self, goal: Goal, held: Values, scanned: int = SCAN) -> None:
        self._goal, self._held, self._scanned, self._control = goal, held, scanned, goal.search.controls[-1]
        self._finest = finest_step(self._control, scanned)
        self._tried: dict[float, Point] = {}

    def scan(self) -> Steps[Best]:
        """From values all over the range, so the control may raise or lower a catch or a risk, or do both by turns."""
        yield from self._try(self._control.between(self._control.low, self._control.high, self._scanned))
        return (yield from self._refine())

    def start_at(self, guess: float, safe: Point, rich: Point, likely: Sequence[str]) -> Steps[Best]:
        """Where catch rises up to one edge. `safe` and `rich` are nearby, and show how the risks change.

        `likely` has the stocks that limit the lines on both sides, if they do so at the value that is guessed.
        """
        control, goal = self._control, self._goal
        span = rich.controls[-1] - safe.controls[-1]
        rises = [high - low for low, high in zip(goal.excess(safe), goal.excess(rich), strict=True)]
        (point,) = yield from self._try([value := control.nearest(guess)])
        allowed, least = goal.allows(point), 0.95 * self._finest
        if allowed and likely and all(goal.reaches(point, stock) for stock in likely):
            return Best(point, list(likely))
        upwards = (span > 0) == allowed
        while goal.allows(point) == allowed and value != (control.high if upwards else control.low):
            rooms = (-own / rise for own, rise in zip(goal.excess(point), rises, strict=True) if rise > 0)
            step = max(min(1.1 * abs(min(rooms, default=1)), 1) * abs(span), least)
            value = control.nearest(value + (step if upwards else -step))
            (point,) = yield from self._try([value])
            least *= 4
        best, others = self._leads()
        if not goal.allows(best) or any(goal.catch(each) < goal.catch(best) for each in self._past(best, span)):
            return (yield from self.scan())
        if not self._past(best, span):
            return Best(best, self._limited_by(best, others))
        return (yield from self._refine())

    def _past(self, best: Point, direction: float) -> list[Point]:
        return [each for value, each in self._tried.items() if (value - best.controls[-1]) * direction > 0]

    def _try(self, values: Sequence[float]) -> Steps[Sequence[Point]]:
        points = yield [(*self._held, value) for value in values]
        self._tried |= dict(zip(values, points, strict=True))
        return points

    def _refine(self) -> Steps[Best]:
        goal = self._goal
        while True:
            best, others = self._leads()
            count = len(self._tried)
            if goal.allows(best) and goal.catch(others[0]) > goal.catch(best):
                for other in others:
                    ends = yield from edge(self._control, (best, other), goal.excess, self._finest, goal.alike)
                    self._tried |= {point.controls[-1]: point for point in ends}
            elif wanted := self._around(best, others):
                yield from self._try(wanted)
            if len(self._tried) == count:
                return Best(best, self._limited_by(best, others))

    def _around(self, best: Point, others: Sequence[Point]) -> list[float]:
        """Values that may do better, on a hump in the catch or in a dip in the risk."""
        goal, control, at = self._goal, self._control, best.controls[-1]
        if not goal.allows(best) and goal.hopeless(best, others):
            return []
        if len(others) == 1:
            return near_the_end(control, at, others[0].controls[-1])
        error = sum(best.catch_error_t.get(species) or 0 for species in goal.search.maximised)
        if goal.allows(best) and all(goal.catch(best) - goal.catch(each) < _HUMP_PRECISION * error for each in others):
            return []
        far = (each.controls[-1] for each in others if abs(each.controls[-1] - at) > self._finest)
        return [value for each in far for value in control.inside(at, each, 1)]

    def _leads(self) -> tuple[Point, list[Point]]:
        """The best point, and the neighbours towards which a better may lie: those with more catch, or else both."""
        goal, values = self._goal, sorted(self._tried)
        best = max((self._tried[value] for value in values), key=goal.merit)
        near = [self._tried[value] for value in beside(best.controls[-1], values)]
        richer = [each for each in near if goal.allows(best) and goal.catch(each) > goal.catch(best)]
        return best, richer or near

    def _limited_by(self, best: Point, near: Sequence[Point]) -> list[str]:
        goal, control = self._goal, self._control
        richer = (each for each in near if goal.catch(each) > goal.catch(best))
        if breached := list(dict.fromkeys(stock for each in richer for stock in each.breaches(goal.limits))):
            return breached
        if goal.search.usual:
            return ["alpha_range" if best.controls[-1] == control.high else "falling catch"]
        return ["range" if best.controls[-1] in (control.low, control.high) else "falling catch"]
