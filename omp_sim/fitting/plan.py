"""A fit that has been checked and is ready to run. None of this needs JAX."""

from importlib.util import find_spec
from typing import NamedTuple

from omp_rules import InputError
from omp_rules.errors import Fault
from omp_sim.fitting.catches import doubts
from omp_sim.fitting.evidence import FEWEST_SURVEYS, Evidence, gather, last_november
from omp_sim.fitting.series import Series, Years, checked, in_words
from omp_sim.fitting.settings import FitSettings
from omp_sim.fitting.standing import Standing, standing
from omp_sim.models.model import OperatingModel

EXTRA = ("jax", "jaxlib", "numpyro", "arviz_stats")
# Samples times years, of which a fit holds some twenty arrays for each species and refit.
_MOST_HELD = 4_000_000


class Plan(NamedTuple):
    """`peels` are by species, each a year shorter than the one before. `doubts` are of values that may be mistyped."""

    series: Years
    evidence: dict[str, Evidence]
    peels: dict[str, list[Evidence]]
    standings: dict[str, Standing]
    notes: list[str]
    doubts: list[str]


def check_installed() -> None:
    if not all(map(find_spec, EXTRA)):
        raise InputError(
            "fitting needs the extra `fit` (NumPyro, JAX and ArviZ), which is not installed. In omp's folder, run "
            '`make fit`, or `pip install -c constraints.txt -e ".[fit]"`'
        )


def plan(series: Series, settings: FitSettings, model: OperatingModel | None) -> Plan:
    """Both species' faults are named at once."""
    if settings.species and model is None:
        other = "anchovy" if settings.species == "sardine" else "sardine"
        raise InputError(
            f"is missing; to fit {settings.species} alone, name one to keep the {other} draws from", "model"
        )
    years = checked(series)
    last, faults = last_november(years, settings), list[Fault]()
    made = Plan(years, {}, {}, {}, [], [])
    for own in settings.fitted:
        try:
            evidence = made.evidence[own.name] = gather(years, settings, own, last)
            made.standings[own.name] = standing(years, evidence)
            made.peels[own.name] = _peels(years, settings, evidence)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError.of(faults)
    longest = max(len(each.years) for each in made.evidence.values())
    if settings.chains * settings.samples * longest * (1 + settings.retrospective) > _MOST_HELD:
        most = _MOST_HELD // (longest * (1 + settings.retrospective))
        raise InputError(f"times chains must be at most {most} for this series and its refits, to hold them", "samples")
    if later := [year for year in years if year > last]:
        made.notes.append(f"The draws stand in November {last}, so the series' {in_words(later)} is not used.")
    first = settings.first_year or 0
    if earlier := [year for year in years if year < first]:
        made.notes.append(f"The first_year is {first}, so the series' {in_words(earlier)} is not used.")
    for species, evidence in made.evidence.items():
        made.doubts.extend(doubts(evidence.years, evidence.catches, evidence.settings))
        if earlier := [year for year in years if first <= year < evidence.years[0]]:
            made.notes.append(f"The {species} fit starts with a survey, so it leaves out {in_words(earlier)}.")
    return made


def _peels(series: Years, settings: FitSettings, whole: Evidence) -> list[Evidence]:
    """Each knows nothing of the years that it lacks, even for its priors and whatever it has to assume."""
    surveyed, last = whole.years[whole.surveys["november"].positive], int(whole.years[-1])
    if settings.retrospective > (most := last - int(surveyed[FEWEST_SURVEYS - 1])):
        why = f"each refit needs {FEWEST_SURVEYS} November surveys of {whole.species}"
        raise InputError(f"can be at most {most}, since {why}", "retrospective")
    return [gather(series, settings, whole.settings, last - peel) for peel in range(1, settings.retrospective + 1)]
