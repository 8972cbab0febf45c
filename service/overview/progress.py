"""How far the seasons of the day have come: their surveys, their advice and their limits."""

import json
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from sqlalchemy import Connection

from omp_rules import May, November
from service.overview.calendar import SURVEY_MONTHS, due_from, season_at, survey_year
from service.overview.ranges import get_season
from service.overview.schemas import Season
from service.seasons.in_force import season_years
from service.seasons.revisions import procedure_of, stored_json
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision
from service.seasons.season_schemas import Announcement
from service.seasons.series import has_no_may_survey, series_values

# After `posted`, the reasons why none is awaited: the season is marked so, the procedure has no mid-year stage,
# the revised limits were announced without it, or the season is over.
SurveyState: TypeAlias = Literal["posted", "not_held", "not_used", "announced", "missed", "due", "to_come"]
_RESULTS = {"initial": November.model_fields.keys(), "mid_year": May.model_fields.keys()}


class Step(NamedTuple):
    """A survey and what came of it. `in_series` says that the series has values of it, with or without advice.

    `exceptional` has the species for which the newest advice declares Exceptional Circumstances.
    """

    year: int
    stage: AdviceStage
    survey: SurveyState
    in_series: bool
    newest: Revision | None
    approved: Revision | None
    announcements: list[Announcement]
    exceptional: list[str]

    @property
    def survey_name(self) -> str:
        return survey_name(self.year, self.stage)

    @property
    def due_from(self) -> date:
        return due_from(self.year, self.stage)

    @property
    def is_open(self) -> bool:
        if self.newest:
            return self.newest.status != "approved" or self.newest.stale
        return self.survey in ("due", "to_come")


class Progress(NamedTuple):
    """`season` is None until something is recorded for the year."""

    year: int
    season: Season | None
    steps: list[Step]

    @property
    def next_step(self) -> Step | None:
        return next((step for step in self.steps if step.is_open), None)


def survey_name(year: int, stage: AdviceStage) -> str:
    return f"{SURVEY_MONTHS[stage]} {survey_year(year, stage)}"


def seasons_of_the_day(connection: Connection, today: date) -> list[Progress]:
    """The season being worked on, and the last before it while that is being fished or has the latest limits.

    The calendar chooses them, so a season posted to a wrong year cannot take their place.
    """
    year, stored = season_at(today), season_years(connection)
    current = _progress(connection, year, today, stored=year in stored)
    before = next((each for each in stored if each < year), None)
    if before is None or (before != today.year and current.season and current.season.limits_in_force):
        return [current]
    return [current, _progress(connection, before, today, stored=True)]


def _progress(connection: Connection, year: int, today: date, *, stored: bool) -> Progress:
    season = get_season(connection, year) if stored else None
    return Progress(year, season, [_step(connection, year, stage, season, today) for stage in ADVICE_STAGES])


def _step(connection: Connection, year: int, stage: AdviceStage, season: Season | None, today: date) -> Step:
    newest: Revision | None = getattr(season, stage, None)
    announcements = [
        each
        for each in (season.announcements if season else ())
        if each.withdrawn is None and (each.stage == "initial") == (stage == "initial")
    ]
    state: SurveyState
    if newest:
        state = "posted"
    elif stage == "mid_year" and has_no_may_survey(connection, year):
        state = "not_held"
    elif stage == "mid_year" and season and season.initial and not has_mid_year(connection, season.initial):
        state = "not_used"
    elif stage == "mid_year" and announcements:
        state = "announced"
    elif year < today.year:
        state = "missed"
    else:
        state = "due" if today >= due_from(year, stage) else "to_come"
    surveyed = survey_year(year, stage)
    values = series_values(connection, surveyed).get(surveyed, {})
    in_series = any(name.endswith(("_biomass_t", "_recruits_billions")) for name in values.keys() & _RESULTS[stage])
    approved = season.approved.get(stage) if season else None
    exceptional = _exceptional(connection, newest) if newest else []
    return Step(year, stage, state, in_series, newest, approved, announcements, exceptional)


def _exceptional(connection: Connection, revision: Revision) -> list[str]:
    declared = json.loads(stored_json(connection, revision.id, "findings"))["exceptional_circumstances"]
    at_stage = declared.get("initial" if revision.stage == "initial" else "revised", {})
    return [species for species, applies in at_stage.items() if applies]


def has_mid_year(connection: Connection, initial: Revision) -> bool:
    return "revised" in procedure_of(connection, initial).stages
