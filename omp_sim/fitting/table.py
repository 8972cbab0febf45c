"""Posteriors as the columns of an operating model that stands in the last November."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from omp_rules import InputError
from omp_sim.fitting.posterior import Posterior
from omp_sim.fitting.settings import FitSettings
from omp_sim.fitting.standing import Standing
from omp_sim.fitting.surveys import SURVEYS
from omp_sim.loop.stocks import stock_of
from omp_sim.models.columns import AGES, BYCATCH, COLUMNS, MONTHS
from omp_sim.models.estimation import estimate_survey_correlation
from omp_sim.models.model import OperatingModel
from omp_sim.numerics.arrays import Array
from omp_sim.numerics.spreading import rows_of

_ESTIMATED = ("a", "b", "sigma_r", "rho", "k_november", "k_recruit")
_NOTABLE_FACTOR = 1.25


def columns_of(
    posteriors: Mapping[str, Posterior],
    standings: Mapping[str, Standing],
    other: OperatingModel,
    settings: FitSettings,
    notes: list[str],
) -> dict[str, Array]:
    """`other` gives the bycatch columns, and any species that was not fitted."""
    samples = settings.chains * settings.samples
    count = min(settings.draws, samples)
    kept = np.arange(count) * samples // count
    rows = rows_of(settings.seed, np.arange(count), other.draws)
    theirs = {name: values[rows] for name, values in other.columns.items()}
    last = int(next(iter(posteriors.values())).evidence.years[-1])
    columns: dict[str, Array | float] = {"november_year": last, "stand_in": settings.stand_in}
    for species in AGES:
        if species in posteriors:
            columns |= _fitted(posteriors[species], standings[species], kept, notes)
            continue
        columns |= {name: values for name, values in theirs.items() if name.startswith(f"{species}_")}
        columns["stand_in"] = settings.stand_in or other.stand_in
        year = columns.pop(f"{species}_kept_from_year", None)
        if (year := other.november_year if year is None else int(np.max(year))) not in (None, last):
            columns[f"{species}_kept_from_year"] = float(year or last)
    for survey in ("november", "recruit"):
        found = _correlations(posteriors, survey, kept)
        if found is None:
            why = "Fewer than 3 years have both" if len(posteriors) == 2 else "Only one species is fitted"
            notes.append(f"{why}, so the species' correlation in the {SURVEYS[survey]} is that of {other.name}.")
        columns[f"rho_{survey}"] = theirs[f"rho_{survey}"] if found is None else found
    columns |= _bycatch(columns, theirs, other.name, settings, notes)
    return {name: _in_range(name, np.broadcast_to(values, count), notes) for name, values in columns.items()}


def _fitted(posterior: Posterior, standing: Standing, kept: Array, notes: list[str]) -> dict[str, Array | float]:
    evidence, biomass = posterior.evidence, posterior.history.biomass[kept]
    species, years, (start, end) = evidence.species, evidence.years, standing.threshold_years
    numbers = [each[kept, -1] for each in posterior.history.numbers]
    # A model has one set of weights, and its first survey and recruitment should rest on the biomass that was fitted.
    factor = biomass[:, -1] / stock_of(species, numbers, evidence.biology).biomass
    if abs(np.median(factor) - 1) > 0.0005:
        notes.append(
            f"The {species} weights of {years[-1]} are not the future ones, so the draws' numbers at age are about "
            f"{np.median(factor):.3f} times those fitted, which keeps the fitted biomass."
        )
    own: dict[str, Array | float] = {
        **{f"n{age}": count * factor for age, count in enumerate(numbers, 1)},
        **{name: posterior.parameters[name][kept] for name in _ESTIMATED},
        # Of the recruits that turned 1 in the last November. The projection's first are spawned in that November.
        "residual": posterior.residuals[kept, -1],
        "risk_threshold": evidence.settings.threshold_share
        * biomass[:, (years >= start) & (years <= end)].mean(axis=1),
        "previous_tac": standing.previous_tac,
        "beverton_holt": evidence.settings.curve == "beverton-holt",
        "fit_converged": posterior.converged,
        "threshold_from": start,
        "threshold_to": end,
    }
    if (november := evidence.surveys["november"]).held[-1]:
        own["fitted_survey"] = november.result[-1]
    if species == "sardine":
        own["historical_max"] = biomass.max(axis=1)
    return {f"{species}_{name}": values for name, values in own.items()} | evidence.fixed


def _correlations(posteriors: Mapping[str, Posterior], survey: str, kept: Array) -> Array | None:
    """B.34 to B.39, for each draw. Every species ends in the same year."""
    if len(posteriors) < 2:
        return None
    years = min(len(each.evidence.years) for each in posteriors.values())
    sardine, anchovy = (posteriors[species].evidence.surveys[survey].result[-years:] for species in AGES)
    expected = (posteriors[species].expected[survey][kept, -years:] for species in AGES)
    with suppress(InputError):
        pairs = zip(*expected, strict=True)
        return np.array([estimate_survey_correlation(sardine, one, anchovy, two)["rho"] for one, two in pairs])
    return None


def _bycatch(
    ours: Mapping[str, Array | float], theirs: Mapping[str, Array], name: str, settings: FitSettings, notes: list[str]
) -> dict[str, Array | float]:
    """Each `k_M` multiplies the true ratio of recruits, so what it means depends on the recruit survey's biases."""
    columns: dict[str, Array | float] = {each: theirs[each] for each in BYCATCH if each not in settings.bycatch}
    if columns:
        notes.append(f"The bycatch columns{' that were not set' * bool(settings.bycatch)} are those of {name}.")
    fitted, before = (np.divide(each["sardine_k_recruit"], each["anchovy_k_recruit"]) for each in (ours, theirs))
    factor = fitted / before
    ratios, usual = [f"k_{month}" for month in MONTHS if f"k_{month}" in columns], float(np.median(factor))
    if ratios and settings.rescale_bycatch:
        columns |= {each: theirs[each] * factor for each in ratios}
        notes.append(f"Their k_M are multiplied by about {usual:.2f}, to suit the fitted recruit survey biases.")
    elif ratios and not 1 / _NOTABLE_FACTOR < usual < _NOTABLE_FACTOR:
        notes.append(
            f"With the fitted recruit survey biases, they give about {1 / usual:.2f} times the bycatch that {name} "
            "gives for the same surveys; rescale_bycatch would make the two alike."
        )
    return columns | settings.bycatch


def _in_range(name: str, values: Array, notes: list[str]) -> Array:
    """The far tail of a wide prior can pass the limits that catch slips of units."""
    least, most, unit = COLUMNS[name]
    if outside := int(((values < least) | (values > most)).sum()):
        notes.append(f"{name} is held to a model's range, {least:g} to {most:g}{unit}, in {outside} of the draws.")
    return np.clip(values.astype(np.float64), least, most)
