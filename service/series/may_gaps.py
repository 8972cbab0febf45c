"""A May survey that lacks some values, and a year that had none."""

from sqlalchemy import Connection

from omp_rules.quantities import Input, limit_label
from omp_rules.series_table import NO_MAY_SURVEY, Value
from service.errors import Conflict
from service.seasons.drafts import Incomplete
from service.seasons.requests import MaySurvey
from service.seasons.revisions import newest_revision
from service.seasons.series import column_name, has_no_may_survey, survey_cells
from service.series import uploads
from service.series.schemas import IncompleteSurvey, SeriesUpload, Wanting


def keep_incomplete(
    connection: Connection, actor: str | None, year: int, survey: MaySurvey, incomplete: Incomplete
) -> IncompleteSurvey:
    """Keep its values in the series or, with no actor, only say what that would do."""
    if advised := newest_revision(connection, year, "mid_year"):
        # Then a missing value is far likelier a correction that left out what had not changed.
        raise incomplete.as_a_correction_of(advised.id)
    values: dict[str, Value | None] = {**survey_cells(survey.values(), november=False)}
    if not has_no_may_survey(connection, year):
        del values[NO_MAY_SURVEY]
    offered = {year: {column_name(name, value): value for name, value in values.items()}}
    kept = (
        uploads.preview(connection, offered)
        if actor is None
        else uploads.store(connection, actor, offered, survey.reason)
    )
    if survey.other_inputs:
        kept.warnings.append("The procedure's own inputs are not part of the series. Give them again with the rest.")
    wanting = [
        Wanting(stage=stage, limit=limit, wants=[_field(each) for each in wants])
        for stage, limits in incomplete.wanted.items()
        for limit, wants in limits.items()
        if wants
    ]
    missing = [fault.field for fault in incomplete.faults]
    causes = "".join(f" {limit_label(each.limit)}, {each.stage}, wants {', '.join(each.wants)}." for each in wanting)
    message = f"The survey lacks {', '.join(missing)}, so it goes into the series but gives no advice.{causes}"
    return IncompleteSurvey(**dict(kept), message=message, missing=missing, not_computed=wanting)


def _field(wanted: Input) -> str:
    return "survey_start" if wanted.symbol == "survey_start" else wanted.field.removeprefix("may.")


def mark_no_may_survey(connection: Connection, actor: str, year: int, reason: str, *, marked: bool) -> SeriesUpload:
    """Mark a year as having had no May survey, or take the mark back."""
    if marked and (advised := newest_revision(connection, year, "mid_year")):
        raise Conflict(f"The {year} season has a May survey (recommendation {advised.id}). Withdraw that first.")
    return uploads.store(connection, actor, {year: {NO_MAY_SURVEY: True if marked else None}}, reason)
