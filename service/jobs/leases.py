"""The worker's side of the queue: claiming a job under a lease, keeping the lease, and ending it."""

import uuid
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from service.jobs.schemas import Kind
from service.jobs.tables import jobs
from service.storage.columns import timestamp
from service.storage.database import Database

MOST_ATTEMPTS = 3


@dataclass(frozen=True)
class Lease:
    """A claimed job. Each method runs inside `Database.write`, and is false if the job is no longer this worker's."""

    job_id: int
    kind: Kind
    work: str
    token: str
    seconds: float

    def renew(self, connection: Connection, progress: float) -> bool:
        return self._set(connection, progress=progress, lease_ends_at=_in(self.seconds))

    def succeed(self, connection: Connection, result: str) -> bool:
        return self._set(connection, **ended("succeeded"), progress=1.0, result=result)

    def fail(self, connection: Connection, error: str) -> bool:
        return self._set(connection, **ended("failed"), error=error)

    def hand_back(self, connection: Connection) -> bool:
        """Return the job to the queue. A worker that is told to stop has not used up one of the job's attempts."""
        waiting = {"status": "queued", "progress": 0.0, "lease": None, "lease_ends_at": None}
        return self._set(connection, **waiting, attempts=jobs.c.attempts - 1)

    def abandon(self, connection: Connection) -> bool:
        """End the lease now, as if this worker had died: the job is tried again if it has attempts left."""
        return self._set(connection, lease=None, lease_ends_at=timestamp())

    def _set(self, connection: Connection, **values: Any) -> bool:
        held = jobs.update().where(jobs.c.id == self.job_id, jobs.c.lease == self.token)
        return connection.execute(held.values(values)).rowcount == 1


def ended(status: str) -> dict[str, str | None]:
    """The columns of a job that has just ended."""
    return {"status": status, "finished_at": timestamp(), "lease": None, "lease_ends_at": None}


def claim(database: Database, seconds: float) -> Lease | None:
    """The oldest job that is queued, or whose worker's lease has ended."""
    with database.read() as connection:  # An idle worker looks often, and should not hold up the writers.
        if (
            connection.execute(select(jobs.c.id).where((jobs.c.status == "queued") | _lapsed()).limit(1)).first()
            is None
        ):
            return None
    with database.write() as connection:
        error = f"The job was started {MOST_ATTEMPTS} times, and each time its worker died or lost its processes."
        spent = jobs.update().where(_lapsed(), jobs.c.attempts >= MOST_ATTEMPTS)
        connection.execute(spent.values(**ended("failed"), error=error))
        waiting = select(jobs.c.id, jobs.c.kind, jobs.c.work).where((jobs.c.status == "queued") | _lapsed())
        job = connection.execute(waiting.order_by(jobs.c.id).limit(1)).first()
        if job is None:
            return None
        lease = Lease(job.id, job.kind, job.work, uuid.uuid4().hex, seconds)
        connection.execute(
            jobs.update()
            .where(jobs.c.id == job.id)
            .values(
                status="running",
                progress=0.0,
                attempts=jobs.c.attempts + 1,
                lease=lease.token,
                lease_ends_at=_in(seconds),
                started_at=timestamp(),
            )
        )
        return lease


def _lapsed() -> ColumnElement[bool]:
    return (jobs.c.status == "running") & (jobs.c.lease_ends_at <= timestamp())


def _in(seconds: float) -> str:
    return timestamp(datetime.now(UTC) + timedelta(seconds=seconds))
