"""How the nightly run stands."""

from datetime import UTC, datetime
from operator import itemgetter

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from service.jobs.queue import get_job, result_of
from service.jobs.schemas import Job, JobSummary
from service.jobs.unreadable import Unreadable, reading
from service.nightly.changes import changes_since
from service.nightly.opening import Opening, opening_of
from service.nightly.refits import Refit, current_refit
from service.nightly.results import latest_result, latest_run_id
from service.nightly.schedule import next_night


class Nightly(BaseModel):
    summary: str | None = Field(
        description="Of `latest`: the verdict, its cause, and what changed since the run before"
    )
    verdict: str | None = Field(description="Of `latest`: meets, breaches or too close to call. An early one has none")
    schedule: str = Field(description="OMP_NIGHTLY as this server has it; empty if it is off")
    next_run_at: str | None
    last_run: JobSummary | None = Field(description="The newest run, which may be under way or have failed")
    latest: Job | None = Field(description="The newest run that succeeded; `result.nightly` says what changed")
    warnings: list[str] = Field(description="Says if `latest` cannot be read, or a newer result could not be filed")
    refit: Refit | None = Field(None, description="How the refit stands now, if an admin has asked for one")


def nightly_status(connection: Connection, schedule: str) -> Nightly:
    last_id = latest_run_id(connection)
    last_run, latest = None if last_id is None else get_job(connection, last_id), latest_result(connection)
    opening, warnings = None, []
    if last_run and last_run != latest and last_run.status == "succeeded" and last_run.error:
        warnings.append(f"Job {last_run.id}: {last_run.error}")
    try:
        opening = _opening(latest) if latest else None
    except Unreadable as fault:
        warnings.append(str(fault))
    return Nightly(
        summary=opening.summary if opening else None,
        verdict=opening.verdict if opening else None,
        schedule=schedule,
        next_run_at=next_night(schedule, datetime.now(UTC)),
        last_run=last_run,
        latest=latest,
        warnings=warnings,
        refit=current_refit(connection),
    )


def _opening(latest: Job) -> Opening:
    with reading(latest.id):
        result = result_of(latest)
        # The fields that the manual promises, and those that the next run will compare.
        itemgetter("met", "verdicts", "nightly")(result)
        changes_since(result, result)
        return opening_of(result)
