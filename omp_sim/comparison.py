"""The robustness suite: candidates and a no-catch baseline on the same draws, in every model and scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from omp_rules import InputError, Procedure
from omp_rules.errors import Fault, not_among
from omp_sim.cases.case import Case, check_together
from omp_sim.cases.settings import MOST_CANDIDATES, Candidate, RobustnessSettings
from omp_sim.findings.results import Result, check_utility, findings, heading
from omp_sim.findings.risk import model_weights, refuse_absent_stocks
from omp_sim.findings.verdicts import NO_CATCH, Trial, conclusions, risk_checks
from omp_sim.models.model import OperatingModel
from omp_sim.models.stand_ins import get_model
from omp_sim.performance.estimates import rank
from omp_sim.running.batches import TRAJECTORIES_KEPT, Order, run
from omp_sim.running.runners import Progress, Runner


class _Cell(NamedTuple):
    """One model in one scenario. The baseline is the last of `cases`; an added model has no weight."""

    model: OperatingModel
    weight: float | None
    scenario: str
    cases: dict[str, Case]


def check_robustness(
    procedures: Sequence[Procedure], models: Sequence[OperatingModel], settings: RobustnessSettings
) -> None:
    """Raise the `InputError` that `robustness` would, without running it."""
    _plan(procedures, models, settings)


def robustness(
    procedures: Sequence[Procedure],
    models: Sequence[OperatingModel],
    settings: RobustnessSettings | None = None,
    *,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> Result:
    """Say whether each candidate meets its risk limits, where it does not, and whether that could be chance."""
    settings = settings or RobustnessSettings()
    cells = _plan(procedures, models, settings)
    cases = [case for cell in cells for case in cell.cases.values()]
    with_trajectories = "base" if "base" in settings.scenarios else cells[0].scenario
    orders = [Order(case, TRAJECTORIES_KEPT * (case.scenario in ("base", with_trajectories))) for case in cases]
    places = [(cell, name) for cell in cells for name in cell.cases]
    runs: list[dict[str, Any]] = []
    trials = []
    for (cell, name), outcome in zip(places, run(orders, runner, progress), strict=True):
        case, own = cell.cases[name], rank(outcome.measures)
        if name == next(iter(cell.cases)):
            first = own
        lowest = {stock: first.get(stock, first["sardine"]) for stock in own}
        labels = {"candidate": name, "model": cell.model.name, "scenario": cell.scenario}
        runs.append(labels | {"stand_in": cell.model.stand_in} | findings(case, outcome, lowest, settings.utility))
        trials.append(Trial.of(name, case, cell.weight, outcome.measures))
    checks = risk_checks(trials, settings)
    verdicts = conclusions(checks)
    return Result(
        heading("robustness", settings, RobustnessSettings, procedures, cases)
        | {
            "weights": {cell.model.name: cell.weight for cell in cells},
            "met": all(verdict["met"] for verdict in verdicts),
            "verdicts": verdicts,
            "checks": checks,
            "skipped": [
                {"model": model.name, "scenario": scenario, "reason": "the scenario is for one sardine stock"}
                for model in models
                for scenario in settings.scenarios
                if not _applies(model, scenario)
            ],
            "surveys": next(each["surveys"] for each in runs if "surveys" in each),
            "runs": runs,
        }
    )


def _applies(model: OperatingModel, scenario: str) -> bool:
    return scenario != "coastal-selectivity" or len(model.sardine_stocks) == 1


def _plan(
    procedures: Sequence[Procedure], models: Sequence[OperatingModel], settings: RobustnessSettings
) -> list[_Cell]:
    grid: list[tuple[OperatingModel, float | None, str]] = [
        (model, weight, scenario)
        for model, weight in zip(models, model_weights(models, settings.weights), strict=True)
        for scenario in settings.scenarios
        if _applies(model, scenario)
    ]
    if not grid:
        raise InputError("coastal-selectivity is for one sardine stock, and every model has two", "scenarios")
    if settings.two_component and all(model.name != "two-component" for model in models):
        grid.append((get_model("two-component"), None, "base"))
    candidates = list(_candidates(procedures, settings))
    cells = []
    for model, weight, scenario in grid:
        sizes = settings.scenario_settings.get(scenario, {})
        cases = {
            name: replace(Case.of(rule, variant, model, settings, scenario, sizes), label=f"candidate {name}")
            for name, rule, variant in candidates
        }
        cases[NO_CATCH] = replace(next(iter(cases.values())), no_catch=True, exceptional="apply", two_area=None)
        cells.append(_Cell(model, weight, scenario, cases))
    check_together(settings, (case for cell in cells for case in cell.cases.values()))
    refuse_absent_stocks(settings.risk_limits, [cell.model for cell in cells], "risk_limits")
    check_utility(settings.utility, list(cells[0].cases.values())[:-1])
    return cells


def _candidates(
    procedures: Sequence[Procedure], settings: RobustnessSettings
) -> Iterator[tuple[str, Procedure, Candidate]]:
    """Each candidate's name, its procedure with any changes made, and the rest of its settings."""
    by_id = {procedure.id: procedure for procedure in procedures}
    if not 1 <= len(by_id) == len(procedures) <= MOST_CANDIDATES:
        raise InputError(f"give from 1 to {MOST_CANDIDATES} procedures, each with its own id", "procedures")
    names, used = {NO_CATCH}, set()
    for at, candidate in enumerate(settings.candidates or [Candidate(procedure=each) for each in by_id]):
        field, chosen = f"candidates.{at}", candidate.procedure or procedures[0].id
        if chosen not in by_id:
            raise InputError(not_among(chosen, by_id, "among the run's procedures"), f"{field}.procedure")
        name = candidate.name or chosen
        if name in names:
            raise InputError(f"{name!r} is taken; give each candidate a name of its own", f"{field}.name")
        try:
            changed = by_id[chosen].with_changes(candidate.parameters, candidate.readings)
        except InputError as error:
            raise InputError.of(Fault(f"{field}.{each.field}", each.message) for each in error.faults) from None
        names.add(name)
        used.add(chosen)
        yield name, changed, candidate.model_copy(update={"parameters": {}, "readings": {}})
    for unused in sorted(by_id.keys() - used):
        raise InputError(f"no candidate uses {unused}", "procedures")
