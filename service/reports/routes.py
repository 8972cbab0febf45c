from typing import Any

from fastapi import APIRouter, Response

from service.http.bodies import JsonRoute
from service.http.dependencies import Db, Id
from service.jobs.schemas import ROUTES, Kind
from service.reports.downloads import MEDIA_TYPES, recommendation_report
from service.reports.runs.downloads import RunFile, job_report
from service.reports.runs.yearly import MOST_REPLICATE_YEARS, Replicates, Scenario, yearly_table
from service.seasons.authorship import Details, StoredDetails, set_details, stored_details
from service.seasons.revisions import get_revision
from service.tokens.access import Reader, Scientist

router = APIRouter(prefix="/v1", tags=["Reports"], route_class=JsonRoute)


def _returns(form: str) -> dict[str, Any]:
    schema = {"type": "string"} if form in ("html", "csv") else {"type": "string", "format": "binary"}
    return {"response_class": Response, "responses": {200: {"content": {MEDIA_TYPES[form]: {"schema": schema}}}}}


@router.get("/recommendations/{id}/report.html", **_returns("html"))
def get_html_report(id: Id, database: Db, _: Reader) -> Response:
    """The recommendation document, as one HTML file that needs nothing else."""
    return recommendation_report(database, id, "html")


@router.get("/recommendations/{id}/report.pdf", **_returns("pdf"))
def get_pdf_report(id: Id, database: Db, _: Reader) -> Response:
    """The recommendation document, on A4."""
    return recommendation_report(database, id, "pdf")


@router.get("/recommendations/{id}/report.xlsx", **_returns("xlsx"))
def get_workbook(id: Id, database: Db, _: Reader) -> Response:
    """The workbook, in which every equation is a live formula."""
    return recommendation_report(database, id, "xlsx")


@router.get("/recommendations/{id}/details")
def get_document_details(id: Id, database: Db, _: Reader) -> StoredDetails:
    """The document's number, its authors and their own comments."""
    with database.read() as connection:
        return stored_details(connection, get_revision(connection, id))


@router.post("/recommendations/{id}/details")
def set_document_details(id: Id, database: Db, user: Scientist, request: Details) -> StoredDetails:
    """Change the details that are named. Approval fixes the comments; superseding or withdrawal fixes them all."""
    with database.write() as connection:
        set_details(connection, user.name, id, request)
        return stored_details(connection, get_revision(connection, id))


def _add_job_route(kind: Kind, file: RunFile, description: str) -> None:
    name, _, form = file.partition(".")

    @router.get(
        f"/{ROUTES[kind]}/{{id}}/{file}", name=f"get_{kind}_{name}_{form}", description=description, **_returns(form)
    )
    def get(id: Id, database: Db, _: Reader) -> Response:
        return job_report(database, id, file, kind)


def _add_yearly_route(kind: Kind) -> None:
    description = (
        "Each replicate's values, with a row for each year and stock. The job is repeated as they are sent: 409 if the "
        f"code has changed since it ran, 422 above {MOST_REPLICATE_YEARS} replicate-years, and 429 when busy."
    )

    @router.get(
        f"/{ROUTES[kind]}/{{id}}/yearly.csv", name=f"get_{kind}_yearly_csv", description=description, **_returns("csv")
    )
    def get(id: Id, database: Db, _: Reader, scenario: Scenario = None, replicates: Replicates = None) -> Response:
        return yearly_table(database, id, scenario, replicates, kind)


for _kind in ROUTES:
    _add_job_route(_kind, "report.html", "The result with its tables and charts, as one file. 409 until there is one.")
    _add_job_route(_kind, "report.csv", "The statistics, or a tuning's curve, with one value to a row.")
_add_job_route("simulation", "trajectories.csv", "Percentiles and single replicates by year, with one value to a row.")
_add_job_route("robustness", "comparison.csv", "The candidates on the base case, with differences from the first.")
_add_yearly_route("simulation")
_add_yearly_route("robustness")
