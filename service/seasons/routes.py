from typing import Annotated

from fastapi import APIRouter, Query, Response

from omp_rules.audit.shape import Audit
from omp_rules.fields import FIRST_YEAR, LAST_YEAR
from service.http.bodies import JsonRoute
from service.http.dependencies import Db, Id
from service.http.paging import Page, Paged
from service.seasons import decisions, revisions
from service.seasons.notes import add_note
from service.seasons.recomputation import preview_recomputation
from service.seasons.review_requests import ApprovalRequest, CommentRequest, ReturnRequest
from service.seasons.schemas import Recommendation, Recomputation, Revision
from service.tokens.access import Reader, Reviewer

router = APIRouter(prefix="/v1", tags=["Seasons"], route_class=JsonRoute)


@router.get("/recommendations")
def list_recommendations(
    database: Db,
    _: Reader,
    window: Paged,
    year: Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR)] = None,
    include_withdrawn: bool = False,
) -> Page[Revision]:
    """Every revision, newest first. Those that were withdrawn are left out unless asked for."""
    with database.read() as connection:
        return revisions.list_revisions(connection, window, year, include_withdrawn=include_withdrawn)


@router.get("/recommendations/{id}")
def get_recommendation(id: Id, database: Db, _: Reader) -> Recommendation:
    """A recommendation, with its audit and what changed since the revision before."""
    with database.read() as connection:
        return revisions.get_recommendation(connection, id)


@router.get("/recommendations/{id}/audit", response_model=Audit)
def get_audit(id: Id, database: Db, _: Reader) -> Response:
    """The audit, byte for byte as it was stored."""
    with database.read() as connection:
        return Response(revisions.stored_json(connection, id, "audit"), media_type="application/json")


@router.post("/recommendations/{id}/approval")
def approve_recommendation(
    id: Id, database: Db, user: Reviewer, request: ApprovalRequest | None = None
) -> Recommendation:
    """Put a draft in force. Whoever submitted it cannot."""
    with database.write() as connection:
        decisions.approve(connection, user.name, id, accept_assumptions=bool(request and request.accept_assumptions))
        return revisions.get_recommendation(connection, id)


@router.post("/recommendations/{id}/comments")
def comment_on_recommendation(id: Id, request: CommentRequest, database: Db, user: Reviewer) -> Recommendation:
    """Add a comment to a draft's `review_notes`."""
    with database.write() as connection:
        add_note(connection, user.name, id, "comment", request.text)
        return revisions.get_recommendation(connection, id)


@router.post("/recommendations/{id}/return")
def return_recommendation(id: Id, request: ReturnRequest, database: Db, user: Reviewer) -> Recommendation:
    """Return a draft to its author. It cannot then be approved."""
    with database.write() as connection:
        add_note(connection, user.name, id, "return", request.reason)
        return revisions.get_recommendation(connection, id)


@router.get("/recommendations/{id}/recomputation")
def get_recomputation(id: Id, database: Db, _: Reader) -> Recomputation:
    """The inputs and limits of a stale recommendation, before and after recomputing. Nothing is stored."""
    with database.read() as connection:
        return preview_recomputation(connection, id)
