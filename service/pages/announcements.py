"""The form for the limits actually set."""

from collections.abc import Mapping

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules.errors import Fault
from omp_rules.quantities import LIMITS, limit_label
from service.announcements.announcing import announce
from service.announcements.requests import AnnouncementRequest
from service.http.dependencies import Db, SeasonYear
from service.pages.fields import CONFIRM_UNUSUAL
from service.pages.forms import Field, Form
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Posted, User
from service.reports.wording import STAGE_NAMES
from service.seasons.revisions import newest_revision, procedure_of

router = page_router()
_STAGE = Field("stage", "Stage", "choice", options=(("", "Choose a stage"), *STAGE_NAMES.items()))
_REASON = Field("reason", "Reason", "text", hint="Why the limits were set so, or where they were published.")

_LATER = "The procedure first sets it at mid-year."


def _form(connection: Connection, year: int, typed: Mapping[str, str]) -> Form:
    initial = newest_revision(connection, year, "initial")
    names = procedure_of(connection, initial).limit_names if initial else list(LIMITS)
    later = [name for name in names if initial and name not in initial.limits["initial"]]
    limits = [Field(f"limits.{name}", limit_label(name), unit="t", hint=_LATER * (name in later)) for name in names]
    return Form([_STAGE, *limits, CONFIRM_UNUSUAL, _REASON], typed)


@router.get("/seasons/{year}/announcement")
def announcement_page(request: Request, user: User, year: SeasonYear, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        form = _form(connection, year, {})
    return page(request, "announcement.html", form=form, year=year)


@router.post("/seasons/{year}/announcement")
def send_announcement(request: Request, typed: Posted, user: User, year: SeasonYear, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        form = _form(connection, year, typed)
    with form.checked():
        if not form.is_used(form.section("limits.")):
            form.refuse(Fault(form.section("limits.")[0].name, "give at least one of the limits"))
        announcement = form.parsed(AnnouncementRequest.parse)
        with database.write() as connection:
            announce(connection, user.name, year, announcement)
        return go_to(f"/seasons/{year}#announcements")
    return page(request, "announcement.html", form.status, form=form, year=year)
