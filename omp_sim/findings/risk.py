"""Whether a risk limit is met, in one model or in the weighted mean of several, and how surely."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from omp_rules import InputError, Procedure
from omp_sim.cases.case import Case
from omp_sim.cases.settings import MOST_MODELS, StockName
from omp_sim.findings.verdicts import verdict_of
from omp_sim.models.model import OperatingModel
from omp_sim.numerics.arrays import Array, total
from omp_sim.performance.estimates import Z_95, Estimate


def risk_limits(procedure: Procedure, given: Mapping[StockName, float]) -> dict[str, float]:
    own = {"sardine": procedure.risk_limits.sardine.value, "anchovy": procedure.risk_limits.anchovy.value}
    return own | {str(stock): limit for stock, limit in given.items()}


def model_weights(models: Sequence[OperatingModel], given: Sequence[float]) -> list[float]:
    """A weight for each model, summing to 1."""
    if not 1 <= len(models) <= MOST_MODELS:
        raise InputError(f"give from 1 to {MOST_MODELS} models, not {len(models)}", "models")
    if len({model.name for model in models}) < len(models):
        raise InputError("two models have the same name", "models")
    if given and len(given) != len(models):
        raise InputError(f"give one weight for each of the {len(models)} models, not {len(given)}", "weights")
    weights = given or [1.0] * len(models)
    return [weight / sum(weights) for weight in weights]


def refuse_absent_stocks(stocks: Iterable[str], models: Sequence[OperatingModel], field: str) -> None:
    for stock in stocks:
        if stock not in {"sardine", "anchovy"}.union(*(model.sardine_stocks for model in models)):
            raise InputError("has no effect, since no model has two sardine components", f"{field}.{stock}")


def without_catch(case: Case) -> Case:
    """The baseline beside which a case's risks are set."""
    return replace(case, no_catch=True, exceptional="apply", two_area=None)


def weighted_risk(measures: Sequence[Mapping[str, Array]], weights: Sequence[float]) -> Estimate:
    """`measures` are one stock's in each model. Models share their draws, so the mean is taken within a replicate."""
    each = total([own["fell"] * (weight / sum(weights)) for own, weight in zip(measures, weights, strict=True)])
    risk = min(float(each.mean()), 1.0)
    each -= risk
    each /= len(each)
    return Estimate(risk, each)


def against_limit(found: Estimate, limit: float) -> dict[str, Any]:
    """A stock's risk against its limit, which it must be below.

    The verdict is beyond Monte Carlo error if the limit lies outside the 95% Wilson interval of the risk. For a
    weighted mean of models, the interval uses its effective sample size.
    """
    risk, error, replicates = found.value, found.error(), len(found.influence)
    count = max(risk * (1 - risk) / error**2 + 1, replicates) if error and error > 1e-12 else replicates
    shrink = 1 + Z_95**2 / count
    centre = (risk + Z_95**2 / (2 * count)) / shrink
    reach = Z_95 * math.sqrt(risk * (1 - risk) / count + (Z_95 / (2 * count)) ** 2) / shrink
    check = {
        "risk": risk,
        "standard_error": error,
        "interval_95": [max(centre - reach, 0.0), min(centre + reach, 1.0)],
        "limit": limit,
        "met": risk < limit,
        "beyond_monte_carlo_error": abs(limit - centre) > reach,
    }
    return check | {"verdict": verdict_of(check)}


def beside_no_catch(fished: Estimate, unfished: Estimate) -> dict[str, float | None]:
    """The risk with no catch, which may be that of the first replicates only, and what fishing adds to it."""
    added = fished.less(unfished)
    return {"no_catch_risk": unfished.value, "added_risk": added.value, "added_risk_standard_error": added.error()}
