"""The forms for both surveys. Nothing is stored until its limits have been previewed."""

import hashlib
from typing import Any

from fastapi import Request, Response

from omp_rules import InputError, Result
from service.errors import Conflict
from service.http.dependencies import Db, SeasonYear
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Posted, User
from service.pages.survey_forms import Month, SurveyForm
from service.reports.document import Document
from service.reports.standing import changes_table
from service.reports.wording import own_fields
from service.seasons.drafts import draft_recommendation
from service.seasons.revisions import differences
from service.seasons.surveys import post_survey
from service.storage.columns import to_json

router = page_router()


def _fingerprint(result: Result) -> str:
    return hashlib.sha256(to_json(result.audit).encode()).hexdigest()


def _preview(survey: SurveyForm, result: Result) -> dict[str, Any]:
    changes = None
    if newest := survey.newest:
        changed = [*differences(newest.inputs, result.audit["request"]), *differences(newest.limits, result.limits)]
        changes = changes_table(changed, f"Revision {newest.revision}", "This preview", own_fields(result.audit))
    return {"doc": Document.of(result), "changes": changes, "fingerprint": _fingerprint(result)}


@router.get("/seasons/{year}/{month}-survey")
def survey_page(request: Request, user: User, year: SeasonYear, month: Month, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        survey = SurveyForm(connection, year, month)
    return page(request, "survey.html", survey=survey, preview=None)


@router.post("/seasons/{year}/{month}-survey")
def send_survey(request: Request, typed: Posted, user: User, year: SeasonYear, month: Month, database: Db) -> Response:
    user.require("scientist")
    saving, preview = typed.get("action") == "save", None
    with database.read() as connection:
        survey = SurveyForm(connection, year, month, typed)
    if typed.get("action") == "fields":
        return page(request, "survey.html", survey=survey, preview=None)
    form = survey.form
    with form.checked(), database.write() if saving else database.read() as connection:
        sent = survey.sent()
        draft = draft_recommendation(connection, year, sent)
        preview = _preview(survey, draft.result)
        if saving and typed.get("previewed") != preview["fingerprint"]:
            raise Conflict("Something changed after the last preview. Check this new one, and save again.")
        if saving:
            try:
                stored, created = post_survey(connection, user.name, year, sent, draft)
            except Conflict:
                # The draft was just computed in this transaction, so a reason is all that can be lacking.
                raise InputError("is missing, and the values differ from those saved before", "reason") from None
            return go_to(f"/recommendations/{stored}?saved={'new' if created else 'unchanged'}")
    return page(request, "survey.html", form.status, survey=survey, preview=preview)
