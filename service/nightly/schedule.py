"""Starts the nightly run once for each scheduled time, however many workers are watching the clock."""

import logging
from datetime import UTC, datetime, timedelta

from cronsim import CronSim
from sqlalchemy import Connection, select

from omp_rules import InputError
from service.errors import Conflict
from service.jobs.alerting import alert_of_failure
from service.jobs.leases import Lease, ended
from service.jobs.queue import check_room, enqueue
from service.jobs.tables import jobs
from service.nightly.clocks import horizon
from service.nightly.plan import plan_run
from service.nightly.refits import refit_if_due
from service.nightly.settings import get_settings
from service.nightly.tables import nightly_schedule
from service.settings import TIME_ZONE
from service.storage.columns import timestamp, to_json
from service.storage.database import Database

_log = logging.getLogger(__name__)
_SCHEDULE = "(schedule)"
_NOT_SET_UP = "The nightly run cannot be set up"


def next_night(schedule: str, now: datetime) -> str | None:
    return timestamp(next(CronSim(schedule, now.astimezone(TIME_ZONE)))) if schedule else None


def start_if_due(database: Database, schedule: str, now: datetime) -> int | None:
    """The job that was started, if any. However many nights were missed, one run makes up for them."""
    if not schedule:
        return None
    just_after = (now + timedelta(seconds=1)).astimezone(TIME_ZONE)
    due = next(CronSim(schedule, just_after, reverse=True))
    night = timestamp(due)
    with database.read() as connection:
        if night <= _last_night(connection) <= horizon(now):
            return None
    with database.write() as connection:
        last = _last_night(connection)
        if night <= last <= horizon(now):
            return None
        if last > night:
            _log.warning("the nightly schedule was ahead of this clock, and is set back", extra={"from": last})
        connection.execute(nightly_schedule.delete())
        connection.execute(nightly_schedule.insert().values(id=1, last_night=night))
        # A new database has missed nothing.
        return start_run(connection, _SCHEDULE, due) if last and not _has_run(connection, due) else None


def start_now(connection: Connection, actor: str) -> int:
    """Queue a run besides the scheduled ones, inside `Database.write`."""
    check_room(connection)
    return start_run(connection, actor, datetime.now(UTC))


def start_run(connection: Connection, actor: str, due: datetime) -> int:
    """Queue the nightly run, after any refit. If it cannot be set up, it is stored as a failed job that says why."""
    night = _unused(connection, due)
    try:
        with connection.begin_nested():  # In PostgreSQL, a failed query would spoil the whole transaction.
            settings = get_settings(connection)
            refit = refit_if_due(connection, actor, settings)
            plan = plan_run(connection, settings)
            request = plan.request | {"about": plan.about}
            return enqueue(connection, actor, "robustness", request, plan.work.to_dict(), night=night, waits_for=refit)
    except (InputError, Conflict) as error:
        why = str(error)
    except Exception as error:
        if connection.invalidated:  # The database is down, which is no fault of the run.
            raise
        _log.exception("nightly run cannot be set up")
        why = f"it crashed with {type(error).__name__}. The log has more."
    job_id = enqueue(connection, actor, "robustness", {}, {}, night=night)
    failure = f"{_NOT_SET_UP}: {why}"
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(**ended("failed"), error=failure))
    alert_of_failure(connection, jobs.c.id == job_id)
    return job_id


def plan_after_refit(database: Database, lease: Lease) -> None:
    """If the job waited for a refit, plan it again now that the outcome is known. Later attempts keep that plan."""
    waiting = jobs.c.id == lease.job_id, jobs.c.lease == lease.token, jobs.c.waits_for.is_not(None)
    with database.read() as connection:
        if connection.scalar(select(jobs.c.id).where(*waiting)) is None:
            return
        try:
            plan = plan_run(connection, get_settings(connection))
        except (InputError, Conflict) as error:
            raise Conflict(f"{_NOT_SET_UP}: {error}") from None
    request, work = to_json(plan.request | {"about": plan.about}), to_json(plan.work.to_dict())
    with database.write() as connection:
        connection.execute(jobs.update().where(*waiting).values(request=request, work=work, waits_for=None))


def _has_run(connection: Connection, due: datetime) -> bool:
    """Keeps workers whose clocks are far apart from starting the same runs by turns.

    A run does not count if one for an earlier night followed it: it was started by a clock that was ahead.
    """
    up_to_then = jobs.c.submitted_by == _SCHEDULE, jobs.c.night < timestamp(due + timedelta(seconds=1))
    newest = connection.scalar(select(jobs.c.night).where(*up_to_then).order_by(jobs.c.id.desc()).limit(1))
    return (newest or "") >= timestamp(due)


def _unused(connection: Connection, due: datetime) -> str:
    """`night` is unique, and a clock that was ahead may have taken this one."""
    while connection.scalar(select(jobs.c.id).where(jobs.c.night == timestamp(due))):
        due += timedelta(microseconds=1)
    return timestamp(due)


def _last_night(connection: Connection) -> str:
    return connection.scalar(select(nightly_schedule.c.last_night)) or ""
