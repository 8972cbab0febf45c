"""The forms for both surveys. Nothing is stored until its limits have been previewed."""

from dataclasses import replace
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import InputError
from service.errors import Conflict
from service.http.dependencies import Db, SeasonYear
from service.overview.alerting import alerting_of_flags
from service.pages.advice.survey_forms import Month, SurveyForm
from service.pages.posts import Posted
from service.pages.previews import check_previewed, fingerprint
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.reports.document import Document
from service.reports.history import survey_against_series
from service.reports.standing import changes_table
from service.reports.wording import own_fields
from service.seasons.drafts import Draft, Incomplete, draft_recommendation
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.revisions import differences
from service.seasons.series import series_values
from service.seasons.surveys import post_survey
from service.series.may_gaps import keep_incomplete
from service.series.schemas import IncompleteSurvey

router = page_router()
_SOURCES = "A value or the record"


def _preview(
    connection: Connection, survey: SurveyForm, sent: NovemberSurvey | MaySurvey, draft: Draft
) -> dict[str, Any]:
    result, warnings, changes = draft.result, draft.warnings, None
    if newest := survey.newest:
        changed = [*differences(newest.inputs, result.audit["request"]), *differences(newest.limits, result.limits)]
        changes = changes_table(changed, f"Revision {newest.revision}", "This preview", own_fields(result.audit))
    return {
        "doc": Document.of(replace(result, comments=[each for each in result.comments if each not in warnings])),
        "changes": changes,
        "fingerprint": fingerprint(result.audit, warnings),
        "warnings": warnings,
        "charts": survey_against_series(series_values(connection), survey.survey_year, sent.values()),
    }


def _gaps(connection: Connection, survey: SurveyForm, actor: str | None) -> IncompleteSurvey | None:
    """What becomes of a May survey that lacks values. With an actor, it is kept in the series."""
    if survey.month != "may" or survey.newest:
        return None
    try:
        sent = survey.form.parsed(MaySurvey.parse)
        draft_recommendation(connection, survey.year, sent)
    except Incomplete as incomplete:
        return keep_incomplete(connection, actor, survey.year, sent, incomplete)
    except (InputError, Conflict):
        pass  # It is said in its turn, with every other fault of the form.
    return None


@router.get("/seasons/{year}/{month}-survey")
def survey_page(request: Request, user: User, year: SeasonYear, month: Month, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        survey = SurveyForm(connection, year, month)
    return page(request, "survey.html", survey=survey, preview=None, gaps=None)


@router.post("/seasons/{year}/{month}-survey")
def send_survey(request: Request, typed: Posted, user: User, year: SeasonYear, month: Month, database: Db) -> Response:
    user.require("scientist")
    saving, keeping = typed.get("action") == "save", typed.get("action") == "keep"
    preview = gaps = None
    with database.read() as connection:
        survey = SurveyForm(connection, year, month, typed)
    if typed.get("action") in ("fields", "more"):
        return page(request, "survey.html", survey=survey, preview=None, gaps=None)
    form = survey.form
    with form.checked(), database.write() if saving or keeping else database.read() as connection:
        if (gaps := _gaps(connection, survey, None)) and keeping:
            check_previewed(typed, fingerprint(gaps), _SOURCES)
            _gaps(connection, survey, user.name)
            return go_to(f"/series/{year}")
        sent = survey.sent()
        draft = draft_recommendation(connection, year, sent)
        preview = _preview(connection, survey, sent, draft)
        if saving:
            check_previewed(typed, preview["fingerprint"], _SOURCES)
            try:
                with alerting_of_flags(connection, year):
                    stored, created = post_survey(connection, user.name, year, sent, draft)
            except Conflict:
                # The draft was just computed in this transaction, so a reason is all that can be lacking.
                raise InputError("is missing, and the values differ from those saved before", "reason") from None
            return go_to(f"/recommendations/{stored}?saved={'new' if created else 'unchanged'}")
    return page(request, "survey.html", form.status, survey=survey, preview=preview, gaps=gaps, shown=fingerprint(gaps))
