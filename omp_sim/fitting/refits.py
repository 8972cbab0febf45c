"""What fits to shorter series show: how estimates were revised, and how well the next survey was foreseen."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omp_rules.units import TONNES_PER_KT
from omp_sim.fitting.cohorts import aged, catchable, juvenile_survival
from omp_sim.fitting.evidence import Evidence
from omp_sim.fitting.posterior import Posterior
from omp_sim.fitting.summaries import PERCENTILES, percentiles
from omp_sim.loop import dynamics
from omp_sim.loop.anchovy_fishery import CATCHABLE
from omp_sim.loop.stocks import stock_of
from omp_sim.numerics.arrays import TRACE, Array, correlated


def retrospective(whole: Posterior, peels: Sequence[Posterior]) -> dict[str, Any]:
    """Mohn's rho is the mean, over the peels, of a last year's median over the whole fit's for that year, less 1."""
    listed: list[dict[str, Any]] = []
    for peel in peels:
        years, own, differences = peel.evidence.years, {}, {}
        for name, field, size in (("biomass_t", "biomass", TONNES_PER_KT), ("recruits_billions", "recruits", 1)):
            then, now = (np.median(getattr(each.history, field), axis=0) * size for each in (peel, whole))
            own[name] = dict(zip(map(str, years), then.tolist(), strict=True))
            differences[name] = float(then[-1] / now[len(years) - 1] - 1)
        verdict = {name: peel.diagnostics[name] for name in ("converged", "problems")}
        listed.append({"last_year": int(years[-1]), **verdict, **own, "relative_difference": differences})
    return {
        "mohns_rho": {name: float(np.mean([each["relative_difference"][name] for each in listed])) for name in own},
        "converged": all(peel.converged for peel in peels),
        "peels": listed,
    }


def hindcast(whole: Evidence, peels: Sequence[Posterior], generator: np.random.Generator) -> dict[str, Any]:
    """By survey, each peel's forecast of the year after its last. One with no result to check it by is left out."""
    forecasts: dict[str, dict[str, Any]] = {"november": {}, "recruit": {}}
    for peel in sorted(peels, key=lambda each: len(each.evidence.years)):
        at = len(peel.evidence.years)
        for name, expected in _next_year(peel, whole, generator).items():
            survey, size = whole.surveys[name], 1 if name == "recruit" else TONNES_PER_KT
            earlier = survey.result[:at][survey.positive[:at]]
            if survey.positive[at] and len(earlier):
                sd = peel.log_sd(name, survey.log_sd[at])[:, 0]
                forecasts[name][str(whole.years[at])] = {
                    "observed": float(survey.result[at] * size),
                    "same_as_last": float(earlier[-1] * size),
                    "predicted": percentiles(expected * np.exp(sd * generator.standard_normal(len(sd))) * size),
                }
    return {
        name: {"unit": "billion" if name == "recruit" else "t", **skill(list(years.values())), "years": years}
        for name, years in forecasts.items()
        if years
    }


def skill(forecasts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """MASE is the medians' mean absolute log error over that of the last survey. Under 1, the model does better."""
    observed = np.array([each["observed"] for each in forecasts])
    predicted = {level: np.array([each["predicted"][level] for each in forecasts]) for level in PERCENTILES}
    ours, naive = (
        float(np.abs(np.log(guess / observed)).mean())
        for guess in (predicted["50"], np.array([each["same_as_last"] for each in forecasts]))
    )
    intervals = {"50": ("25", "75"), "90": ("5", "95"), "95": ("2.5", "97.5")}
    return {
        "forecasts": len(forecasts),
        "mase": ours / naive if naive else None,
        "coverage": {
            width: float(((predicted[low] <= observed) & (observed <= predicted[high])).mean())
            for width, (low, high) in intervals.items()
        },
    }


def _next_year(peel: Posterior, whole: Evidence, generator: np.random.Generator) -> dict[str, Array]:
    """Each survey's bias times truth, with a new recruitment and the catches that were landed.

    The year's weights were not known beforehand, so they are the peel's usual ones.
    """
    species, biology, own, at = whole.species, peel.evidence.biology, peel.parameters, len(peel.evidence.years)
    stock = stock_of(species, [numbers[:, -1] for numbers in peel.history.numbers], biology)
    stock.a, stock.b, stock.beverton_holt = own["a"], own["b"], whole.settings.curve == "beverton-holt"
    if species == "anchovy":
        stock.spawning_biomass = peel.history.biomass[:, -1]
    stock.residual = correlated(peel.residuals[:, -1], generator.standard_normal(len(stock.a)), own["rho"])
    recruits = np.maximum(dynamics.recruits_in_november(stock, own["sigma_r"]), TRACE)
    half_way, catches = dynamics.survival_to_early_catch(biology, float(whole.survey_starts[at])), whole.catches
    early = np.minimum(catches.early[at], CATCHABLE * recruits * half_way)
    juveniles = np.minimum(catches.juveniles[at], CATCHABLE * recruits * juvenile_survival(species, biology)[0])
    adults = np.minimum(catches.adults[at], catchable(species, stock.numbers, biology))
    stock.become(aged(stock, biology, recruits, juveniles, adults), biology)
    return {
        "november": own["k_november"] * stock.biomass,
        "recruit": own["k_recruit"] * dynamics.recruits_at_survey(recruits, early, half_way),
    }
