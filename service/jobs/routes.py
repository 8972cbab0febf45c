"""The same four routes for each kind of job."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Body, Response
from fastapi.responses import PlainTextResponse

from service.http.bodies import JsonRoute
from service.http.dependencies import Db, Id
from service.http.paging import Page, Paged
from service.jobs import queue
from service.jobs.fits import model_name, submit_fit
from service.jobs.requests import FitRequest, JobRequest, RobustnessRequest, SimulationRequest, TuningRequest
from service.jobs.schemas import ROUTES, Job, JobSummary
from service.jobs.work import submit_job
from service.models.downloads import AS_CSV, draws_file
from service.tokens.access import Reader, Scientist

router = APIRouter(prefix="/v1", tags=["Jobs"], route_class=JsonRoute)


def _add_routes(
    shape: type[JobRequest | FitRequest], example: dict[str, Any], submitting: Callable[..., int] = submit_job
) -> None:
    kind, path = shape.kind, f"/{ROUTES[shape.kind]}"
    body: Any = Annotated[shape, Body(openapi_examples={"example": {"value": example}})]

    @router.post(path, status_code=202, name=f"submit_{kind}")
    def submit(request: body, database: Db, user: Scientist, response: Response) -> Job:
        """Queue the job. Follow it at the `Location` of the reply."""
        job_id = submitting(database, user.name, request)
        response.headers["Location"] = f"/v1{path}/{job_id}"
        with database.read() as connection:
            return queue.get_job(connection, job_id)

    @router.get(path, name=f"list_{kind}_jobs")
    def list_all(database: Db, _: Reader, window: Paged) -> Page[JobSummary]:
        """The jobs without their results, newest first."""
        with database.read() as connection:
            return queue.list_jobs(connection, window, kind)

    @router.get(path + "/{id}", name=f"get_{kind}")
    def get(id: Id, database: Db, _: Reader) -> Job:
        """The job's status and progress and, once it has succeeded, its result."""
        with database.read() as connection:
            return queue.get_job(connection, id, kind)

    @router.delete(path + "/{id}", name=f"cancel_{kind}")
    def cancel(id: Id, database: Db, _: Scientist) -> Job:
        """Cancel a job that is queued or running."""
        with database.write() as connection:
            return queue.cancel_job(connection, id, kind)


_EXAMPLE = {"procedure": "omp-08-proposed", "model": "reference-2007", "replicates": 1000, "years": 20, "seed": 1}
_add_routes(SimulationRequest, {**_EXAMPLE, "scenario": "poor-recruitment", "parameters": {"beta": 0.08}})
_add_routes(RobustnessRequest, {**_EXAMPLE, "candidates": [{}, {"name": "cautious", "parameters": {"beta": 0.08}}]})
_add_routes(TuningRequest, {**_EXAMPLE, "points": 20})
_add_routes(
    FitRequest, {"name": "series-to-2015", "last_year": 2015, "anchovy": {"curve": "beverton-holt"}}, submit_fit
)


@router.get("/fits/{id}/draws.csv", **AS_CSV)
def get_fitted_draws(id: Id, database: Db, _: Reader) -> Response:
    """The fit's operating model, with a row for each draw. 409 until there is one."""
    with database.read() as connection:
        return draws_file(connection, model_name(connection, id))


@router.get("/tunings/{id}/procedure.toml", response_class=PlainTextResponse)
def get_tuned_procedure(id: Id, database: Db, _: Reader) -> str:
    """The corner point as a procedure file, which `POST /v1/procedures` can register."""
    with database.read() as connection:
        return queue.tuned_file(connection, id)
