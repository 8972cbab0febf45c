"""One species' surveys, year by year, with whatever had to be assumed of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from omp_rules import InputError, May
from omp_rules.units import TONNES_PER_KT
from omp_sim.fitting.series import Years, column, in_words
from omp_sim.fitting.settings import SpeciesSettings
from omp_sim.loop.dynamics import MID_MAY
from omp_sim.numerics.arrays import Array

SURVEYS = {"november": "November survey", "recruit": "May recruit survey", "egg": "egg survey"}
_COLUMNS = {
    "november": ("biomass_t", "biomass_cv"),
    "recruit": ("recruits_billions", "recruits_cv"),
    "egg": ("egg_biomass_t", "egg_biomass_cv"),
}
_ASSUMED_CV, _LEAST_CV = 0.3, 0.01


class Survey(NamedTuple):
    """Results in kt or billions, with NaN for a year that has none. `cv` is filled where it is `cv_assumed`."""

    result: Array
    cv: Array
    cv_assumed: Array

    @property
    def held(self) -> Array:
        return ~np.isnan(self.result)

    @property
    def positive(self) -> Array:
        return self.result > 0

    @property
    def log_sd(self) -> Array:
        return np.asarray(np.sqrt(np.log1p(self.cv**2)))

    @property
    def least(self) -> float:
        """The smallest result above zero. A result of zero is taken to be somewhere under it."""
        return float(self.result[self.positive].min()) if self.positive.any() else np.nan


def results(series: Years, years: Array, species: str, survey: str) -> tuple[Array, Array]:
    """A survey's results and CVs as given. Both coasts' biomasses make up for a missing whole."""
    amount, cv = (column(series, years, f"{species}_{name}") for name in _COLUMNS[survey])
    if (species, survey) == ("sardine", "november"):
        (west, west_cv), (south, south_cv) = (
            [column(series, years, f"sardine_{coast}_{name}") for name in _COLUMNS[survey]]
            for coast in ("west", "south")
        )
        amount = np.where(np.isnan(amount), west + south, amount)
        together = np.hypot(west * west_cv, south * south_cv) / np.where(west + south > 0, west + south, np.nan)
        cv = np.where(np.isnan(cv), together, cv)
    return amount / (1 if survey == "recruit" else TONNES_PER_KT), cv


def read_survey(series: Years, years: Array, own: SpeciesSettings, survey: str, notes: list[str]) -> Survey:
    amount, cv = results(series, years, own.name, survey)
    held, what = ~np.isnan(amount), f"{own.name} {SURVEYS[survey]}"
    # A survey that found nothing has no error to report.
    cv = np.where((amount == 0) & (cv < _LEAST_CV), np.nan, cv)
    if (exact := held & (cv < _LEAST_CV)).any():
        problem = f"is under {_LEAST_CV} in {in_words(years[exact])}; leave it empty if it is not known"
        raise InputError(problem, f"{own.name}_{_COLUMNS[survey][1]}")
    known = held & ~np.isnan(cv)
    if own.missing_cv:
        assumed, why = own.missing_cv, ", as set"
    elif known.sum() == 1:
        assumed, why = float(cv[known][0]), f", as in {years[known][0]}, the only year that has one"
    elif known.any():
        assumed, why = float(np.median(cv[known])), ", the median of its others"
    else:
        assumed, why = _ASSUMED_CV, ""
    found = Survey(amount, np.where(known, cv, assumed), held & ~known)
    if found.cv_assumed.any():
        notes.append(f"The {what} has no CV in {in_words(years[found.cv_assumed])}: {assumed:.3g} is assumed{why}.")
    if survey != "egg" and not held.all():
        notes.append(f"There is no {what} in {in_words(years[~held])}, so the other data and the curve speak for it.")
    if (zero := amount == 0).any():
        if not found.positive.any():
            raise InputError(f"every {what} is zero; for no survey, leave the cell empty", "series")
        least = f"{found.least:.4g} billion" if survey == "recruit" else f"{found.least:.4g} thousand t"
        notes.append(
            f"The {what} found nothing in {in_words(years[zero])}. Zero has no logarithm, so the result is assumed "
            f"only to be under that survey's smallest other one, {least}."
        )
    if (own.name, survey) == ("sardine", "november"):
        notes += _lone_coasts(series, years, held)
    return found


def _lone_coasts(series: Years, years: Array, held: Array) -> Iterator[str]:
    west, south = (np.isfinite(column(series, years, f"sardine_{coast}_biomass_t")) for coast in ("west", "south"))
    if (lone := (west | south) & ~held).any():
        yield f"The sardine biomass of {in_words(years[lone])} is for one coast only, and is not used."


def survey_starts(series: Years, years: Array, surveyed: Array, species: str, notes: list[str]) -> Array:
    """Months after 1 May."""
    given = ({k: v for k, v in series.get(year, {}).items() if k.startswith("survey_start")} for year in years.tolist())
    starts = np.array([May.parse(each).months_after_1_may for each in given], dtype=np.float64)
    if (unknown := np.isnan(starts) & surveyed).any():
        notes.append(f"The {species} recruit survey of {in_words(years[unknown])} is assumed to start in mid-May.")
    return np.where(np.isnan(starts), MID_MAY, starts)
