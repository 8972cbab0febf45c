"""A tuning from start to finish."""

from collections.abc import Mapping, Sequence
from typing import Any

from omp_rules import InputError, Procedure
from omp_rules.units import format_tonnes
from omp_sim.cases.case import Case, check_together
from omp_sim.cases.settings import TuningSettings
from omp_sim.findings.results import Result, findings, heading
from omp_sim.findings.risk import model_weights, refuse_absent_stocks, risk_limits
from omp_sim.models.model import OperatingModel
from omp_sim.performance.estimates import rank
from omp_sim.running.batches import TRAJECTORIES_KEPT, Order, run
from omp_sim.running.runners import Progress, Runner
from omp_sim.search.curve import Best, expected_points, trade_off
from omp_sim.search.shift import matching_limit, shift_table
from omp_sim.search.trials import Controls, Point, Trials


def check_tuning(procedure: Procedure, models: Sequence[OperatingModel], settings: TuningSettings) -> None:
    """Raise the `InputError` that `tune` would for settings that cannot work, without running it."""
    _cases(procedure, models, settings)


def tune(
    procedure: Procedure,
    models: Sequence[OperatingModel],
    settings: TuningSettings | None = None,
    *,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> Result:
    """Search `beta` and `alpha_ns` under the risk limits, for the trade-off curve of mean catches and its corner."""
    settings = settings or TuningSettings()
    cases = _cases(procedure, models, settings)
    changed = cases[0].procedure
    trials = Trials(cases, model_weights(models, settings.weights), settings, runner, progress)
    trials.expected = expected_points(settings)
    unfished = trials.no_catch()
    derived = {
        str(stock): matching_limit(trials, unfished, stock, shift, settings)
        for stock, shift in settings.leftward_shift.items()
    }
    limits = risk_limits(changed, settings.risk_limits) | {stock: of["risk_limit"] for stock, of in derived.items()}
    (untuned,) = trials.run([Controls(changed.values["beta"], changed.values["alpha_ns"])])
    curve, corner = trade_off(trials, limits, settings)

    def described(point: Point) -> dict[str, Any]:
        return point.controls.parameters(changed) | {
            "mean_catch_t": point.catch_t,
            "risk": point.risks,
            "standard_errors": {"mean_catch_t": point.catch_error_t, "risk": point.risk_errors},
            "met": not point.breaches(limits),
        }

    def in_full(point: Point) -> dict[str, Any]:
        return described(point) | {"leftward_shift": shift_table(trials, point, unfished)}

    found = {
        "weights": {model.name: weight for model, weight in zip(models, trials.weights, strict=True)},
        "risk_limits": limits,
        "derived_risk_limits": derived,
        "no_catch_risk": unfished.risks,
        "met": corner is not None,
        "summary": _found(corner, settings) if corner else _none_found(trials, unfished, limits),
        "corner": in_full(corner.point) | {"limited_by": corner.limited_by} if corner else None,
        "untuned": in_full(untuned),
        "curve": [described(best.point) | {"limited_by": best.limited_by} for best in curve],
        "points_tried": len(trials.points),
        "runs": _runs_at(corner.point, trials, runner, progress) if corner else [],
    }
    if progress:
        progress(1.0)
    return Result(heading("tuning", settings, TuningSettings, [procedure], cases) | found)


def _cases(procedure: Procedure, models: Sequence[OperatingModel], settings: TuningSettings) -> list[Case]:
    model_weights(models, settings.weights)
    if procedure.values["alpha_ns"] == 0 and "alpha_ads" in procedure.values:
        raise InputError(f"{procedure.id} has alpha_ns = 0, so alpha_ads has no ratio to keep to it", "procedure")
    cases = [Case.of(procedure, settings, m, settings, settings.scenario, settings.scenario_settings) for m in models]
    procedure.with_changes(Controls(settings.beta_range[1], settings.alpha_range[1]).parameters(procedure))
    check_together(settings, cases)
    refuse_absent_stocks(settings.risk_limits, models, "risk_limits")
    refuse_absent_stocks(settings.leftward_shift, models, "leftward_shift")
    return cases


def _runs_at(point: Point, trials: Trials, runner: Runner | None, progress: Progress | None) -> list[dict[str, Any]]:
    cases = trials.cases_at(point.controls)
    outcomes = run([Order(case, TRAJECTORIES_KEPT) for case in cases], runner, lambda _: progress and progress(0.99))
    return [
        {"model": case.model.name} | findings(case, outcome, rank(outcome.measures), {})
        for case, outcome in zip(cases, outcomes, strict=True)
    ]


def _found(corner: Best, settings: TuningSettings) -> str:
    (beta, alpha), catch = corner.point.controls, corner.point.catch_t
    text = (
        f"The corner point is beta = {beta:.4g} and alpha_ns = {alpha:.4g}, with mean catches of "
        f"{format_tonnes(round(catch['sardine']))} of sardine and {format_tonnes(round(catch['anchovy']))} of anchovy."
    )
    if error := max(each or 0 for each in corner.point.risk_errors.values()):
        text += f" Its risks have standard errors of up to {error:.3f}, so another seed will move it."
    for name, value, bounds in (("beta", beta, settings.beta_range), ("alpha_ns", alpha, settings.alpha_range)):
        if value == bounds[1]:
            text += f" {name} is at the top of the range searched, so the limits may allow more."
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
    return f"No candidate in the ranges searched meets the risk limits.{why} Minimum TACs apply whatever the controls."
