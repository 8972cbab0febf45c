"""How the nightly run stands."""

from collections.abc import Iterator
from datetime import UTC, datetime
from operator import itemgetter

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from service.jobs.queue import get_job, result_of
from service.jobs.schemas import Job, JobSummary
from service.jobs.unreadable import Unreadable, reading
from service.nightly.changes import changes_since
from service.nightly.results import latest_result, latest_run_id
from service.nightly.schedule import next_night


class Nightly(BaseModel):
    schedule: str = Field(description="OMP_NIGHTLY as this server has it; empty if it is off")
    next_run_at: str | None
    last_run: JobSummary | None = Field(description="The newest run, which may be under way or have failed")
    latest: Job | None = Field(description="The newest run that succeeded; `result.nightly` says what changed")
    warnings: list[str] = Field(description="Says if `latest` cannot be read, or a newer result could not be filed")


def nightly_status(connection: Connection, schedule: str) -> Nightly:
    last_id = latest_run_id(connection)
    last_run, latest = None if last_id is None else get_job(connection, last_id), latest_result(connection)
    return Nightly(
        schedule=schedule,
        next_run_at=next_night(schedule, datetime.now(UTC)),
        last_run=last_run,
        latest=latest,
        warnings=list(_warnings(last_run, latest)),
    )


def _warnings(last_run: Job | None, latest: Job | None) -> Iterator[str]:
    if last_run and last_run != latest and last_run.status == "succeeded" and last_run.error:
        yield f"Job {last_run.id}: {last_run.error}"
    if latest:
        try:
            with reading(latest.id):
                result = result_of(latest)
                # The fields that the manual promises, and those that the next run will compare.
                itemgetter("met", "verdicts", "nightly")(result)
                changes_since(result, result)
        except Unreadable as fault:
            yield str(fault)
