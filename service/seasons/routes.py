from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Response
from fastapi.openapi.models import Example

from omp_rules.audit.shape import Audit
from omp_rules.fields import FIRST_YEAR, LAST_YEAR
from service.calculations.examples import MAY_2007, NOVEMBER_2013
from service.http.bodies import JsonRoute, json_response
from service.http.dependencies import Db, Id, SeasonYear
from service.http.paging import Page, Paged
from service.seasons import decisions, revisions, surveys
from service.seasons.requests import AnnouncementRequest, ApprovalRequest, MaySurvey, NovemberSurvey
from service.seasons.schemas import Announcement, Recommendation, Revision
from service.storage.database import Database
from service.tokens.access import Reader, Reviewer, Scientist

router = APIRouter(prefix="/v1", tags=["Seasons"], route_class=JsonRoute)

_SURVEY_ROUTE: dict[str, Any] = {
    "status_code": 201,
    "response_model": Recommendation,
    "responses": {200: {"model": Recommendation, "description": "The same survey was posted before"}},
}
_NOVEMBER = {"2014": Example(summary="November 2013, for the 2014 season", value=NOVEMBER_2013)}
_MAY = {"2007": Example(summary="May 2007, for the 2007 season", value=MAY_2007)}
_ANNOUNCEMENT = {
    "2007": Example(
        summary="The initial anchovy TAC of 2007",
        value={"stage": "initial", "limits": {"anchovy_tac_t": 186942}, "reason": "As set in January"},
    )
}


def _post(database: Database, actor: str, year: int, survey: NovemberSurvey | MaySurvey) -> Response:
    with database.write() as connection:
        recommendation_id, created = surveys.post_survey(connection, actor, year, survey)
        recommendation = revisions.get_recommendation(connection, recommendation_id)
    return json_response(recommendation, 201 if created else 200, f"/v1/recommendations/{recommendation_id}")


@router.post("/seasons/{year}/november-survey", **_SURVEY_ROUTE)
def post_november_survey(
    year: SeasonYear, survey: Annotated[NovemberSurvey, Body(openapi_examples=_NOVEMBER)], database: Db, user: Scientist
) -> Response:
    """Store the November survey, and the initial recommendation as a draft. Changed values need a `reason`."""
    return _post(database, user.name, year, survey)


@router.post("/seasons/{year}/may-survey", **_SURVEY_ROUTE)
def post_may_survey(
    year: SeasonYear, survey: Annotated[MaySurvey, Body(openapi_examples=_MAY)], database: Db, user: Scientist
) -> Response:
    """Store the May survey, and the mid-year recommendation as a draft. Changed values need a `reason`."""
    return _post(database, user.name, year, survey)


@router.post(
    "/seasons/{year}/announcements",
    status_code=201,
    responses={200: {"model": Announcement, "description": "The same announcement already stands"}},
)
def post_announcement(
    year: SeasonYear,
    request: Annotated[AnnouncementRequest, Body(openapi_examples=_ANNOUNCEMENT)],
    database: Db,
    user: Scientist,
    response: Response,
) -> Announcement:
    """Record the limits actually set, where they depart from the advice or a survey was missed."""
    with database.write() as connection:
        announcement, created = decisions.announce(connection, user.name, year, request)
    response.status_code = 201 if created else 200
    return announcement


@router.get("/recommendations")
def list_recommendations(
    database: Db, _: Reader, window: Paged, year: Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR)] = None
) -> Page[Revision]:
    """Every revision, newest first."""
    with database.read() as connection:
        return revisions.list_revisions(connection, window, year)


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
