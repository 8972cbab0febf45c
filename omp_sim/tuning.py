"""A tuning from start to finish."""

from collections.abc import Mapping, Sequence
from typing import Any

from omp_rules import InputError, Procedure
from omp_rules.units import format_number, format_tonnes
from omp_sim.cases.case import Case, check_together
from omp_sim.cases.settings import TuningSettings
from omp_sim.findings.results import Result, findings, heading
from omp_sim.findings.risk import model_weights, refuse_absent_stocks, risk_limits
from omp_sim.models.model import OperatingModel
from omp_sim.performance.estimates import rank
from omp_sim.running.batches import TRAJECTORIES_KEPT, Order, run
from omp_sim.running.runners import Progress, Runner
from omp_sim.search import scan
from omp_sim.search.controls import Search, search_of
from omp_sim.search.curve import Best, expected_points, trade_off
from omp_sim.search.shift import matching_limit, shift_table
from omp_sim.search.trials import Point, Trials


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
    """Search the controls under the risk limits, for the curve of mean catches and its corner or best point."""
    settings = settings or TuningSettings()
    cases, search = _plan(procedure, models, settings)
    changed = cases[0].procedure
    trials = Trials(cases, model_weights(models, settings.weights), search, settings, runner, progress)
    trials.expected = expected_points(settings) if search.usual else scan.expected_points(search, settings)
    unfished = trials.no_catch()
    derived = {
        str(stock): matching_limit(trials, unfished, stock, shift, settings)
        for stock, shift in settings.leftward_shift.items()
    }
    limits = risk_limits(changed, settings.risk_limits) | {stock: of["risk_limit"] for stock, of in derived.items()}
    (untuned,) = trials.run([trials.untuned])
    curve, corner = (
        trade_off(trials, limits, settings) if search.usual else scan.Scan(trials, search, limits, settings).curve()
    )

    def described(point: Point) -> dict[str, Any]:
        return search.in_a_result(search.parameters(changed, point.controls)) | {
            "mean_catch_t": point.catch_t,
            "risk": point.risks,
            "standard_errors": {"mean_catch_t": point.catch_error_t, "risk": point.risk_errors},
            "met": not point.breaches(limits),
        }

    def in_full(point: Point) -> dict[str, Any]:
        return described(point) | {"leftward_shift": shift_table(trials, point, unfished)}

    within = [best for best in curve if not best.point.breaches(limits)]
    found: dict[str, Any] = {
        "weights": {model.name: weight for model, weight in zip(models, trials.weights, strict=True)},
        "risk_limits": limits,
        "derived_risk_limits": derived,
        "no_catch_risk": unfished.risks,
        "met": corner is not None,
        "summary": _found(corner, search) if corner else _none_found(trials, unfished, limits),
        "corner": in_full(corner.point) | {"limited_by": corner.limited_by} if corner else None,
        "untuned": in_full(untuned),
        "curve": [described(best.point) | {"limited_by": best.limited_by} for best in within],
        "points_tried": len(trials.points),
        "runs": _runs_at(corner.point, trials, runner, progress) if corner else [],
    }
    if not search.usual:
        found |= _controls(search, changed)
        found["beyond_limits"] = [described(best.point) for best in curve if best.point.breaches(limits)]
    if progress:
        progress(1.0)
    return Result(heading("tuning", settings, TuningSettings, [procedure], cases) | found)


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


def _runs_at(point: Point, trials: Trials, runner: Runner | None, progress: Progress | None) -> list[dict[str, Any]]:
    cases = trials.cases_at(point.controls)
    outcomes = run([Order(case, TRAJECTORIES_KEPT) for case in cases], runner, lambda _: progress and progress(0.99))
    return [
        {"model": case.model.name} | findings(case, outcome, rank(outcome.measures), {})
        for case, outcome in zip(cases, outcomes, strict=True)
    ]


def _found(corner: Best, search: Search) -> str:
    values, catch = list(zip(search.controls, corner.point.controls, strict=True)), corner.point.catch_t
    where = " and ".join(f"{control.name} = {format_number(value, 4)}" for control, value in values)
    most = f"The most {' and '.join(search.maximised)} within the risk limits is at"
    text = (
        f"{'The corner point is' if search.is_trade_off else most} {where}, with mean catches of "
        f"{format_tonnes(round(catch['sardine']))} of sardine and {format_tonnes(round(catch['anchovy']))} of anchovy."
    )
    if error := max(each or 0 for each in corner.point.risk_errors.values()):
        text += f" Its risks have standard errors of up to {error:.3f}, so another seed will move it."
    for control, value in values:
        if value == control.high or (value == control.low and not search.usual):
            end = "top" if value == control.high else "bottom"
            text += f" {control.name} is at the {end} of the range searched, so the limits may allow more."
    return text


def _none_found(trials: Trials, unfished: Point, limits: Mapping[str, float]) -> str:
    reasons = []
    for stock, limit in limits.items():
        least = min(point.risks[stock] for point in trials.points.values())
        if least >= limit:
            reasons.append(
                f" The least {stock.replace('_', ' ')} risk found is {least:.3f}, against a limit of {limit:.3g} "
                f"({unfished.risks[stock]:.3f} with no catch)."
            )
    why = "".join(reasons) or " Each can be met, but not all together."
    anyway = "Minimum TACs" if trials.search.usual else "Minimum and fixed TACs, and bycatch,"
    return f"No candidate in the ranges searched meets the risk limits.{why} {anyway} apply whatever the controls."
