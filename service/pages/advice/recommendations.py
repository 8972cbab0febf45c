"""A recommendation: its working, how it differs from other revisions, its review and its downloads."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import InputError
from service.errors import Conflict, Forbidden, NotFound
from service.http.dependencies import Db, Id
from service.overview.alerting import alerting_of_flags
from service.overview.ranges import place_surveys
from service.pages.advice.review_forms import ACCEPT, ReviewForms
from service.pages.posts import Posted
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.reports import formats
from service.reports.curves import audit_curves
from service.reports.downloads import download, recommendation_report
from service.reports.standing import changes_table, revisions_compared
from service.reports.stored import stored_document
from service.reports.wording import own_fields
from service.seasons import revisions
from service.seasons.decisions import approve, check_approvable, likeness_to_author
from service.seasons.notes import add_note
from service.seasons.recomputation import preview_recomputation
from service.seasons.review_requests import CommentRequest, WithdrawalRequest
from service.seasons.schemas import NoteKind, Recommendation
from service.seasons.withdrawing import check_withdrawable, withdraw
from service.storage.database import Database
from service.tokens.schemas import Actor

router = page_router()
_MOST_REVISIONS = 20
_SAVED = {
    "new": "The survey was saved.",
    "unchanged": "These values were on record already, so no new revision was made.",
    "comment": "Your comment was added.",
    "return": "The draft was returned to its author.",
}


def _obstacle(connection: Connection, stored: Recommendation, user: Actor) -> str:
    """Why this user cannot approve it now, if there is a reason. `approve` has the last word."""
    try:
        check_approvable(connection, stored)
    except Conflict as error:
        return str(error)
    alike = likeness_to_author(connection, user.name, stored)
    if alike.same:
        return "You submitted this draft, so someone else must approve it."
    if "reviewer" not in user.roles:
        return "This draft is waiting for a reviewer."
    return alike.doubt and f"Whoever submitted a draft cannot approve it. {alike.doubt.replace('`', '')}"


def _withdrawal_obstacle(connection: Connection, stored: Recommendation, user: Actor) -> str:
    try:
        check_withdrawable(connection, user, stored)
    except (Conflict, Forbidden) as error:
        return str(error)
    return ""


def _recomputation(connection: Connection, stored: Recommendation) -> dict[str, Any] | None:
    if not stored.stale or stored.status == "superseded":
        return None
    preview = preview_recomputation(connection, stored.id)
    table = changes_table([*preview.inputs, *preview.limits], "Now", "Recomputed", own_fields(stored.audit))
    return {**dict(preview), "table": table}


def _page(
    request: Request, user: Actor, database: Database, id: int, forms: ReviewForms, asked: Mapping[str, str]
) -> Response:
    with database.read() as connection:
        stored = revisions.get_recommendation(connection, id)
        obstacle = _obstacle(connection, stored, user)
        withdrawal_obstacle = _withdrawal_obstacle(connection, stored, user)
        recomputation = _recomputation(connection, stored)
        placed = place_surveys(connection, *([] if stored.withdrawn else [stored]))
        doc = stored_document(connection, stored)
        siblings = revisions.newest_revisions(connection, stored.year, stored.stage, _MOST_REVISIONS)
    others = {str(each.revision): each for each in siblings if each.id != id}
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
        forms.status,
        stored=stored,
        doc=doc,
        forms=forms,
        withdrawal_obstacle=withdrawal_obstacle,
        recomputation=recomputation,
        obstacle=obstacle,
        placed=placed,
        newest=next(iter(siblings), None),
        others=list(others.values()),
        changes=changes,
        saved=_SAVED.get(asked.get("saved", "")),
        charts=audit_curves(stored.audit, f"{stored.year} season"),
    )


@router.get("/recommendations/{id}")
def recommendation_page(request: Request, user: User, id: Id, database: Db) -> Response:
    return _page(request, user, database, id, ReviewForms.of({}), request.query_params)


@router.post("/recommendations/{id}/approval")
def send_approval(request: Request, user: User, typed: Posted, id: Id, database: Db) -> Response:
    user.require("reviewer")
    forms = ReviewForms.of(typed)
    with forms.approval.checked(), database.write() as connection:
        try:
            approve(connection, user.name, id, accept_assumptions=ACCEPT.name in forms.approval.values())
        except InputError:
            raise InputError("must be ticked, because the limits rest on assumptions", ACCEPT.name) from None
        return go_to(f"/recommendations/{id}")
    return _page(request, user, database, id, forms, {})


@router.post("/recommendations/{id}/notes")
def send_note(request: Request, user: User, typed: Posted, id: Id, database: Db) -> Response:
    user.require("reviewer")
    forms = ReviewForms.of(typed)
    kind: NoteKind = "return" if typed.get("action") == "return" else "comment"
    with forms.note.checked(), database.write() as connection:
        add_note(connection, user.name, id, kind, forms.note.parsed(CommentRequest.parse).text)
        return go_to(f"/recommendations/{id}?saved={kind}")
    return _page(request, user, database, id, forms, {})


@router.post("/recommendations/{id}/withdrawal")
def send_withdrawal(request: Request, user: User, typed: Posted, id: Id, database: Db) -> Response:
    forms = ReviewForms.of(typed)
    with forms.withdrawal.checked(), database.write() as connection, alerting_of_flags(connection):
        withdraw(connection, user, id, forms.withdrawal.parsed(WithdrawalRequest.parse).reason)
        return go_to(f"/recommendations/{id}")
    return _page(request, user, database, id, forms, {})


@router.get("/recommendations/{id}/report.{form}")
def download_report(_: User, id: Id, form: formats.Form, database: Db) -> Response:
    return recommendation_report(database, id, form)


@router.get("/recommendations/{id}/audit.json")
def download_audit(_: User, id: Id, database: Db) -> Response:
    with database.read() as connection:
        return download(revisions.stored_json(connection, id, "audit").encode(), f"audit-{id}", "json")
