"""One procedure on one operating model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from omp_rules import InputError, Procedure
from omp_rules.units import TONNES_PER_KT, format_number
from omp_sim.cases.case import Case, check_together
from omp_sim.cases.settings import SimulationSettings
from omp_sim.findings.results import Result, check_utility, findings, heading
from omp_sim.findings.risk import against_limit, beside_no_catch, risk_limits, weighted_risk, without_catch
from omp_sim.findings.verdicts import Check, conclusion, no_basis
from omp_sim.models.model import OperatingModel
from omp_sim.numerics.arrays import Array
from omp_sim.performance.lowest import rank
from omp_sim.performance.percentiles import risk_by_year
from omp_sim.running.batches import TRAJECTORIES_KEPT, Order, run
from omp_sim.running.runners import Progress, Runner

_NO_CATCH_REPLICATES = 10_000
_MOST_REPLICATE_YEARS_HELD = 2_000_000
_AS_GIVEN = {"residual": "residual", "may_survey": "may_survey_billions"}


def check_simulation(procedure: Procedure, model: OperatingModel, settings: SimulationSettings) -> None:
    """Raise the `InputError` that `simulate` would, without running it."""
    checked_case(procedure, model, settings)


def simulate(
    procedure: Procedure,
    model: OperatingModel,
    settings: SimulationSettings | None = None,
    *,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> Result:
    """Test a procedure in closed loop: its statistics, percentile trajectories and ranges for the coming surveys."""
    settings = settings or SimulationSettings()
    case = checked_case(procedure, model, settings)
    # Each further replicate would cost nearly twice as much, for a baseline that is already close enough.
    baseline = settings.replicates if case.no_catch else min(settings.replicates, _NO_CATCH_REPLICATES)
    unfished = replace(without_catch(case), projection=case.projection.model_copy(update={"replicates": baseline}))
    orders = [Order(case, TRAJECTORIES_KEPT, thinned=not settings.utility)]
    orders += [Order(unfished, brief=True)] * (not case.no_catch)
    outcomes = list(run(orders, runner, progress))
    outcome, risks = outcomes[0], {}
    for stock, limit in risk_limits(case.procedure, {}).items():
        with_catch, with_none = (weighted_risk([each.measures[stock]], [1.0]) for each in (outcome, outcomes[-1]))
        risks[stock] = against_limit(with_catch, limit) | beside_no_catch(with_catch, with_none)
    found = findings(case, outcome, rank(outcome.measures), settings.utility)
    for stock, own in risk_by_year(unfished, outcomes[-1].tallies)["stocks"].items():
        found["risk_by_year"]["stocks"][stock]["no_catch"] = own
    return Result(
        heading("simulation", settings, SimulationSettings, [procedure], [case])
        | _concluded(case, risks, baseline)
        | {"risks": risks, "no_catch_replicates": baseline}
        | found
    )


def _concluded(case: Case, risks: Mapping[str, Check], baseline: int) -> dict[str, Any]:
    on_base = case.scenario == "base"
    found = conclusion(
        f"{case.procedure.id}, with no catch," if case.no_catch else case.procedure.id,
        "on the base case" if on_base else f"in the {case.scenario} scenario",
        [{"stock": stock, **check} for stock, check in risks.items()],
        fished=not case.no_catch,
    )
    if not on_base:
        found["summary"] += " That is a sensitivity: a procedure is judged on the base case."
    if baseline < case.projection.replicates:
        found["summary"] += f" Risks with no catch are those of the first {format_number(baseline)} replicates."
    flags = {"stand_in": case.model.stand_in, "unconverged": not case.model.converged}
    found["summary"] = " ".join([found["summary"], *no_basis([flags])])
    return found


def trajectories(
    procedure: Procedure, model: OperatingModel, settings: SimulationSettings | None = None
) -> dict[str, dict[str, Array]]:
    """Every replicate of a simulation, by stock and series, as arrays of counted years by replicates."""
    settings = settings or SimulationSettings()
    if settings.replicates * settings.years > _MOST_REPLICATE_YEARS_HELD:
        raise InputError(f"times years must be at most {_MOST_REPLICATE_YEARS_HELD} to hold them all", "replicates")
    (outcome,) = run([Order(checked_case(procedure, model, settings), settings.replicates)])
    return {stock: as_published(series) for stock, series in outcome.record.series.items()}


def as_published(series: Mapping[str, Array]) -> dict[str, Array]:
    """A stock's series under the names, and in the units, that users see."""
    return dict(
        (_AS_GIVEN.get(name, name), values)
        if name in _AS_GIVEN or values.dtype == np.bool_
        else (f"{name}_t", values * TONNES_PER_KT)
        for name, values in series.items()
    )


def checked_case(procedure: Procedure, model: OperatingModel, settings: SimulationSettings) -> Case:
    case = Case.of(procedure, settings, model, settings, settings.scenario, settings.scenario_settings)
    case = replace(case, no_catch=settings.no_catch)
    check_together(settings, [case])
    check_utility(settings.utility, [case])
    return case
