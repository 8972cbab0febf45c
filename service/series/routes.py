from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Response
from fastapi.openapi.models import Example

from service.calculations.examples import MAY_2007, NOVEMBER_2013
from service.http.bodies import UPLOAD_BODY, JsonRoute, TableUpload, json_response
from service.http.dependencies import Db, Id, SeasonYear
from service.overview.alerting import alerting_of_flags
from service.seasons import revisions, surveys
from service.seasons.drafts import Incomplete
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.review_requests import WithdrawalRequest
from service.seasons.schemas import Recommendation
from service.seasons.withdrawing import withdraw
from service.series import reading, uploads
from service.series.may_gaps import keep_incomplete, mark_no_may_survey
from service.series.requests import NoMaySurvey, UploadOptions
from service.series.schemas import IncompleteSurvey, Series, SeriesUpload, SeriesYear
from service.storage.database import Database
from service.tokens.access import Reader, Scientist, ScientistOrReviewer

router = APIRouter(prefix="/v1", tags=["Seasons"], route_class=JsonRoute)

_REPEATED: dict[int | str, Any] = {200: {"model": Recommendation, "description": "The same survey was posted before"}}
_INCOMPLETE = {"model": IncompleteSurvey, "description": "It lacks values: it is kept in the series, with no advice"}
_NOTHING_NEW: dict[int | str, Any] = {200: {"model": SeriesUpload, "description": "Nothing was stored"}}
_NOVEMBER = {"2014": Example(summary="November 2013, for the 2014 season", value=NOVEMBER_2013)}
_MAY = {"2007": Example(summary="May 2007, for the 2007 season", value=MAY_2007)}


def _post(database: Database, actor: str, year: int, survey: NovemberSurvey | MaySurvey) -> Response:
    with database.write() as connection, alerting_of_flags(connection, year):
        try:
            recommendation_id, created = surveys.post_survey(connection, actor, year, survey)
        except Incomplete as incomplete:
            assert isinstance(survey, MaySurvey)
            return json_response(keep_incomplete(connection, actor, year, survey, incomplete), 202)
        posted = revisions.get_recommendation(connection, recommendation_id)
    return json_response(posted, 201 if created else 200, f"/v1/recommendations/{recommendation_id}")


@router.post("/seasons/{year}/november-survey", status_code=201, response_model=Recommendation, responses=_REPEATED)
def post_november_survey(
    year: SeasonYear, survey: Annotated[NovemberSurvey, Body(openapi_examples=_NOVEMBER)], database: Db, user: Scientist
) -> Response:
    """Store the November survey, and the initial recommendation as a draft. Changed values need a `reason`."""
    return _post(database, user.name, year, survey)


@router.post(
    "/seasons/{year}/may-survey",
    status_code=201,
    response_model=Recommendation,
    responses=_REPEATED | {202: _INCOMPLETE},
)
def post_may_survey(
    year: SeasonYear, survey: Annotated[MaySurvey, Body(openapi_examples=_MAY)], database: Db, user: Scientist
) -> Response:
    """Store the May survey, and the mid-year recommendation as a draft. Changed values need a `reason`."""
    return _post(database, user.name, year, survey)


@router.post("/recommendations/{id}/withdrawal")
def withdraw_recommendation(
    id: Id, request: WithdrawalRequest, database: Db, user: ScientistOrReviewer
) -> Recommendation:
    """Take a recommendation back. A scientist may withdraw a draft; approved advice takes a reviewer."""
    # It brings back the survey before it, which may be one to flag.
    with database.write() as connection, alerting_of_flags(connection):
        withdraw(connection, user, id, request.reason)
        return revisions.get_recommendation(connection, id)


@router.post("/seasons/{year}/no-may-survey", status_code=201, responses=_NOTHING_NEW)
def post_no_may_survey(
    year: SeasonYear, request: NoMaySurvey, database: Db, user: Scientist, response: Response
) -> SeriesUpload:
    """Mark a year as having had no May survey. It changes no limit."""
    with database.write() as connection:
        done = mark_no_may_survey(connection, user.name, year, request.reason, marked=request.no_may_survey)
    response.status_code = 201 if done.stored else 200
    return done


@router.post("/series", status_code=201, openapi_extra=UPLOAD_BODY, responses=_NOTHING_NEW)
def upload_series(
    user: Scientist, upload: TableUpload, options: Annotated[UploadOptions, Query()], database: Db, response: Response
) -> SeriesUpload:
    """Add a table of surveys and catches to the series. An empty cell changes nothing, and no advice is made."""
    table = uploads.read_upload(database, *upload, confirm_unusual=options.confirm_unusual)
    done = uploads.take(database, user.name, table, options.reason, dry_run=options.dry_run)
    response.status_code = 201 if done.stored else 200
    return done


@router.get("/series")
def get_series(database: Db, _: Reader) -> Series:
    """The series as it stands, posted surveys included."""
    with database.read() as connection:
        return reading.get_series(connection)


@router.get("/series.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def get_series_csv(database: Db, _: Reader) -> Response:
    """The same, as a table that can be uploaded again."""
    with database.read() as connection:
        series = reading.get_series(connection)
    headers = {"OMP-Disagreements": str(len(series.disagreements))}
    return Response(reading.series_csv(series), headers=headers, media_type="text/csv")


@router.get("/series/{year}")
def get_series_year(year: SeasonYear, database: Db, _: Reader) -> SeriesYear:
    """Who gave each of a calendar year's values, when and why."""
    with database.read() as connection:
        return reading.get_year(connection, year)
