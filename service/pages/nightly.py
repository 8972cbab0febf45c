"""The latest nightly result, beside the latest tuning of the same procedure."""

from fastapi import Request, Response
from sqlalchemy import Connection

from service.http.dependencies import Configured, Db
from service.http.paging import Window
from service.jobs.queue import get_job, list_jobs
from service.jobs.schemas import Job
from service.nightly.routes import get_nightly, start_nightly_run
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Posted, User
from service.reports.runs.findings import findings_of

router = page_router()


def _latest_tuning(connection: Connection, procedure: str) -> Job | None:
    for job in list_jobs(connection, Window(), "tuning").items:
        if job.status == "succeeded" and job.request["procedure"] == procedure:
            return get_job(connection, job.id)
    return None


@router.get("/nightly")
def nightly_page(request: Request, user: User, database: Db, settings: Configured) -> Response:
    nightly = get_nightly(database, settings, user)
    found = tuning = tuned = None
    if nightly.latest and nightly.latest.result:
        found = findings_of(nightly.latest.result)
        with database.read() as connection:
            tuning = _latest_tuning(connection, nightly.latest.request["procedure"])
        tuned = findings_of(tuning.result) if tuning and tuning.result else None
    return page(request, "nightly.html", nightly=nightly, found=found, tuning=tuning, tuned=tuned)


@router.post("/nightly/runs")
def send_nightly_run(user: User, _: Posted, database: Db) -> Response:
    user.require("admin")
    return go_to(f"/jobs/{start_nightly_run(database, user, Response()).id}")
