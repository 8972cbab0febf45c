from typing import Annotated, Any

from fastapi import APIRouter, Body, Response
from fastapi.openapi.models import Example

from service.calculations.examples import MAY_2007, NOVEMBER_2013
from service.http.bodies import JsonRoute, json_response
from service.http.dependencies import Db, SeasonYear
from service.seasons import revisions, surveys
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.schemas import Recommendation
from service.storage.database import Database
from service.tokens.access import Scientist

router = APIRouter(prefix="/v1", tags=["Seasons"], route_class=JsonRoute)

_SURVEY_ROUTE: dict[str, Any] = {
    "status_code": 201,
    "response_model": Recommendation,
    "responses": {200: {"model": Recommendation, "description": "The same survey was posted before"}},
}
_NOVEMBER = {"2014": Example(summary="November 2013, for the 2014 season", value=NOVEMBER_2013)}
_MAY = {"2007": Example(summary="May 2007, for the 2007 season", value=MAY_2007)}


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
