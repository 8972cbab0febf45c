"""A tuning from start to finish."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from omp_rules import InputError, Procedure
from omp_sim.cases.case import Case, check_together
from omp_sim.cases.settings import TuningSettings
from omp_sim.findings.results import Result, findings, heading
from omp_sim.findings.risk import model_weights, refuse_absent_stocks, risk_limits
from omp_sim.findings.tuning_summary import confirmation_summary, summary
from omp_sim.findings.verdicts import BREACHES, MEETS, TOO_CLOSE
from omp_sim.models.model import OperatingModel
from omp_sim.performance.lowest import rank
from omp_sim.running.batches import TRAJECTORIES_KEPT, Order
from omp_sim.running.runners import Progress, Runner
from omp_sim.search.confirmation import EXPECTED_POINTS, Confirming, confirmation_replicates, independent_seed
from omp_sim.search.controls import Search, search_of
from omp_sim.search.curve import Curve, curve_of, expected_points
from omp_sim.search.line import Best
from omp_sim.search.shift import matching_limit, shift_table
from omp_sim.search.trials import Point, Trials, Work

_POINTS_FOR_A_SHIFT = 8


def check_tuning(procedure: Procedure, models: Sequence[OperatingModel], settings: TuningSettings) -> None:
    """Raise the `InputError` that `tune` would for settings that cannot work, without running it."""
    _plan(procedure, models, settings)


def tune(
    procedure: Procedure,
    models: Sequence[OperatingModel],
    settings: TuningSettings | None = None,
    *,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> Result:
    """Search the controls under the risk limits, for the curve of mean catches and a corner that holds."""
    settings = settings or TuningSettings()
    cases, search = _plan(procedure, models, settings)
    work = Work(runner, progress, len(models) * _expected_replicates(search, settings))
    trials = Trials(cases, model_weights(models, settings.weights), search, settings, work)
    derived = {str(stock): matching_limit(trials, stock, shift) for stock, shift in settings.leftward_shift.items()}
    limits = risk_limits(cases[0].procedure, settings.risk_limits)
    limits |= {stock: of["risk_limit"] for stock, of in derived.items()}
    (untuned,) = trials.run([trials.untuned])
    curve = curve_of(trials, search, limits, settings.points, settings.corner_tolerance)
    corner, confirmation = _confirmed(trials, curve, limits, settings)

    def described(point: Point) -> dict[str, Any]:
        beside = {
            name: {stock: check[name] for stock, check in point.checks.items()}
            for name in ("no_catch_risk", "added_risk", "added_risk_standard_error")
        }
        errors = {"mean_catch_t": point.catch_error_t, "risk": point.risk_errors}
        return _placed(trials, point) | {
            "mean_catch_t": point.catch_t,
            "risk": point.risks,
            "no_catch_risk": beside["no_catch_risk"],
            "added_risk": beside["added_risk"],
            "standard_errors": errors | {"added_risk": beside["added_risk_standard_error"]},
            "met": not point.breaches(limits),
        }

    def in_full(best: Best) -> dict[str, Any]:
        shift = shift_table(trials, best.point)
        return described(best.point) | {"leftward_shift": shift, "limited_by": best.limited_by}

    within = [best for best in curve.points if not best.point.breaches(limits)]
    found = heading("tuning", settings, TuningSettings, [procedure], cases) | {
        "weights": {model.name: weight for model, weight in zip(models, trials.weights, strict=True)},
        "risk_limits": limits,
        "derived_risk_limits": derived,
        "no_catch_risk": trials.unfished.risks,
        "met": corner is not None,
        "verdict": MEETS if corner else TOO_CLOSE if confirmation["intervals"] else BREACHES,
        "summary": "",
        "corner": in_full(corner) if corner else None,
        "search_corner": in_full(curve.best) if curve.met else None,
        "confirmation": confirmation,
        "untuned": described(untuned) | {"leftward_shift": shift_table(trials, untuned)},
        "curve": [described(best.point) | {"limited_by": best.limited_by} for best in within],
        "points_tried": len(trials.points),
        "runs": _runs_at(corner.point, trials, work) if corner else [],
    }
    if not search.usual:
        found |= _controls(search, cases[0].procedure)
        found["beyond_limits"] = [described(best.point) for best in curve.points if best.point.breaches(limits)]
    confirmation["summary"] = confirmation_summary(found)
    least = {stock: min(point.risks[stock] for point in trials.points.values()) for stock in limits}
    found["summary"] = summary(found, least)
    if progress:
        progress(1.0)
    return Result(found)


def _expected_replicates(search: Search, settings: TuningSettings) -> int:
    shifts = _POINTS_FOR_A_SHIFT * len(settings.leftward_shift)
    searching = (expected_points(search, settings) + shifts) * settings.replicates
    return searching + (EXPECTED_POINTS + shifts) * confirmation_replicates(settings)


def _placed(trials: Trials, point: Point) -> dict[str, Any]:
    return trials.search.in_a_result(trials.search.parameters(trials.cases[0].procedure, point.controls))


def _confirmed(
    trials: Trials, curve: Curve, limits: Mapping[str, float], settings: TuningSettings
) -> tuple[Best | None, dict[str, Any]]:
    """The point that holds on independent draws, and the result's account of it."""
    fresh = trials.on_other_draws(independent_seed(settings.seed), confirmation_replicates(settings), limits)
    derived = {}
    for stock, shift in settings.leftward_shift.items():
        # A ratio at the very end of its control's reach may be out of it on other draws. The limit then stands.
        with suppress(InputError):
            derived[str(stock)] = matching_limit(fresh, stock, shift)["risk_limit"]
    found = Confirming(trials, fresh, curve, limits, {**limits, **derived}, settings.corner_tolerance).confirm()
    first, held, names = fresh.points[curve.best.point.controls], found.held, [c.name for c in trials.search.controls]
    return found.corner, {
        "seed": fresh.seed,
        "replicates": fresh.replicates,
        "confirmed": held is not None,
        "stepped_back": held is not None and held is not first,
        "checks": [held.checks[stock] for stock in limits] if held else [],
        "mean_catch_t": held.catch_t if held else None,
        "search_checks": [first.checks[stock] for stock in limits],
        "derived_risk_limits": derived,
        "intervals": dict(zip(names, map(list, found.intervals), strict=True)) if found.intervals else None,
        "estimate": dict(zip(names, found.estimate.controls, strict=True)) if found.estimate else None,
        "catch_given_up": found.catch_given_up,
        "replicates_needed": found.replicates_needed,
        "points_tried": len(fresh.points),
    }


def _plan(
    procedure: Procedure, models: Sequence[OperatingModel], settings: TuningSettings
) -> tuple[list[Case], Search]:
    model_weights(models, settings.weights)
    cases = [Case.of(procedure, settings, m, settings, settings.scenario, settings.scenario_settings) for m in models]
    search = search_of(cases[0], settings)
    check_together(settings, cases)
    refuse_absent_stocks(settings.risk_limits, models, "risk_limits")
    refuse_absent_stocks(settings.leftward_shift, models, "leftward_shift")
    for stock in settings.leftward_shift:
        search.own_control(stock)
    if not search.is_trade_off and settings.corner_tolerance != TuningSettings.model_fields["corner_tolerance"].default:
        raise InputError("has no effect unless one control is sardine's and the other anchovy's", "corner_tolerance")
    return cases, search


def _controls(search: Search, procedure: Procedure) -> dict[str, Any]:
    controls = [
        {"name": name, "label": meaning.label, "unit": meaning.unit, "range": [low, high], "moves": list(species)}
        for name, low, high, species, _ in search.controls
        for meaning in [procedure.meanings[name]]
    ]
    return {"controls": controls, "maximised": None if search.is_trade_off else search.maximised}


def _runs_at(point: Point, trials: Trials, work: Work) -> list[dict[str, Any]]:
    cases = trials.cases_at(point.controls)
    outcomes = work.run([Order(case, TRAJECTORIES_KEPT) for case in cases])
    return [
        {"model": case.model.name} | findings(case, outcome, rank(outcome.measures), {})
        for case, outcome in zip(cases, outcomes, strict=True)
    ]
