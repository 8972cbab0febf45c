"""The start for a model that was fitted to surveys, perhaps to the very one that the run would scale it to."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from omp_rules.engine.graph import SPECIES
from omp_sim import OperatingModel
from service.jobs.fits import november_biomasses
from service.models.origins import stored_origins
from service.nightly.start import StartingPoint
from service.seasons.series import series_values


class FittedStart(NamedTuple):
    """`said` is empty if no model is fitted. `unscaled` is a season's start from which its November was taken."""

    point: StartingPoint
    said: str = ""
    unscaled: bool = False


def suited_to(
    connection: Connection, point: StartingPoint, models: Sequence[OperatingModel], *, chosen: bool
) -> FittedStart:
    """`chosen` says that an admin named the season. A run has one start for all its models."""
    if not (fitted := [each for each in models if each.fitted]):
        return FittedStart(point)
    november = point.start["year"] - 1 if point.start else 0
    if point.start is None or (not chosen and all((each.november_year or 0) > november for each in models)):
        stands = ", ".join(f"{each.name} in November {each.november_year or 'of no given year'}" for each in models)
        why = f"The latest stored season, {november + 1}, is older" if point.start else "No season is stored"
        whence = f"The stocks start as the models have them: {stands}. The rules give the first season's limits."
        said = f"{why}, so the stocks start as they were fitted, and no later survey is used: {stands}."
        return FittedStart(point._replace(start=None, whence=whence), said)
    unused = {each.name: _why_scaled(connection, each, november) for each in fitted}
    if any(unused.values()) or any(each.november_year != november for each in models):
        twice = (
            "was fitted to that survey already, so it counts twice. A run has one start, and another of its models "
            "needs the survey; test on the fit alone to avoid that"
        )
        said = " ".join(
            f"The stocks of {name} are rescaled to the November {november} survey. That model {why or twice}."
            for name, why in unused.items()
        )
        return FittedStart(point, said)
    rest = point.without_november
    assert rest, "a season's start has one"
    whence = (
        f"The stocks start as fitted in November {november}. {rest.whence} For any limit of that season that is not "
        "set, the rules see a November survey simulated from those stocks. The two-component model is left out, since "
        "it would have to be scaled."
    )
    said = f"The November {november} survey is in the fit already, so the stocks are not scaled to it again."
    return FittedStart(rest._replace(whence=whence), said, unscaled=True)


def _why_scaled(connection: Connection, model: OperatingModel, november: int) -> str:
    """Empty if its stocks already rest on that survey. An uploaded fit that stands in that November is taken to."""
    if (year := model.november_year) is None:
        return "does not say in which November it stands"
    if year != november:
        return f"stands in November {year}, " + ("and has not used it" if year < november else "which is later")
    if kept := [species for species in SPECIES if model.label(f"{species}_kept_from_year")]:
        return f"has {kept[0]} from another year, so the other species' survey counts twice"
    if origin := stored_origins(connection).get(model.name):
        then, now = (each.get(november, {}) for each in (origin.series, series_values(connection, november)))
        if november_biomasses(then, SPECIES) != november_biomasses(now, SPECIES):
            return "was fitted before that survey took its present values"
    return ""
