"""Runs values of the control parameters on every model, all on the same draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.case import Case
from omp_sim.cases.settings import TuningSettings
from omp_sim.findings.risk import judge
from omp_sim.loop.projection import ByStock
from omp_sim.performance.estimates import standard_error
from omp_sim.running.batches import Order, run
from omp_sim.running.runners import Progress, Runner
from omp_sim.search.controls import Search

SHIFT_PERCENTILES = (10, 20, 30, 40, 50)
# A value for each control of the search, in its order.
Values: TypeAlias = tuple[float, ...]


@dataclass(frozen=True)
class Point:
    """`risks` are the worst model's or the weighted mean, as the settings combine them; catches are weighted means.

    `final` holds percentiles of final biomass, by model, stock and percentile.
    """

    controls: Values
    catch_t: dict[str, float]
    catch_error_t: dict[str, float | None]
    risks: dict[str, float]
    risk_errors: dict[str, float | None]
    final: list[dict[str, dict[float, float]]]

    def breaches(self, limits: Mapping[str, float]) -> list[str]:
        return [stock for stock, limit in limits.items() if self.risks[stock] >= limit]


class Trials:
    """Remembers each point. `expected` is about how many there will be, for the progress report."""

    def __init__(
        self,
        cases: Sequence[Case],
        weights: Sequence[float],
        search: Search,
        settings: TuningSettings,
        runner: Runner | None,
        progress: Progress | None,
    ) -> None:
        self.cases, self.weights, self.search = cases, weights, search
        self._settings, self._runner, self._progress = settings, runner, progress
        self._percentiles = sorted({*SHIFT_PERCENTILES, *(s.percentile for s in settings.leftward_shift.values())})
        self.points: dict[Values, Point] = {}
        self.expected = 1

    def cases_at(self, controls: Values) -> list[Case]:
        procedure = self.cases[0].procedure
        changes = self.search.parameters(procedure, controls)
        changed, label = procedure.with_changes(changes), ", ".join(f"{k} = {v:g}" for k, v in changes.items())
        return [replace(case, procedure=changed, label=label) for case in self.cases]

    @property
    def untuned(self) -> Values:
        return tuple(self.cases[0].procedure.values[each.name] for each in self.search.controls)

    def run(self, wanted: Sequence[Values]) -> list[Point]:
        new = [controls for controls in dict.fromkeys(wanted) if controls not in self.points]
        found = self._points({controls: self.cases_at(controls) for controls in new}) if new else []
        self.points |= dict(zip(new, found, strict=True))
        return [self.points[controls] for controls in wanted]

    def no_catch(self) -> Point:
        cases = [replace(case, no_catch=True, two_area=None) for case in self.cases]
        return self._points({(): cases}, counted=False)[0]

    def _points(self, cases: Mapping[Values, Sequence[Case]], *, counted: bool = True) -> list[Point]:
        def report(fraction: float) -> None:
            if self._progress:
                self._progress(min((len(self.points) + counted * fraction * len(cases)) / self.expected, 0.99))

        orders = [Order(case, brief=True) for own in cases.values() for case in own]
        controls, points, measures = iter(cases), [], []
        for outcome in run(orders, self._runner, report):
            measures.append(outcome.measures)
            if len(measures) == len(self.cases):
                points.append(self._point(next(controls), measures))
                measures = []
        return points

    def _point(self, controls: Values, measures: Sequence[ByStock]) -> Point:
        risks: dict[str, dict[str, Any]] = {}
        for stock in dict.fromkeys(stock for own in measures for stock in own if "fell" in own[stock]):
            having = [
                (own[stock], w) for own, w in zip(measures, self.weights, strict=True) if "fell" in own.get(stock, ())
            ]
            groups = [having] if self._settings.combine == "weighted" else [[each] for each in having]
            judged = (judge([own for own, _ in group], [weight for _, weight in group], 1) for group in groups)
            risks[stock] = max(judged, key=lambda verdict: float(verdict["risk"]))
        catches = {
            str(species): np.average([own[species]["catch"] for own in measures], axis=0, weights=self.weights)
            * (TONNES_PER_KT / self._settings.years)
            for species in SPECIES
        }
        return Point(
            controls,
            {species: float(each.mean()) for species, each in catches.items()},
            {species: standard_error((each - each.mean()) / len(each)) for species, each in catches.items()},
            {stock: verdict["risk"] for stock, verdict in risks.items()},
            {stock: verdict["standard_error"] for stock, verdict in risks.items()},
            [
                {
                    stock: dict(
                        zip(self._percentiles, np.percentile(of["final"], self._percentiles).tolist(), strict=True)
                    )
                    for stock, of in own.items()
                    if "final" in of
                }
                for own in measures
            ],
        )
