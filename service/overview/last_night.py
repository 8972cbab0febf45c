"""What the nightly run last found, and whether that is still news."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from service.jobs.queue import result_of
from service.jobs.schemas import Job, JobSummary
from service.jobs.unreadable import Unreadable, reading
from service.nightly.opening import Opening, breach_of, opening_of
from service.nightly.overdue import missed_since
from service.nightly.schedule import next_night
from service.nightly.status import nightly_status


class Found(NamedTuple):
    job: Job
    opening: Opening
    start: str
    causes: list[str]
    breach: str | None


class LastNight(NamedTuple):
    """`missed` is the first scheduled time since `run` for which no run was started."""

    run: JobSummary | None
    found: Found | None
    missed: str | None
    next_run_at: str | None
    warnings: list[str]

    @property
    def trouble(self) -> str | None:
        """In a few words, what about the run should not be overlooked."""
        if self.missed:
            return "is overdue"
        if self.run and self.run.status == "failed":
            return "failed"
        if self.warnings:
            return "has a result that cannot be used"
        return self.found.breach if self.found else None


def last_night(connection: Connection, schedule: str, now: datetime) -> LastNight:
    status = nightly_status(connection, schedule)
    found, warnings = None, status.warnings
    if status.latest:
        try:
            found = _found(status.latest)
        except Unreadable as fault:
            warnings = list(dict.fromkeys([*warnings, str(fault)]))
    missed = missed_since(status.last_run.submitted_at, schedule, now) if status.last_run else None
    return LastNight(status.last_run, found, missed, next_night(schedule, now), warnings)


def _found(job: Job) -> Found:
    with reading(job.id):
        result = result_of(job)
        since = result["nightly"]["since_last_run"]
        causes = list(map(str, since["causes"])) if since else []
        return Found(job, opening_of(result), str(result["nightly"]["start"]), causes, breach_of(result))
