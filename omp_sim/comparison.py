"""The robustness suite: candidates and a no-catch baseline on the same draws, in every model and scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from omp_rules import InputError, Procedure, get_procedure
from omp_rules.errors import Fault, not_among
from omp_rules.procedures.files import BUILT_IN
from omp_sim.cases.case import Case, check_together, check_variant
from omp_sim.cases.settings import MOST_CANDIDATES, Candidate, RobustnessSettings
from omp_sim.findings.checks import Checks, Trial
from omp_sim.findings.differences import Comparison
from omp_sim.findings.results import Result, check_utility, findings, heading
from omp_sim.findings.risk import model_weights, refuse_absent_stocks, without_catch
from omp_sim.findings.verdicts import NO_CATCH, conclusions, worst
from omp_sim.models.model import OperatingModel
from omp_sim.models.stand_ins import get_model
from omp_sim.performance.estimates import Estimates
from omp_sim.performance.lowest import rank
from omp_sim.running.batches import TRAJECTORIES_KEPT, Order, run
from omp_sim.running.runners import Progress, Runner


class _Cell(NamedTuple):
    """One model in one scenario. The baseline is the last of `cases`; an added model has no weight.

    The base case is not `listed` if it was not asked for. It is still run, for the verdict and the comparison.
    """

    model: OperatingModel
    weight: float | None
    scenario: str
    cases: dict[str, Case]
    listed: bool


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
    procedures = _with_built_in(procedures, settings)
    cells = _plan(procedures, models, settings)
    places = [(cell, name, case) for cell in cells for name, case in cell.cases.items()]
    with_trajectories = "base" if "base" in settings.scenarios else cells[0].scenario
    orders = [
        Order(case, TRAJECTORIES_KEPT, for_medians=not (cell.listed and cell.scenario in ("base", with_trajectories)))
        for cell, _, case in places
    ]
    weights = {cell.model.name: cell.weight for cell in cells if cell.weight is not None}
    comparison = Comparison(weights, candidates=len(cells[0].cases) - 1)
    runs: list[dict[str, Any]] = []
    listed: list[Trial] = []
    unlisted: list[Trial] = []
    for (cell, name, case), outcome in zip(places, run(orders, runner, progress), strict=True):
        (listed if cell.listed else unlisted).append(Trial.of(name, case, cell.weight, outcome.measures))
        if cell.scenario == "base" and name != NO_CATCH:
            comparison.add(name, cell.model.name, Estimates(outcome.measures, settings.years, outcome.record.series))
        if not cell.listed:
            continue
        if name == next(iter(cell.cases)):
            first = rank(outcome.measures)
        lowest = {stock: first.get(stock, first["sardine"]) for stock in outcome.measures}
        labels = {"candidate": name, "model": cell.model.name, "scenario": cell.scenario}
        runs.append(labels | {"stand_in": cell.model.stand_in} | findings(case, outcome, lowest, settings.utility))
    checks = Checks(listed, unlisted, settings)
    verdicts = list(conclusions(checks.listed, checks.base, checks.sensitivities))
    return Result(
        heading("robustness", settings, RobustnessSettings, procedures, [case for *_, case in places])
        | {
            "weights": {cell.model.name: cell.weight for cell in cells if cell.listed},
            "verdict": worst(each["verdict"] for each in verdicts),
            "met": all(verdict["met"] for verdict in verdicts),
            "verdicts": verdicts,
            "comparison": comparison.rows(),
            "checks": checks.listed,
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


def listed_cases(
    procedures: Sequence[Procedure], models: Sequence[OperatingModel], settings: RobustnessSettings
) -> list[tuple[str, Case]]:
    """The candidate and case of each of a result's `runs`."""
    return [each for cell in _plan(procedures, models, settings) if cell.listed for each in cell.cases.items()]


def _with_built_in(procedures: Sequence[Procedure], settings: RobustnessSettings) -> list[Procedure]:
    """A candidate may name a built-in procedure that was not passed."""
    passed = {each.id for each in procedures}
    named = dict.fromkeys(each.procedure for each in settings.candidates if each.procedure not in passed)
    return [*procedures, *(get_procedure(name) for name in named if name and name in BUILT_IN)]


def _applies(model: OperatingModel, scenario: str) -> bool:
    return scenario != "coastal-selectivity" or len(model.sardine_stocks) == 1


def _plan(
    procedures: Sequence[Procedure], models: Sequence[OperatingModel], settings: RobustnessSettings
) -> list[_Cell]:
    weighted = list(zip(models, model_weights(models, settings.weights), strict=True))
    grid: list[tuple[OperatingModel, float | None, str, bool]] = [
        (model, weight, scenario, True)
        for model, weight in weighted
        for scenario in settings.scenarios
        if _applies(model, scenario)
    ]
    if not grid:
        raise InputError("coastal-selectivity is for one sardine stock, and every model has two", "scenarios")
    if "base" not in settings.scenarios:
        grid += [(model, weight, "base", False) for model, weight in weighted]
    if settings.two_component and all(model.name != "two-component" for model in models):
        grid.append((get_model("two-component"), None, "base", True))
    candidates = list(_candidates(_with_built_in(procedures, settings), settings))
    cells = []
    for model, weight, scenario, listed in grid:
        sizes = settings.scenario_settings.get(scenario, {})
        cases = {
            name: replace(Case.of(rule, variant, model, settings, scenario, sizes), label=f"candidate {name}")
            for name, rule, variant in candidates
        }
        cases[NO_CATCH] = without_catch(next(iter(cases.values())))
        cells.append(_Cell(model, weight, scenario, cases, listed))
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
            known = dict.fromkeys([*by_id, *BUILT_IN])
            raise InputError(not_among(chosen, known, "built in, or passed to the run"), f"{field}.procedure")
        name = candidate.name or chosen
        if name in names:
            raise InputError(f"{name!r} is taken; give each candidate a name of its own", f"{field}.name")
        try:
            changed = by_id[chosen].with_changes(candidate.parameters, candidate.readings)
            check_variant(changed, candidate)
        except InputError as error:
            raise InputError.of(Fault(f"{field}.{each.field}", each.message) for each in error.faults) from None
        names.add(name)
        used.add(chosen)
        yield name, changed, candidate.model_copy(update={"parameters": {}, "readings": {}})
    for unused in sorted(by_id.keys() - used):
        raise InputError(f"no candidate uses {unused}", "procedures")
