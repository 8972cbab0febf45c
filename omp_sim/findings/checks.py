"""A robustness run's risks, set against their limits, the risk with no catch, and the risk on the base case."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

from omp_sim.cases.case import Case
from omp_sim.cases.settings import RobustnessSettings
from omp_sim.findings.risk import against_limit, beside_no_catch, risk_limits, weighted_risk
from omp_sim.findings.verdicts import NO_CATCH
from omp_sim.loop.projection import ByStock
from omp_sim.performance.estimates import Estimate


class Trial(NamedTuple):
    """A candidate's case, with only those measures that risk needs. An added model has no weight."""

    candidate: str
    case: Case
    weight: float | None
    measures: ByStock

    @classmethod
    def of(cls, candidate: str, case: Case, weight: float | None, measures: ByStock) -> Self:
        fell = {stock: {"fell": own["fell"]} for stock, own in measures.items() if "fell" in own}
        return cls(candidate, case, weight, fell)


class _Pool(NamedTuple):
    """The trials of one check: one model's, or all in a weighted mean. It `counts` if the run combines them so."""

    stock: str
    limit: float
    trials: list[Trial]
    counts: bool

    @property
    def first(self) -> Trial:
        return self.trials[0]

    @property
    def on_base_case(self) -> bool:
        return self.first.case.scenario == "base" and self.first.weight is not None


class Checks:
    """Each is for a candidate, scenario and limited stock: in one model or, with `model` None, in the weighted mean.

    `listed` are the trials that were asked for, and `unlisted` those of the base case if it was not.
    """

    def __init__(self, listed: Sequence[Trial], unlisted: Sequence[Trial], settings: RobustnessSettings) -> None:
        self._trials = {(t.candidate, t.case.scenario, t.case.model.name): t for t in [*listed, *unlisted]}
        # The added stand-in has no weight, and must not decide `met` on an assessment's own draws.
        self._all_stand_ins = all(trial.case.model.stand_in for trial in listed)
        asked, added = (
            [(pool, self._check(pool)) for pool in _pools(trials, settings)] for trials in (listed, unlisted)
        )
        self.listed = [check for _, check in asked]
        self.base = [check for pool, check in asked + added if pool.counts and pool.on_base_case]
        others = [check | self._over_base(pool) for pool, check in asked if pool.counts and not pool.on_base_case]
        self.sensitivities = sorted(
            others, key=lambda each: (each["base_risk"] is None, -(each["risk_over_base"] or 0))
        )

    def _check(self, pool: _Pool) -> dict[str, Any]:
        stock, first, scenario = pool.stock, pool.first, pool.first.case.scenario
        unfished = [self._trials[NO_CATCH, scenario, trial.case.model.name] for trial in pool.trials]
        risk = _risk(pool.trials, stock)
        return {
            "candidate": first.candidate,
            "scenario": scenario,
            "model": first.case.model.name if len(pool.trials) == 1 else None,
            "stock": stock,
            **against_limit(risk, pool.limit),
            **beside_no_catch(risk, _risk(unfished, stock)),
            "stand_in": any(trial.case.model.stand_in for trial in pool.trials),
            "unconverged": any(not trial.case.model.converged for trial in pool.trials),
            "decisive": pool.counts and (self._all_stand_ins or first.weight is not None),
        }

    def _over_base(self, pool: _Pool) -> dict[str, float | None]:
        """A scenario is set beside the same models' base case, and the added model beside all of the user's."""
        models = {trial.case.model.name for trial in pool.trials}
        base = [
            trial
            for (candidate, scenario, model), trial in self._trials.items()
            if (candidate, scenario) == (pool.first.candidate, "base")
            and trial.weight is not None
            and pool.stock in trial.measures
            and (model in models or pool.first.weight is None)
        ]
        if not base:
            return dict.fromkeys(("base_risk", "risk_over_base", "risk_over_base_standard_error"))
        usual = _risk(base, pool.stock)
        more = _risk(pool.trials, pool.stock).less(usual)
        return {"base_risk": usual.value, "risk_over_base": more.value, "risk_over_base_standard_error": more.error()}


def _risk(trials: Sequence[Trial], stock: str) -> Estimate:
    return weighted_risk([trial.measures[stock] for trial in trials], [trial.weight or 1.0 for trial in trials])


def _pools(trials: Sequence[Trial], settings: RobustnessSettings) -> Iterator[_Pool]:
    groups: dict[tuple[str, str], list[Trial]] = {}
    for trial in trials:
        if trial.candidate != NO_CATCH:
            groups.setdefault((trial.candidate, trial.case.scenario), []).append(trial)
    each_model = settings.combine == "each"
    for group in groups.values():
        for stock, limit in risk_limits(group[0].case.procedure, settings.risk_limits).items():
            having = [trial for trial in group if stock in trial.measures]
            weighted = [trial for trial in having if trial.weight is not None]
            for trial in having:
                yield _Pool(stock, limit, [trial], each_model or trial.weight is None or len(weighted) == 1)
            if len(weighted) > 1:
                yield _Pool(stock, limit, weighted, not each_model)
