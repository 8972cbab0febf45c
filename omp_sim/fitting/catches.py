"""One species' landings, as the dynamics take them: juveniles and adults apart."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from omp_rules import InputError
from omp_rules.units import TONNES_PER_KT
from omp_sim.fitting.series import Years, column, in_words
from omp_sim.fitting.settings import SpeciesSettings
from omp_sim.numerics.arrays import Array

# Assumed, for a series that never says.
_JUVENILE_SHARE = {"sardine": 0.1, "anchovy": 0.75}
_EARLY_SHARE = {"sardine": 0.5, "anchovy": 0.25}
# Assumed factors, past which a catch is doubted. The real series of 1984-2015 passes none.
_JUMP, _APART, _ROUNDING = 5, 2, 1.1


class Catches(NamedTuple):
    """`juveniles`, and the part of them landed `early`, before the May survey, are in billions.

    `adults` are in kt for sardine, and billions of one-year-olds for anchovy. `landings` are in kt.
    """

    juveniles: Array
    early: Array
    adults: Array
    landings: Array
    filled: Array


def read_catches(
    series: Years, years: Array, own: SpeciesSettings, surveyed: Array, fill: bool, notes: list[str]
) -> Catches:
    """`surveyed` marks the years with a May survey, in which alone the early catch matters."""
    species = own.name
    juvenile_weight, adult_weight, *_ = own.by_age("catch weights", own.catch_weights_g).values()
    landings = column(series, years, f"{species}_catch_t") / TONNES_PER_KT
    if species == "sardine":
        young, old = column(series, years, "sardine_bycatch_t") / TONNES_PER_KT, np.full(len(years), np.nan)
    else:
        young = column(series, years, "anchovy_catch_age0_billions") * juvenile_weight
        old = column(series, years, "anchovy_catch_age1_billions") * adult_weight
        landings = np.where(np.isnan(landings), young + old, landings)
    missing = np.isnan(landings)
    if missing.any():
        landings = _filled(years, landings, species, fill, notes)
    young = np.where(np.isnan(young), np.maximum(landings - old, 0), young)
    old = np.where(np.isnan(old), np.maximum(landings - young, 0), old)
    if (unsplit := np.isnan(young)).any():
        share, why = _share(own.juvenile_share, young[~missing], (young + old)[~missing], _JUVENILE_SHARE[species])
        young, old = np.where(unsplit, share * landings, young), np.where(unsplit, (1 - share) * landings, old)
        notes.append(
            f"The {species} landings of {in_words(years[unsplit])} are not split by age: "
            f"{share:.0%} of the tonnage is assumed to be juveniles{why}."
        )
    juveniles = young / juvenile_weight
    early = column(series, years, f"{species}_recruit_catch_billions")
    share, why = _share(own.early_share, early, juveniles, _EARLY_SHARE[species])
    if (unknown := np.isnan(early) & surveyed).any():
        notes.append(
            f"In {in_words(years[unknown])}, {share:.0%} of the juvenile {species} catch is assumed to have been "
            f"landed before the May survey{why}."
        )
    early = np.where(np.isnan(early), share * juveniles, early)
    return Catches(juveniles, early, old if species == "sardine" else old / adult_weight, landings, missing)


def doubts(years: Array, catches: Catches, own: SpeciesSettings) -> Iterator[str]:
    """Catches are fitted as exact, so a mistyped one moves its cohorts and leaves no residual of its own."""
    juvenile_weight, adult_weight, *_ = own.by_age("catch weights", own.catch_weights_g).values()
    landed = catches.landings
    by_age = catches.juveniles * juvenile_weight + catches.adults * (adult_weight if own.name == "anchovy" else 1)
    beside = np.pad(landed, 1, "reflect")
    most, least = (pick(beside[:-2], beside[2:]) for pick in (np.maximum, np.minimum))
    for odd, what in (
        ((most > 0) & (landed > _JUMP * most), f"are over {_JUMP} times those of the years beside them"),
        ((landed > 0) & (landed < least / _JUMP), f"are under 1/{_JUMP} of those of the years beside them"),
        (
            (by_age > _APART * landed) | (landed > _APART * by_age),
            f"differ by over a factor of {_APART} between the tonnage and the numbers at age, which are used",
        ),
        (catches.early > catches.juveniles * _ROUNDING, "have more juveniles before the May survey than in all"),
    ):
        if odd.any():
            yield f"The {own.name} landings of {in_words(years[odd])} {what}. Check them: a fit takes catches as exact."


def _filled(years: Array, landings: Array, species: str, fill: bool, notes: list[str]) -> Array:
    missing, field = np.isnan(landings), f"{species}_catch_t"
    if missing.all():
        raise InputError(f"is missing in every year of {in_words(years)}; a fit needs the landings", field)
    if not fill:
        raise InputError(
            f"is missing in {in_words(years[missing])}, and a missing catch is not zero. Give it (0 if nothing was "
            "landed), leave those years out with first_year or last_year, or set fill_catches to interpolate",
            field,
        )
    filled = np.where(missing, np.interp(years, years[~missing], landings[~missing]), landings)
    values = ", ".join(f"{kt:.4g} in {year}" for year, kt in zip(years[missing], filled[missing], strict=True))
    notes.append(
        f"Missing {species} catches are filled as asked, along a straight line between the nearest years' landings, "
        f"and level at the ends. In thousands of tonnes: {values}."
    )
    return filled


def _share(given: float | None, part: Array, whole: Array, assumed: float) -> tuple[float, str]:
    """As set; or else over the years that have both; or else as assumed. With the words that say which."""
    known = np.isfinite(part) & (whole > 0)
    if given is not None:
        return given, ", as set"
    if known.any():
        return min(float(part[known].sum() / whole[known].sum()), 1), ", as over the years that say"
    return assumed, ""
