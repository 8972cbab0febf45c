"""The start for a model that was fitted to surveys, perhaps to later ones than the newest season's."""

from collections.abc import Sequence

from omp_sim import ObservedStart, OperatingModel
from service.nightly.start import StartingPoint, november_of


def suited_to(point: StartingPoint, models: Sequence[OperatingModel], *, chosen: bool) -> tuple[StartingPoint, str]:
    """The start, and what it does to any fitted model. `chosen` says that an admin named the season."""
    if not (fitted := [each for each in models if each.fitted]):
        return point, ""
    november = point.start["year"] - 1 if point.start else 0
    if point.start is None or (not chosen and all((each.november_year or 0) > november for each in models)):
        stands = ", ".join(f"{each.name} in November {each.november_year or 'of no given year'}" for each in models)
        why = f"The latest stored season, {november + 1}, is older" if point.start else "No season is stored"
        whence = f"The stocks start as the models have them: {stands}. The rules give the first season's limits."
        said = f"{why}, so the stocks start as they were fitted, and no later survey is used: {stands}."
        return point._replace(start=None, whence=whence), said
    start = november_of(point.start)
    return point, " ".join(_effect(start, model) for model in fitted if start.species_surveyed)


def _effect(start: ObservedStart, model: OperatingModel) -> str:
    survey, year = f"November {start.year - 1} survey", model.november_year
    used = model.fitted_to(start)
    scaled = [species for species in start.species_surveyed if species not in used]
    if not scaled:
        return f"The {survey} is in the fit already, so the stocks of {model.name} are not scaled to it again."
    if year is None:
        why = "does not say in which November it stands"
    elif year != start.year - 1:
        why = f"stands in November {year}, " + ("and has not used it" if year < start.year else "which is later")
    elif any(model.may_be_fitted_to(start, species) for species in scaled):
        why = "ends in that November but does not hold the survey's values. If the fit used them, they count twice"
    else:
        why = "is not marked as fitted to that survey's present values"
    return f"The {' and '.join(scaled)} of {model.name} are rescaled to the {survey}. That model {why}."
