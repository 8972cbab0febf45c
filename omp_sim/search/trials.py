"""Runs values of the control parameters on every model, all on the same draws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self, TypeAlias

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.case import Case
from omp_sim.cases.settings import TuningSettings
from omp_sim.findings.risk import against_limit, beside_no_catch, weighted_risk, without_catch
from omp_sim.loop.projection import ByStock
from omp_sim.performance.estimates import standard_error
from omp_sim.running.batches import Order, run
from omp_sim.running.gathering import Outcome
from omp_sim.running.runners import Progress, Runner
from omp_sim.search.controls import Search

SHIFT_PERCENTILES = (10, 20, 30, 40, 50)
# A value for each control of the search, in its order.
Values: TypeAlias = tuple[float, ...]
_USED = ("fell", "catch", "final")


@dataclass(frozen=True)
class Point:
    """`risks` are the worst model's or the weighted mean, as the settings combine them; catches are weighted means.

    `checks` has each risk in full. `final` holds percentiles of final biomass, by model, stock and percentile.
    """

    controls: Values
    catch_t: Mapping[str, float]
    risks: Mapping[str, float]
    catch_error_t: Mapping[str, float | None] = field(default_factory=dict)
    risk_errors: Mapping[str, float | None] = field(default_factory=dict)
    checks: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    final: Sequence[Mapping[str, Mapping[float, float]]] = ()

    def breaches(self, limits: Mapping[str, float]) -> list[str]:
        return [stock for stock, limit in limits.items() if self.risks[stock] >= limit]


class Runs(Protocol):
    """All that a search needs."""

    def run(self, wanted: Sequence[Values]) -> list[Point]: ...


@dataclass
class Work:
    """Where points are run, and how many of the replicates that are `expected` have been."""

    runner: Runner | None
    progress: Progress | None
    expected: int
    done: int = 0

    def run(self, orders: Sequence[Order]) -> Iterator[Outcome]:
        before, size = self.done, sum(order.case.projection.replicates for order in orders)
        self.done += size
        return run(orders, self.runner, lambda fraction: self._report((before + fraction * size) / self.expected))

    def _report(self, share: float) -> None:
        # A search may take longer than expected, so the last fifth is approached ever more slowly.
        if self.progress:
            self.progress(share if share < 0.8 else 0.99 - 0.19 * 0.19 / (share - 0.61))


class Trials:
    """Remembers each point. Checks are made against `limits`, where those are known."""

    def __init__(
        self,
        cases: Sequence[Case],
        weights: Sequence[float],
        search: Search,
        settings: TuningSettings,
        work: Work,
        limits: Mapping[str, float] | None = None,
    ) -> None:
        self.cases, self.weights, self.search = cases, weights, search
        self.replicates, self.seed = cases[0].projection.replicates, cases[0].projection.seed
        self._settings, self._work, self._limits = settings, work, limits or {}
        self._percentiles = sorted({*SHIFT_PERCENTILES, *(s.percentile for s in settings.leftward_shift.values())})
        self.points: dict[Values, Point] = {}

    def on_other_draws(self, seed: int, replicates: int, limits: Mapping[str, float]) -> Self:
        projection = self.cases[0].projection.model_copy(update={"seed": seed, "replicates": replicates})
        cases = [replace(case, projection=projection) for case in self.cases]
        return type(self)(cases, self.weights, self.search, self._settings, self._work, limits)

    def cases_at(self, controls: Values) -> list[Case]:
        procedure = self.cases[0].procedure
        changes = self.search.parameters(procedure, controls)
        changed, label = procedure.with_changes(changes), ", ".join(f"{k} = {v:g}" for k, v in changes.items())
        return [replace(case, procedure=changed, label=label) for case in self.cases]

    @property
    def untuned(self) -> Values:
        return tuple(self.cases[0].procedure.values[each.name] for each in self.search.controls)

    @cached_property
    def unfished(self) -> Point:
        return self._point((), self._no_catch)

    def run(self, wanted: Sequence[Values]) -> list[Point]:
        if new := [controls for controls in dict.fromkeys(wanted) if controls not in self.points]:
            self.unfished  # noqa: B018 (a runner takes one list of tasks at a time)
            measures = self._measures([case for controls in new for case in self.cases_at(controls)])
            for controls, *own in zip(new, *[measures] * len(self.cases), strict=True):
                self.points[controls] = self._point(controls, own)
        return [self.points[controls] for controls in wanted]

    @cached_property
    def _no_catch(self) -> list[ByStock]:
        return list(self._measures([without_catch(case) for case in self.cases]))

    def _measures(self, cases: Sequence[Case]) -> Iterator[ByStock]:
        for outcome in self._work.run([Order(case, brief=True) for case in cases]):
            yield {stock: {name: own[name] for name in _USED if name in own} for stock, own in outcome.measures.items()}

    def _point(self, controls: Values, measures: Sequence[ByStock]) -> Point:
        stocks = dict.fromkeys(stock for own in measures for stock in own if "fell" in own[stock])
        checks = {stock: self._check(stock, measures) for stock in stocks}
        catches = {
            str(species): np.average([own[species]["catch"] for own in measures], axis=0, weights=self.weights)
            * (TONNES_PER_KT / self._settings.years)
            for species in SPECIES
        }
        return Point(
            controls,
            {species: float(each.mean()) for species, each in catches.items()},
            {stock: check["risk"] for stock, check in checks.items()},
            {species: standard_error((each - each.mean()) / len(each)) for species, each in catches.items()},
            {stock: check["standard_error"] for stock, check in checks.items()},
            checks,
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

    def _check(self, stock: str, measures: Sequence[ByStock]) -> dict[str, Any]:
        """The weighted mean, or else the worst model. The risk with no catch is that of the same."""
        models = [at for at, own in enumerate(measures) if "fell" in own.get(stock, ())]
        weighted = self._settings.combine == "weighted"
        if not weighted:
            models = [max(models, key=lambda at: np.count_nonzero(measures[at][stock]["fell"]))]
        weights = [self.weights[at] for at in models]
        fished, unfished = (
            weighted_risk([each[at][stock] for at in models], weights) for each in (measures, self._no_catch)
        )
        return (
            {"stock": stock, "model": None if weighted else self.cases[models[0]].model.name}
            | against_limit(fished, self._limits.get(stock, 1))
            | beside_no_catch(fished, unfished)
        )
