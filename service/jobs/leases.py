"""The worker's side of the queue: claiming a job under a lease, keeping the lease, and ending it."""

import uuid
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from service.jobs.alerting import alert_of_failure
from service.jobs.schemas import Kind
from service.jobs.tables import jobs
from service.storage.columns import timestamp
from service.storage.database import Database

MOST_ATTEMPTS = 3
OPEN = ("queued", "running")
# A lease that ends this much later than our own would is taken to be from a clock that was ahead.
_SPARE_SECONDS = 60
_WAITING = {"status": "queued", "progress": 0.0, "lease": None, "lease_ends_at": None}


@dataclass(frozen=True)
class Lease:
    """A claimed job. Each change runs inside `Database.write`, and is false if the job is no longer this worker's."""

    job_id: int
    kind: Kind
    token: str
    seconds: float

    def work(self, connection: Connection) -> str:
        """Not read with the claim, where one damaged job would hold up all those behind it."""
        work: str = connection.execute(select(jobs.c.work).where(jobs.c.id == self.job_id)).scalar_one()
        return work

    def renew(self, connection: Connection, progress: float) -> bool:
        return self._set(connection, progress=progress, lease_ends_at=_in(self.seconds))

    def succeed(self, connection: Connection, result: str, error: str | None = None) -> bool:
        return self._set(connection, **ended("succeeded"), progress=1.0, result=result, error=error)

    def fail(self, connection: Connection, error: str) -> bool:
        if held := self._set(connection, **ended("failed"), error=error):
            alert_of_failure(connection, jobs.c.id == self.job_id)
        return held

    def hand_back(self, connection: Connection) -> bool:
        """Return the job to the queue. A worker that is told to stop has not used up one of the job's attempts."""
        return self._set(connection, **_WAITING, attempts=jobs.c.attempts - 1)

    def abandon(self, connection: Connection, why: str) -> bool:
        """Give up this attempt. The job is tried again if it has any left."""
        if connection.execute(select(jobs.c.attempts).where(jobs.c.id == self.job_id)).scalar_one() < MOST_ATTEMPTS:
            return self._set(connection, **_WAITING)
        return self.fail(connection, _spent(why))

    def _set(self, connection: Connection, **values: Any) -> bool:
        held = jobs.update().where(jobs.c.id == self.job_id, jobs.c.lease == self.token)
        return connection.execute(held.values(values)).rowcount == 1


def ended(status: str) -> dict[str, str | None]:
    """The columns of a job that has just ended."""
    return {"status": status, "finished_at": timestamp(), "lease": None, "lease_ends_at": None}


def claim(database: Database, seconds: float) -> Lease | None:
    """The oldest job that is queued and waits for no other, or whose worker's lease has ended."""
    with database.read() as connection:  # An idle worker looks often, and should not hold up the writers.
        wanted = _ready() | _lapsed() | _too_long(seconds)
        if connection.execute(select(jobs.c.id).where(wanted).limit(1)).first() is None:
            return None
    with database.write() as connection:
        # Cut short and not ended, so that a holder that is alive renews it and keeps its job.
        connection.execute(jobs.update().where(_too_long(seconds)).values(lease_ends_at=_in(seconds)))
        spent = _lapsed() & (jobs.c.attempts >= MOST_ATTEMPTS)
        alert_of_failure(connection, spent)
        connection.execute(
            jobs.update().where(spent).values(**ended("failed"), error=_spent("its worker died or hung"))
        )
        waiting = select(jobs.c.id, jobs.c.kind).where(_ready() | _lapsed())
        job = connection.execute(waiting.order_by(jobs.c.id).limit(1)).first()
        if job is None:
            return None
        lease = Lease(job.id, job.kind, uuid.uuid4().hex, seconds)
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


def _ready() -> ColumnElement[bool]:
    other = jobs.alias("other").c
    awaited = select(other.id).where(other.id == jobs.c.waits_for, other.status.in_(OPEN))
    return (jobs.c.status == "queued") & ~awaited.exists()


def _lapsed() -> ColumnElement[bool]:
    return (jobs.c.status == "running") & (jobs.c.lease_ends_at <= timestamp())


def _too_long(seconds: float) -> ColumnElement[bool]:
    return (jobs.c.status == "running") & (jobs.c.lease_ends_at > _in(seconds + _SPARE_SECONDS))


def _spent(why: str) -> str:
    return f"The job was started {MOST_ATTEMPTS} times, and never finished. The last time, {why}."


def _in(seconds: float) -> str:
    return timestamp(datetime.now(UTC) + timedelta(seconds=seconds))
