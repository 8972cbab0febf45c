"""Places a season's surveys within the ranges of the last projection made before them. No limit depends on this."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from omp_rules.units import format_number, format_tonnes
from service.jobs.tables import jobs
from service.jobs.unreadable import Unreadable, reading
from service.nightly.clocks import horizon
from service.nightly.tables import nightly_results
from service.overview.schemas import Season, SurveyPlacement
from service.seasons.in_force import stored_season
from service.seasons.revisions import first_revision, newest_revision
from service.seasons.schemas import Revision
from service.seasons.tables import recommendations, withdrawals
from service.storage.chain import events

_COASTS = ("sardine_west_biomass_t", "sardine_south_biomass_t")


class Placed(NamedTuple):
    ranges: list[SurveyPlacement]
    warnings: list[str]

    @property
    def flags(self) -> list[SurveyPlacement]:
        return [each for each in self.ranges if not each.within_90]


def get_season(connection: Connection, year: int) -> Season:
    stored = stored_season(connection, year)
    placed = place_surveys(connection, *filter(None, (stored.initial, stored.mid_year)))
    return Season(
        **dict(stored), survey_ranges=placed.ranges, survey_flags=placed.flags, survey_warnings=placed.warnings
    )


def place_surveys(connection: Connection, *revisions: Revision) -> Placed:
    placed = Placed([], [])
    for revision in revisions:
        survey, year = ("november", revision.year - 1) if revision.stage == "initial" else ("may", revision.year)
        try:
            for job_id, stored in _projections(connection, revision):
                with reading(job_id):
                    if ranges := list(_place(revision, survey, year, job_id, json.loads(stored))):
                        placed.ranges.extend(ranges)
                        break
        except Unreadable as fault:
            placed.warnings.append(f"The {survey.capitalize()} {year} survey is not placed in a projection. {fault}")
    return placed


def _projections(connection: Connection, revision: Revision) -> list[tuple[int, str]]:
    """The runs that may have been the last before the survey, newest first, by id since a clock can be wrong.

    A corrected survey is placed in the same projection as at first: later ones start from the survey itself.
    A run that started from a withdrawn survey is passed over.
    """
    first = first_revision(connection, revision.year, revision.stage) or revision
    runs = nightly_results.c
    newest = select(runs.id, runs.made_at, runs.surveys).order_by(runs.id.desc())
    before = newest.where(runs.made_at < first.submitted_at).limit(1)
    earlier = connection.execute(before).first()
    while earlier and (posted := _withdrawn_start(connection, earlier.id, earlier.made_at)):
        earlier = connection.execute(before.where(runs.made_at < posted)).first()
    # One dated in the future came before the survey if it still projects it.
    undated = connection.execute(newest.where(runs.made_at > horizon(), runs.id > (earlier.id if earlier else 0)))
    return [(run.id, run.surveys) for run in (*undated, earlier) if run]


def _withdrawn_start(connection: Connection, job_id: int, made_at: str) -> str | None:
    """If a run started from a survey that has since been withdrawn, when that survey was posted."""
    stored = recommendations.c
    withdrawn = select(stored.year, stored.stage, stored.inputs, events.c.at).join_from(recommendations, events)
    withdrawn = withdrawn.where(stored.id.in_(select(withdrawals.c.withdrawn_id)), events.c.at <= made_at)
    if not (candidates := connection.execute(withdrawn.order_by(stored.id.desc())).all()):
        return None
    with reading(job_id):
        request = connection.execute(select(jobs.c.request).where(jobs.c.id == job_id)).scalar_one()
        start = json.loads(request).get("start") or {}
    for year, stage, inputs, posted in candidates:
        survey = "november" if stage == "initial" else "may"
        if (year, json.loads(inputs).get(survey, {})) == (start.get("year"), start.get(survey)):
            # A revision that stands may have the very same survey.
            standing = newest_revision(connection, year, stage)
            if not standing or standing.inputs.get(survey, {}) != start[survey] or standing.submitted_at > made_at:
                return str(posted)
    return None


def _place(revision: Revision, survey: str, year: int, job_id: int, surveys: Any) -> Iterator[SurveyPlacement]:
    for field, percentiles in surveys[survey].get(str(year), {}).items():
        if (value := _result(revision.inputs.get(survey, {}), field)) is None:
            continue
        ranges = {90: (percentiles["5"], percentiles["95"]), 95: (percentiles["2.5"], percentiles["97.5"])}
        inside = {level: low <= value <= high for level, (low, high) in ranges.items()}
        yield SurveyPlacement(
            survey=survey,
            field=field,
            value=value,
            range_90=ranges[90],
            range_95=ranges[95],
            within_90=inside[90],
            within_95=inside[95],
            job=job_id,
            stand_in=surveys["stand_in"],
            message=_message(f"{survey.capitalize()} {year}", field, value, ranges, inside, surveys["stand_in"]),
        )


def _result(survey: Mapping[str, float], field: str) -> float | None:
    """A survey holds only what its procedure asked for, which for sardine may be the two coasts."""
    coasts = [survey[name] for name in _COASTS if name in survey and field == "sardine_biomass_t"]
    return survey.get(field, sum(coasts) if len(coasts) == len(_COASTS) else None)


def _message(
    when: str,
    field: str,
    value: float,
    ranges: Mapping[int, tuple[float, float]],
    inside: Mapping[int, bool],
    stand_in: bool,
) -> str:
    species, what, unit = field.split("_")
    level = 90 if inside[95] else 95
    found, low, high = (
        format_tonnes(round(each)) if unit == "t" else f"{format_number(each, 4)} billion"
        for each in (value, *ranges[level])
    )
    side = "within" if inside[level] else "below" if value < ranges[level][0] else "above"
    what = "biomass" if what == "biomass" else "recruitment"
    text = f"The {when} {species} {what} of {found} is {side} the projected {level}% range of {low} to {high}."
    if not inside[90]:
        text += " The working group may wish to consider Exceptional Circumstances; no limit was changed."
    return text + " The projection is on a stand-in model, and is no basis for advice." * stand_in
