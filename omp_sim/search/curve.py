"""The trade-off curve of `beta` and `alpha_ns`, and its corner point.

On fixed draws, risk is a step function of the controls, so the search scans and then bisects, and needs no slopes.
Every bisection advances in step with the others, which gives a runner many tasks at once.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from omp_sim.cases.settings import TuningSettings
from omp_sim.search.controls import DECIMALS
from omp_sim.search.trials import Point, Trials

_SCAN, _HALVINGS = 6, 8
_EDGE_HALVINGS = 12
_REFINEMENTS, _REFINEMENT_POINTS = 2, 3


class Controls(NamedTuple):
    beta: float
    alpha_ns: float


class Best(NamedTuple):
    """The most catch that the limits allow at one value of the first control, and what stops the last giving more."""

    point: Point
    limited_by: list[str]


def expected_points(settings: TuningSettings) -> int:
    betas = settings.points + _REFINEMENTS * _REFINEMENT_POINTS
    return betas * (_SCAN + _HALVINGS) + (_EDGE_HALVINGS + 2) * (1 + len(settings.leftward_shift))


def edge(holds: Callable[[float], bool], low: float, high: float, decimals: int = DECIMALS) -> float:
    """The value nearest to `high` at which something holds, given that it does at `low`, which may be the larger."""
    if holds(high):
        return high
    for _ in range(_EDGE_HALVINGS):
        middle = round((low + high) / 2, decimals)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def trade_off(trials: Trials, limits: Mapping[str, float], settings: TuningSettings) -> tuple[list[Best], Best | None]:
    """The curve, by rising `beta`, and its corner; or nothing, if no candidate meets the limits."""

    def allowed(beta: float) -> bool:
        return not trials.run([Controls(beta, settings.alpha_range[0])])[0].breaches(limits)

    low, high = settings.beta_range
    # The points are spent where there is a curve: up to the beta that fails even with the least anchovy fishing.
    betas = _spaced(low, edge(allowed, low, high) if allowed(low) else high, settings.points)
    curve = _best_at(betas, trials, limits, settings.alpha_range)
    if not curve:
        return [], None
    for _ in range(_REFINEMENTS):
        beta = corner_of(curve, settings.corner_tolerance).point.controls[0]
        if beyond := [each for each in betas if each > beta]:
            finer = [each for each in _spaced(beta, min(beyond), _REFINEMENT_POINTS + 2) if each not in betas]
            curve += _best_at(finer, trials, limits, settings.alpha_range)
            betas += finer
    curve.sort(key=lambda best: best.point.controls)
    return curve, corner_of(curve, settings.corner_tolerance)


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


def _spaced(low: float, high: float, count: int) -> list[float]:
    return list(dict.fromkeys(round(value, DECIMALS) for value in np.linspace(low, high, count).tolist()))


def _best_at(
    betas: Sequence[float], trials: Trials, limits: Mapping[str, float], alpha_range: tuple[float, float]
) -> list[Best]:
    tried: dict[float, list[Point]] = {beta: [] for beta in betas}
    wanted = [Controls(beta, alpha) for beta in betas for alpha in _spaced(*alpha_range, _SCAN)]
    for _ in range(_HALVINGS + 1):
        for point in trials.run(wanted):
            tried[point.controls[0]].append(point)
        brackets = [_bracket(points, limits) for points in tried.values()]
        wanted = [
            Controls(best.controls[0], round((best.controls[1] + above.controls[1]) / 2, DECIMALS))
            for best, above in brackets
            if best and above
        ]
    return [
        Best(best, (above.breaches(limits) or ["falling catch"]) if above else ["alpha_range"])
        for best, above in brackets
        if best
    ]


def _bracket(points: Sequence[Point], limits: Mapping[str, float]) -> tuple[Point | None, Point | None]:
    """The allowed point with the most anchovy, and the next one up in `alpha_ns`."""
    allowed = [point for point in points if not point.breaches(limits)]
    if not allowed:
        return None, None
    best = max(allowed, key=lambda point: (point.catch_t["anchovy"], point.controls))
    above = [point for point in points if point.controls > best.controls]
    return best, min(above, key=lambda point: point.controls, default=None)
