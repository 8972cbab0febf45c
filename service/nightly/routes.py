from datetime import UTC, datetime

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from service.http.bodies import JsonRoute
from service.http.dependencies import Configured, Db
from service.jobs.queue import check_room, get_job
from service.jobs.schemas import Job, JobSummary
from service.nightly import plan
from service.nightly.plan import NightlySettings
from service.nightly.results import latest_result, latest_run_id
from service.nightly.schedule import next_night, start_run
from service.storage.columns import timestamp
from service.tokens.access import Admin, Reader

router = APIRouter(prefix="/v1/nightly", tags=["Nightly run"], route_class=JsonRoute)


class Nightly(BaseModel):
    schedule: str = Field(description="OMP_NIGHTLY as this server has it; empty if it is off")
    next_run_at: str | None
    last_run: JobSummary | None = Field(description="The newest run, which may be under way or have failed")
    latest: Job | None = Field(description="The newest run that succeeded; `result.nightly` says what changed")


@router.get("")
def get_nightly(database: Db, settings: Configured, _: Reader) -> Nightly:
    """The schedule, and the latest result."""
    with database.read() as connection:
        last_id = latest_run_id(connection)
        return Nightly(
            schedule=settings.nightly,
            next_run_at=next_night(settings.nightly, datetime.now(UTC)),
            last_run=None if last_id is None else get_job(connection, last_id),
            latest=latest_result(connection),
        )


@router.get("/settings")
def get_nightly_settings(database: Db, _: Reader) -> NightlySettings:
    """The models, weights and risk limits of the nightly run."""
    with database.read() as connection:
        return plan.get_settings(connection)


@router.put("/settings")
def set_nightly_settings(settings: NightlySettings, database: Db, admin: Admin) -> NightlySettings:
    """Replace the settings; one that is left out returns to its default. Admins only."""
    with database.write() as connection:
        plan.set_settings(connection, admin.name, settings)
    return settings


@router.post("/runs", status_code=202)
def start_nightly_run(database: Db, admin: Admin, response: Response) -> Job:
    """Run it now, besides its schedule. Admins only."""
    with database.write() as connection:
        check_room(connection)
        job = get_job(connection, start_run(connection, admin.name, timestamp()))
    response.headers["Location"] = f"/v1/robustness-runs/{job.id}"
    return job
