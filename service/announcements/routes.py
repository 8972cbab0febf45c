from typing import Annotated

from fastapi import APIRouter, Body, Query, Response
from fastapi.openapi.models import Example

from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import Stage
from service.announcements.announcing import announce, preview, withdraw
from service.announcements.requests import AnnouncementRequest
from service.announcements.schemas import AnnouncementReply
from service.http.bodies import JsonRoute
from service.http.dependencies import Db, Id, SeasonYear
from service.seasons.in_force import derived_audit
from service.seasons.review_requests import WithdrawalRequest
from service.seasons.season_schemas import Announcement
from service.storage.columns import to_json
from service.tokens.access import Reader, Scientist

router = APIRouter(prefix="/v1", tags=["Seasons"], route_class=JsonRoute)

_ANNOUNCEMENT = {
    "2007": Example(
        summary="The initial anchovy TAC of 2007",
        value={"stage": "initial", "limits": {"anchovy_tac_t": 186942}, "reason": "As set in January"},
    )
}


@router.post(
    "/seasons/{year}/announcements",
    status_code=201,
    responses={200: {"model": AnnouncementReply, "description": "A dry run, or the same announcement already stands"}},
)
def post_announcement(
    year: SeasonYear,
    request: Annotated[AnnouncementRequest, Body(openapi_examples=_ANNOUNCEMENT)],
    database: Db,
    user: Scientist,
    response: Response,
    dry_run: Annotated[bool, Query(description="Give the warnings and the effect, and store nothing")] = False,
) -> AnnouncementReply:
    """Record the limits actually set, where they depart from the advice or a survey was missed."""
    if dry_run:
        response.status_code = 200
        with database.read() as connection:
            return preview(connection, user.name, year, request)
    with database.write() as connection:
        announcement, created = announce(connection, user.name, year, request)
    response.status_code = 201 if created else 200
    return announcement


@router.post("/announcements/{id}/withdrawal")
def withdraw_announcement(id: Id, request: WithdrawalRequest, database: Db, user: Scientist) -> Announcement:
    """Take an announcement back. It stays in the record, and counts for nothing."""
    with database.write() as connection:
        return withdraw(connection, user.name, id, request.reason)


@router.get("/seasons/{year}/derived/{stage}/audit", response_model=Audit)
def get_derived_audit(year: SeasonYear, stage: Stage, database: Db, _: Reader) -> Response:
    """The audit of the limits that a stage now derives from those announced. `omp verify` checks it."""
    with database.read() as connection:
        return Response(to_json(derived_audit(connection, year, stage)), media_type="application/json")
