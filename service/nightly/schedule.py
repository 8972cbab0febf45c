"""Starts the nightly run once for each scheduled time, however many workers are watching the clock."""

from datetime import datetime, timedelta

from cronsim import CronSim
from sqlalchemy import Connection, select

from omp_rules import InputError
from service.jobs.leases import ended
from service.jobs.queue import check_room, enqueue
from service.jobs.tables import jobs
from service.nightly.plan import get_settings, plan_run
from service.nightly.tables import nightly_schedule
from service.settings import TIME_ZONE
from service.storage.columns import timestamp
from service.storage.database import Database

_SCHEDULE = "(schedule)"


def next_night(schedule: str, now: datetime) -> str | None:
    return timestamp(next(CronSim(schedule, now.astimezone(TIME_ZONE)))) if schedule else None


def start_if_due(database: Database, schedule: str, now: datetime) -> int | None:
    """The job that was started, if any. However many nights were missed, one run makes up for them."""
    if not schedule:
        return None
    just_after = (now + timedelta(seconds=1)).astimezone(TIME_ZONE)
    night = timestamp(next(CronSim(schedule, just_after, reverse=True)))
    with database.read() as connection:
        if _last_night(connection) >= night:
            return None
    with database.write() as connection:
        last = _last_night(connection)
        if last >= night:
            return None
        connection.execute(nightly_schedule.delete())
        connection.execute(nightly_schedule.insert().values(id=1, last_night=night))
        # A new database has missed nothing.
        return start_run(connection, _SCHEDULE, night) if last else None


def start_now(connection: Connection, actor: str) -> int:
    """Queue a run besides the scheduled ones, inside `Database.write`."""
    check_room(connection)
    return start_run(connection, actor, timestamp())


def start_run(connection: Connection, actor: str, night: str) -> int:
    """Queue the nightly run. If it cannot be set up, it is stored as a failed job that says why."""
    try:
        plan = plan_run(connection, get_settings(connection))
    except InputError as error:
        job_id = enqueue(connection, actor, "robustness", {}, {}, night=night)
        failure = f"The nightly run cannot be set up: {error}"
        connection.execute(jobs.update().where(jobs.c.id == job_id).values(**ended("failed"), error=failure))
        return job_id
    return enqueue(
        connection, actor, "robustness", plan.request | {"about": plan.about}, plan.work.to_dict(), night=night
    )


def _last_night(connection: Connection) -> str:
    return connection.scalar(select(nightly_schedule.c.last_night)) or ""
