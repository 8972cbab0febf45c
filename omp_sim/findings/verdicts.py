"""A robustness run's risks, set against their limits, and what they come to for each candidate."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from omp_sim.cases.case import Case
from omp_sim.cases.settings import RobustnessSettings
from omp_sim.findings.risk import judge, risk_limits
from omp_sim.loop.projection import ByStock

NO_CATCH = "no catch"


class Trial(NamedTuple):
    """A candidate's case, with only those measures that risk needs."""

    candidate: str
    case: Case
    weight: float | None
    measures: ByStock

    @classmethod
    def of(cls, candidate: str, case: Case, weight: float | None, measures: ByStock) -> Self:
        fell = {stock: {"fell": own["fell"]} for stock, own in measures.items() if "fell" in own}
        return cls(candidate, case, weight, fell)


def risk_checks(trials: Sequence[Trial], settings: RobustnessSettings) -> list[dict[str, Any]]:
    """A check for each candidate, scenario and limited stock: in each model and, if several, in their weighted mean.

    `model` is None for the weighted mean. `decisive` marks the checks on which the candidate's verdict rests.
    """
    groups: dict[tuple[str, str], list[Trial]] = {}
    for trial in trials:
        groups.setdefault((trial.candidate, trial.case.scenario), []).append(trial)
    # The added stand-in has no weight, and must not decide a verdict on an assessment's own draws.
    all_stand_ins = all(trial.case.model.stand_in for trial in trials)
    checks = []
    for (candidate, scenario), group in groups.items():
        if candidate == NO_CATCH:
            continue
        for stock, limit in risk_limits(group[0].case.procedure, settings.risk_limits).items():
            having = [at for at, trial in enumerate(group) if stock in trial.measures]
            weighted = [at for at in having if group[at].weight is not None]
            pooled = weighted if len(weighted) > 1 else []
            for chosen in [[at] for at in having] + [pooled] * bool(pooled):
                weights = [group[at].weight or 1.0 for at in chosen]
                fished, unfished = (
                    judge([among[at].measures[stock] for at in chosen], weights, limit)
                    for among in (group, groups[NO_CATCH, scenario])
                )
                alone = len(chosen) == 1
                counts = alone if settings.combine == "each" else not (alone and chosen[0] in pooled)
                checks.append(
                    {
                        "candidate": candidate,
                        "scenario": scenario,
                        "model": group[chosen[0]].case.model.name if alone else None,
                        "stock": stock,
                        **fished,
                        "no_catch_risk": unfished["risk"],
                        "stand_in": any(group[at].case.model.stand_in for at in chosen),
                        "decisive": counts and (all_stand_ins or chosen[0] in weighted),
                    }
                )
    return checks


def conclusions(checks: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """For each candidate: whether it meets every limit, the checks that it fails, and a sentence."""
    verdicts = []
    for candidate in dict.fromkeys(check["candidate"] for check in checks):
        own = [check for check in checks if check["candidate"] == candidate and check["decisive"]]
        breaches = [check for check in own if not check["met"]]
        summary = _breached(candidate, own, breaches) if breaches else _met(candidate, own)
        if any(check["stand_in"] for check in own):
            summary += " This rests on a stand-in model, and is no basis for advice."
        verdicts.append({"candidate": candidate, "met": not breaches, "summary": summary, "breaches": breaches})
    return verdicts


def _met(candidate: str, checks: Sequence[dict[str, Any]]) -> str:
    close = sum(not check["beyond_monte_carlo_error"] for check in checks)
    margin = f"{close} only within" if close else "all beyond"
    return f"{candidate} meets its risk limits in all {len(checks)} checks, {margin} Monte Carlo error."


def _breached(candidate: str, checks: Sequence[dict[str, Any]], breaches: Sequence[dict[str, Any]]) -> str:
    clear = sum(check["beyond_monte_carlo_error"] for check in breaches)
    text = (
        f"{candidate} breaches a risk limit in {len(breaches)} of {len(checks)} checks, "
        f"{clear or 'none'} of them beyond Monte Carlo error."
    )
    for stock in dict.fromkeys(check["stock"] for check in breaches):
        by_model: dict[str, list[str]] = {}
        for check in (each for each in breaches if each["stock"] == stock):
            by_model.setdefault(check["model"] or "the weighted mean", []).append(check["scenario"])
        places = "; ".join(f"{', '.join(scenarios)} on {model}" for model, scenarios in by_model.items())
        text += f" For {stock.replace('_', ' ')}: {places}."
    if anyway := sum(check["no_catch_risk"] >= check["limit"] for check in breaches):
        text += f" In {anyway}, the limit is breached even with no catch."
    return text
