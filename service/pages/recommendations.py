"""A recommendation: its working, how it differs from other revisions, its approval and its downloads."""

from collections.abc import Mapping

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import InputError
from service.errors import Conflict, NotFound
from service.http.dependencies import Db, Id
from service.overview.ranges import place_surveys
from service.pages.forms import Field, Form
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Posted, User
from service.reports import formats
from service.reports.curves import audit_curves
from service.reports.document import Document, result_of
from service.reports.downloads import download, recommendation_report
from service.reports.standing import revisions_compared
from service.reports.wording import own_fields
from service.seasons import revisions
from service.seasons.decisions import approve, check_approvable
from service.seasons.schemas import Recommendation
from service.storage.database import Database
from service.tokens.names import same_person
from service.tokens.schemas import Token

router = page_router()
_ACCEPT = Field("accept_assumptions", "I have read the assumptions, and accept them", "tick")
_MOST_REVISIONS = 20
_SAVED = {
    "new": "The survey was saved.",
    "unchanged": "These values were on record already, so no new revision was made.",
}


def _obstacle(connection: Connection, stored: Recommendation, user: Token) -> str:
    """Why this user cannot approve it now, if there is a reason. `approve` has the last word."""
    try:
        check_approvable(connection, stored)
    except Conflict as error:
        return str(error)
    if same_person(user.name, stored.submitted_by):
        return "You submitted this draft, so someone else must approve it."
    return "" if "reviewer" in user.roles else "This draft is waiting for a reviewer."


def _page(request: Request, user: Token, database: Database, id: int, form: Form, asked: Mapping[str, str]) -> Response:
    with database.read() as connection:
        stored = revisions.get_recommendation(connection, id)
        obstacle = _obstacle(connection, stored, user)
        placed = place_surveys(connection, stored)
        siblings = revisions.newest_revisions(connection, stored.year, stored.stage, _MOST_REVISIONS)
    others = {str(each.revision): each for each in siblings if each.id != id}
    doc = Document.of(result_of(stored), stored)
    changes = doc.changes
    if against := asked.get("against"):
        if against not in others:
            raise NotFound("There is no such revision to compare this one with.")
        changes = revisions_compared(
            revisions.changes(others[against], stored), stored.revision, own_fields(stored.audit)
        )
    return page(
        request,
        "recommendation.html",
        form.status,
        stored=stored,
        doc=doc,
        form=form,
        obstacle=obstacle,
        placed=placed,
        newest=siblings[0],
        others=list(others.values()),
        changes=changes,
        saved=_SAVED.get(asked.get("saved", "")),
        charts=audit_curves(stored.audit, f"{stored.year} season"),
    )


@router.get("/recommendations/{id}")
def recommendation_page(request: Request, user: User, id: Id, database: Db) -> Response:
    return _page(request, user, database, id, Form([_ACCEPT], {}), request.query_params)


@router.post("/recommendations/{id}/approval")
def send_approval(request: Request, user: User, typed: Posted, id: Id, database: Db) -> Response:
    user.require("reviewer")
    form = Form([_ACCEPT], typed)
    with form.checked(), database.write() as connection:
        try:
            approve(connection, user.name, id, accept_assumptions=_ACCEPT.name in form.values())
        except InputError:
            raise InputError("must be ticked, because the limits rest on assumptions", _ACCEPT.name) from None
        return go_to(f"/recommendations/{id}")
    return _page(request, user, database, id, form, {})


@router.get("/recommendations/{id}/report.{form}")
def download_report(_: User, id: Id, form: formats.Form, database: Db) -> Response:
    return recommendation_report(database, id, form)


@router.get("/recommendations/{id}/audit.json")
def download_audit(_: User, id: Id, database: Db) -> Response:
    with database.read() as connection:
        return download(revisions.stored_json(connection, id, "audit").encode(), f"audit-{id}", "json")
