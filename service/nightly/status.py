"""How the nightly run stands."""

from datetime import UTC, datetime

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from service.jobs.queue import get_job
from service.jobs.schemas import Job, JobSummary
from service.nightly.results import latest_result, latest_run_id
from service.nightly.schedule import next_night


class Nightly(BaseModel):
    schedule: str = Field(description="OMP_NIGHTLY as this server has it; empty if it is off")
    next_run_at: str | None
    last_run: JobSummary | None = Field(description="The newest run, which may be under way or have failed")
    latest: Job | None = Field(description="The newest run that succeeded; `result.nightly` says what changed")


def nightly_status(connection: Connection, schedule: str) -> Nightly:
    last_id = latest_run_id(connection)
    return Nightly(
        schedule=schedule,
        next_run_at=next_night(schedule, datetime.now(UTC)),
        last_run=None if last_id is None else get_job(connection, last_id),
        latest=latest_result(connection),
    )
