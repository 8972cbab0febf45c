"""The forms for both surveys. Nothing is stored until its limits have been previewed."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple, TypeAlias

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import InputError, Result
from omp_rules.engine.graph import SPECIES
from omp_rules.units import format_tonnes
from service.errors import Conflict
from service.http.dependencies import Db, SeasonYear
from service.pages.fields import CONFIRM_UNUSUAL, input_fields, procedure_field, report_missing, usual_inputs
from service.pages.forms import Field, Form, as_typed
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Posted, User
from service.reports.document import Document
from service.reports.standing import changes_table
from service.seasons.drafts import draft_recommendation
from service.seasons.previous import stored_previous_tac
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.revisions import differences, newest_revision, procedure_of, stored_json
from service.seasons.schemas import AdviceStage, Revision
from service.seasons.surveys import post_survey
from service.storage.columns import to_json

router = page_router()
Month: TypeAlias = Literal["november", "may"]
_STAGES: dict[Month, AdviceStage] = {"november": "initial", "may": "mid_year"}
_REASON = Field("reason", "Reason for the correction", "text", hint="Needed if any value changes. It goes on record.")


class _Survey(NamedTuple):
    """A survey's form, and what the record already has."""

    form: Form
    year: int
    month: Month
    newest: Revision | None
    initial: Revision | None
    previous_on_record: list[str]


def _opened(connection: Connection, year: int, month: Month, typed: Mapping[str, str] | None = None) -> _Survey:
    newest = newest_revision(connection, year, _STAGES[month])
    fields = input_fields(month, nested=False)
    if month == "november":
        fields = [procedure_field(connection), *fields, *input_fields("previous")]
    if typed is None:
        last_season = newest_revision(connection, year - 1, "initial")
        typed = {"procedure": last_season.procedure} if last_season else {}
        if newest:
            typed = as_typed(json.loads(stored_json(connection, newest.id, "submitted")))
    form = Form([*fields, CONFIRM_UNUSUAL, *([_REASON] if newest else [])], typed)
    initial = newest_revision(connection, year, "initial")
    return _Survey(form, year, month, newest, initial, _previous_on_record(connection, year))


def _previous_on_record(connection: Connection, year: int) -> list[str]:
    found = []
    for species in SPECIES:
        with suppress(InputError):
            tac = stored_previous_tac(connection, year, species)
            found.append(f"{format_tonnes(round(tac.tac_t))} of {species} ({tac.origin}, {tac.stage})")
    return found


def _fingerprint(result: Result) -> str:
    return hashlib.sha256(to_json(result.audit).encode()).hexdigest()


def _preview(survey: _Survey, result: Result) -> dict[str, Any]:
    changes = None
    if newest := survey.newest:
        changed = [*differences(newest.inputs, result.audit["request"]), *differences(newest.limits, result.limits)]
        changes = changes_table(changed, f"Revision {newest.revision}", "This preview")
    return {"doc": Document.of(result), "changes": changes, "fingerprint": _fingerprint(result)}


@router.get("/seasons/{year}/{month}-survey")
def survey_page(request: Request, user: User, year: SeasonYear, month: Month, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        survey = _opened(connection, year, month)
    return page(request, "survey.html", **survey._asdict(), preview=None)


@router.post("/seasons/{year}/{month}-survey")
def send_survey(request: Request, typed: Posted, user: User, year: SeasonYear, month: Month, database: Db) -> Response:
    user.require("scientist")
    saving, preview = typed.get("action") == "save", None
    with database.read() as connection:
        survey = _opened(connection, year, month, typed)
    form = survey.form
    with form.checked(), database.write() if saving else database.read() as connection:
        if not (survey.initial and procedure_of(connection, survey.initial).rule) and month == "may":
            report_missing(form, usual_inputs(month))
        sent = form.parsed(NovemberSurvey.parse) if month == "november" else form.parsed(MaySurvey.parse)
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
    return page(request, "survey.html", form.status, **survey._asdict(), preview=preview)
