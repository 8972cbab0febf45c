"""The forms for the limits actually set, and for taking them back."""

from collections.abc import Mapping

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules.errors import Fault, InputError
from omp_rules.quantities import LIMITS, limit_label
from service.announcements.announcing import announce, preview, withdraw, withdrawal_effect
from service.announcements.requests import AnnouncementRequest
from service.http.dependencies import Db, Id, SeasonYear
from service.pages.advice.limit_tables import effect_table
from service.pages.fields import CONFIRM_UNUSUAL
from service.pages.forms import Field, Form
from service.pages.posts import Posted
from service.pages.previews import check_previewed, fingerprint
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.reports.wording import STAGE_NAMES
from service.seasons.announced import get_announcement
from service.seasons.review_requests import WithdrawalRequest
from service.seasons.revisions import newest_revision, procedure_of
from service.storage.database import Database

router = page_router()
_STAGE = Field("stage", "Stage", "choice", options=(("", "Choose a stage"), *STAGE_NAMES.items()))
_REASON = Field("reason", "Reason", "text", hint="Why the limits were set so, or where they were published.")
_HEEDED = Field("heeded", "I have read the warnings, and these are the limits that were set", "tick")
_WHY_WITHDRAWN = Field("reason", "Reason", "text", hint="It is kept in the record, beside the announcement.")
_LATER = "The procedure first sets it at mid-year."


def _form(connection: Connection, year: int, typed: Mapping[str, str]) -> Form:
    initial = newest_revision(connection, year, "initial")
    names = procedure_of(connection, initial).limit_names if initial else list(LIMITS)
    later = [name for name in names if initial and name not in initial.limits["initial"]]
    limits = [Field(f"limits.{name}", limit_label(name), unit="t", hint=_LATER * (name in later)) for name in names]
    return Form([_STAGE, *limits, CONFIRM_UNUSUAL, _REASON, _HEEDED], typed)


@router.get("/seasons/{year}/announcement")
def announcement_page(request: Request, user: User, year: SeasonYear, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        form = _form(connection, year, {})
    return page(request, "announcement.html", form=form, year=year)


def _request(values: Mapping[str, object]) -> AnnouncementRequest:
    return AnnouncementRequest.parse({name: value for name, value in values.items() if name != _HEEDED.name})


@router.post("/seasons/{year}/announcement")
def send_announcement(request: Request, typed: Posted, user: User, year: SeasonYear, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        form = _form(connection, year, typed)
    shown: dict[str, object] = {}
    with form.checked():
        if not form.is_used(form.section("limits.")):
            form.refuse(Fault(form.section("limits.")[0].name, "give at least one of the limits"))
        announcement = form.parsed(_request)
        saving = typed.get("action") == "save"
        with database.write() if saving else database.read() as connection:
            reply = preview(connection, user.name, year, announcement)
            now = fingerprint(reply.stage, reply.limits, reply.warnings, reply.effect)
            shown = {"preview": reply, "changes": effect_table(reply.effect), "fingerprint": now}
            if saving:
                check_previewed(typed, now, "A value or the season")
                if reply.warnings and not form.is_given(_HEEDED.name):
                    raise InputError("must be ticked before these limits are recorded", _HEEDED.name)
                announce(connection, user.name, year, announcement)
                return go_to(f"/seasons/{year}")
    form.typed[_HEEDED.name] = ""  # These warnings may not be those that were read.
    return page(request, "announcement.html", form.status, form=form, year=year, **shown)


def _withdrawal_page(request: Request, database: Database, id: int, form: Form) -> Response:
    with database.read() as connection:
        announcement = get_announcement(connection, id)
        changes = effect_table(withdrawal_effect(connection, announcement))
    return page(request, "announcement-withdrawal.html", form.status, form=form, it=announcement, changes=changes)


@router.get("/announcements/{id}/withdrawal")
def withdrawal_page(request: Request, user: User, id: Id, database: Db) -> Response:
    user.require("scientist")
    return _withdrawal_page(request, database, id, Form([_WHY_WITHDRAWN], {}))


@router.post("/announcements/{id}/withdrawal")
def send_withdrawal(request: Request, typed: Posted, user: User, id: Id, database: Db) -> Response:
    user.require("scientist")
    form = Form([_WHY_WITHDRAWN], typed)
    with form.checked():
        reason = form.parsed(WithdrawalRequest.parse).reason
        with database.write() as connection:
            year = withdraw(connection, user.name, id, reason).year
        return go_to(f"/seasons/{year}#announcements")
    return _withdrawal_page(request, database, id, form)
