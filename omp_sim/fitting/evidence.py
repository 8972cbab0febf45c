"""All that one species is fitted to: its years, surveys, catches, weights and priors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from omp_rules import InputError
from omp_sim.fitting.catches import Catches, read_catches
from omp_sim.fitting.priors import PARAMETERS, Belief, Parameter, belief
from omp_sim.fitting.series import Years, column, in_words
from omp_sim.fitting.settings import FitSettings, SardineSettings, SpeciesSettings
from omp_sim.fitting.surveys import SURVEYS, Survey, read_survey, results, survey_starts
from omp_sim.loop.stocks import Biology, steady_ages, stock_of
from omp_sim.numerics.arrays import Array

FEWEST_SURVEYS, MOST_YEARS = 10, 150
# Ages 3 and 4+ over age 2, in de Moor's 2012 assessment input.
_OLDER_ANCHOVY = (1.372, 1.567)


@dataclass(frozen=True)
class Evidence:
    """Each array has a value for each of `years`. `fixed` are the operating model's columns that are not estimated."""

    settings: SpeciesSettings
    years: Array
    surveys: dict[str, Survey]
    survey_starts: Array
    catches: Catches
    # By year, then by age.
    weights: Array
    fixed: dict[str, float]
    priors: dict[Parameter, Belief]
    # The recruits that would keep an unfished stock at the surveys' mean biomass.
    usual_recruits: float
    notes: tuple[str, ...]

    @property
    def species(self) -> str:
        return self.settings.name

    @property
    def biology(self) -> Biology:
        return _biology(self.species, self.fixed)


def last_november(series: Years, settings: FitSettings) -> int:
    """The last with a survey of a species that is fitted, unless the settings name another."""
    years = np.array(list(series), dtype=int)
    held = [~np.isnan(results(series, years, own.name, "november")[0]) for own in settings.fitted]
    surveyed = years[np.any(held, axis=0)]
    if not len(surveyed):
        names = " or ".join(f"{own.name}_biomass_t" for own in settings.fitted)
        raise InputError(f"has no November survey; a fit needs {names} in at least {FEWEST_SURVEYS} years", "series")
    if settings.last_year and settings.last_year > years[-1]:
        raise InputError(f"is after the series, which ends in {years[-1]}", "last_year")
    return settings.last_year or int(surveyed[-1])


def gather(series: Years, settings: FitSettings, own: SpeciesSettings, last: int) -> Evidence:
    """From the species' first survey, of any kind, to November of `last`."""
    species, notes = own.name, list[str]()
    years = _years(series, settings, species, last)
    surveys = {name: read_survey(series, years, own, name, notes) for name in SURVEYS}
    in_may = surveys["recruit"].held
    starts = survey_starts(series, years, in_may, species, notes)
    catches = read_catches(series, years, own, in_may, settings.fill_catches is not None, notes)
    usual, weights = _weights(series, years, own, notes)
    fixed = {f"{species}_m_juvenile": own.m_juvenile, f"{species}_m_adult": own.m_adult}
    fixed |= usual | own.by_age("catch weights", own.catch_weights_g)
    if isinstance(own, SardineSettings):
        fixed |= own.by_age("selectivities", own.selectivity)
    scales = _scales(own, surveys["november"], _biology(species, fixed))
    priors = {name: belief(species, name, own.priors, scales.get(name, 1)) for name in PARAMETERS}
    notes += _of_fixed(own)
    return Evidence(own, years, surveys, starts, catches, weights, fixed, priors, scales["a"], tuple(notes))


def _biology(species: str, fixed: dict[str, float]) -> Biology:
    return Biology.of(species, {name: np.asarray(float(value)) for name, value in fixed.items()})


def _years(series: Years, settings: FitSettings, species: str, last: int) -> Array:
    years = np.array([year for year in series if (settings.first_year or 0) <= year <= last], dtype=int)
    found = {name: results(series, years, species, name)[0] for name in SURVEYS}
    if (count := int((found["november"] > 0).sum())) < FEWEST_SURVEYS:
        counts = ((results(series, years, own.name, "november")[0] > 0).sum() for own in settings.fitted)
        alone = ". To fit the other species alone, set species and name a model" * bool(max(counts) >= FEWEST_SURVEYS)
        since = f"from {settings.first_year} " if settings.first_year else ""
        raise InputError(
            f"is too short: a fit needs {species}_biomass_t above zero in at least {FEWEST_SURVEYS} years, with each "
            f"year's landings, and {since}up to {last} it has {count}{alone}",
            "series",
        )
    first = int(years[np.isfinite(list(found.values())).any(axis=0)][0])
    if last - first >= MOST_YEARS:
        raise InputError(f"runs from {first} to {last}, and a fit takes at most {MOST_YEARS} years", "series")
    return np.arange(first, last + 1)


def _weights(series: Years, years: Array, own: SpeciesSettings, notes: list[str]) -> tuple[dict[str, float], Array]:
    """The usual weights, which the projection takes, and each year's."""
    usual = own.by_age("survey weights", own.weights_g)
    one, two = (column(series, years, f"{own.name}_weight{age}_g") for age in (1, 2))
    if np.isnan([one, two]).all():
        return usual, np.tile(list(usual.values()), (len(years), 1))
    for age, grams in enumerate((one, two), 1):
        if (odd := (grams < 0.1) | (grams > 600)).any():
            raise InputError(f"must be from 0.1 to 600 in {in_words(years[odd])}", f"{own.name}_weight{age}_g")
    weights = np.stack([one, two, *(two * factor for factor in _OLDER_ANCHOVY)], axis=1)
    for name, given in zip(usual, weights.T, strict=True):
        if not own.weights_g and not np.isnan(given).all():
            usual[name] = float(np.nanmean(given))
    grams_in_words = ", ".join(f"{grams:.4g}" for grams in usual.values())
    lacking = np.isnan(weights).any(axis=1)
    also = f", and so are those that are missing in {in_words(years[lacking])}" if lacking.any() else ""
    notes.append(f"Future {own.name} weights at age are assumed to be {grams_in_words} g{also}.")
    return usual, np.where(np.isnan(weights), list(usual.values()), weights)


def _scales(own: SpeciesSettings, november: Survey, biology: Biology) -> dict[Parameter, float]:
    """What the priors of sizes are multiples of."""
    biomass = november.result[november.positive] / belief(own.name, "k_november", own.priors).median
    per_yearling = stock_of(own.name, steady_ages(biology), biology)
    yearlings = biomass.mean() / per_yearling.biomass
    return {
        "a": float(yearlings / biology.survival(12, juvenile=True)),
        "b": float(yearlings * per_yearling.spawning_biomass),
        "first_biomass": float(biomass[:3].mean()),
    }


def _of_fixed(own: SpeciesSettings) -> Iterator[str]:
    yield (
        f"For {own.name}, natural mortality is fixed at {own.m_juvenile:g} for juveniles and {own.m_adult:g} for "
        f"adults, and recruitment is assumed to follow one {own.curve} curve throughout."
    )
