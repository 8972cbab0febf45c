"""The run of surveys against the pinned projection, which shows a drift that each night's fresh start absorbs."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import takewhile
from statistics import median

from sqlalchemy import Connection

from omp_rules import Procedure
from service.errors import Conflict
from service.nightly.pinnable import Survey
from service.nightly.pins import Pin, current_pin, pin_history
from service.nightly.plan import advice_in_force
from service.overview.placing import BY_CHANCE, measured, place
from service.overview.schemas import Drift, PinnedProjection, SurveyPlacement
from service.seasons.revisions import procedure_of
from service.seasons.series import series_values
from service.settings import TIME_ZONE

CHANCE_NOTES = (
    BY_CHANCE,
    "A stock that is low one year tends to be low the next, so long runs on one side of the median come by chance too. "
    "Look at how far the surveys lie from it, and whether the gap is growing.",
)


def pinned_projection(connection: Connection) -> PinnedProjection:
    history = pin_history(connection)
    try:
        pin = current_pin(connection)
    except Conflict as fault:
        return PinnedProjection(pin=None, warnings=[str(fault)], drift=[], notes=[], history=history)
    if pin is None:
        return PinnedProjection(pin=None, warnings=[], drift=[], notes=[], history=history)
    series = series_values(connection)
    warnings: list[str] = []
    if advice := advice_in_force(connection):
        whose = f"the {'advice in force' if advice.approved_by else 'latest draft'}, for {advice.year},"
        warnings += unlike(pin, procedure_of(connection, advice), whose)
    later = (values for year, values in series.items() if year > pin.last_year)
    outrun = any(name.endswith(("_biomass_t", "_recruits_billions")) for each in later for name in each)
    if outrun or datetime.now(TIME_ZONE).year > pin.last_year:
        warnings.append(ended(pin))
    return PinnedProjection(
        pin=pin,
        warnings=[*warnings, *caveats(pin)],
        drift=drift_of(pin, series),
        notes=list(CHANCE_NOTES),
        history=history,
    )


def place_in_pin(pin: Pin, survey: Survey, year: int, results: Mapping[str, object]) -> Iterator[SurveyPlacement]:
    projected = pin.percentiles[survey].get(year, {})
    return place(survey, year, results, projected, job=pin.job, stand_in=pin.stand_in, pinned=True)


def drift_of(pin: Pin, series: Mapping[int, Mapping[str, object]], season: int | None = None) -> list[Drift]:
    """For each result of each survey, whether or not any is in yet. Surveys of later seasons are left out."""
    found = []
    for survey, years in pin.percentiles.items():
        until_then = (year for year in sorted(years) if season is None or year + (survey == "november") <= season)
        placed = [each for year in until_then for each in place_in_pin(pin, survey, year, series.get(year, {}))]
        for field in next(iter(years.values())):
            found.append(_drift(survey, field, [each for each in placed if each.field == field]))
    return found


def ended(pin: Pin) -> str:
    return f"The pinned projection ended with the surveys of {pin.last_year}, so later ones are not placed in it."


def caveats(pin: Pin) -> Iterator[str]:
    if pin.changes:
        yield f"The pinned projection is of {pin.procedure} with changes: {', '.join(pin.changes)}."
    for species in pin.unsurveyed:
        yield f"The pinned projection started with no survey of {species}, from the model's own stock."
    if pin.stand_in:
        yield "The pinned projection is on a stand-in model, and is no basis for advice."


def unlike(pin: Pin, procedure: Procedure, whose: str) -> Iterator[str]:
    if procedure.id != pin.procedure:
        yield f"The pinned projection is of another procedure, {pin.procedure}: {whose} is by {procedure.id}."
    elif procedure.version != pin.version:
        yield (
            f"The pinned projection is of another version of {pin.procedure}, {pin.version}: {whose} is by "
            f"{procedure.version}."
        )


def _side(placed: SurveyPlacement) -> int:
    return (placed.value > placed.median) - (placed.value < placed.median)


def _drift(survey: Survey, field: str, placed: list[SurveyPlacement]) -> Drift:
    side = _side(placed[-1]) if placed else 0
    run = list(takewhile(lambda each: side and _side(each) == side, reversed(placed)))
    ratios = [each.value / each.median for each in run if each.median]
    found = Drift(
        survey=survey,
        field=field,
        placements=placed,
        outside_90=sum(not each.within_90 for each in placed),
        run=len(run),
        side=("below" if side < 0 else "above") if run else None,
        ratio=median(ratios) if ratios else None,
        summary="",
    )
    found.summary = f"{survey.capitalize()} {measured(field)}: {_said(found)}"
    return found


def _said(drift: Drift) -> str:
    if not (placed := drift.placements):
        return "no survey of the projected years is on record yet."
    last = placed[-1].year
    if drift.run > 1:
        text = f"the last {drift.run} surveys, of {placed[-drift.run].year} to {last}, are all {drift.side}"
    else:
        text = f"the survey of {last} is {drift.side or 'at'}"
    text += " the projected median"
    if drift.ratio is not None:
        text += f", {'typically ' * (drift.run > 1)}at {drift.ratio:.0%} of it"
    return f"{text}. Outside the 90% range: {drift.outside_90} of {len(placed)}."
