from typing import Annotated

from fastapi import APIRouter, Body, Response
from fastapi.openapi.models import Example

from service.announcements.announcing import announce
from service.announcements.requests import AnnouncementRequest
from service.http.bodies import JsonRoute
from service.http.dependencies import Db, SeasonYear
from service.seasons.season_schemas import Announcement
from service.tokens.access import Scientist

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
        announcement, created = announce(connection, user.name, year, request)
    response.status_code = 201 if created else 200
    return announcement
