"""A nightly run that has not started an hour after its time."""

from datetime import datetime

from sqlalchemy import Connection, func, select

from service.alerts.tables import alert_state
from service.jobs.alerting import nightly_alert
from service.jobs.tables import jobs
from service.nightly.clocks import horizon
from service.nightly.schedule import next_night
from service.nightly.tables import nightly_schedule
from service.storage.columns import timestamp
from service.storage.database import Database

_WHY = "It had not started an hour after its time: no worker was running, or all were busy with other jobs."


def missed_since(since: str, schedule: str, now: datetime) -> str | None:
    """The first scheduled time after `since`, if that is long past."""
    due = next_night(schedule, datetime.fromisoformat(since))
    return due if due and _is_long_past(due, now) else None


def alert_if_overdue(database: Database, schedule: str, now: datetime) -> None:
    """Once, however many workers look and however long it lasts."""
    with database.read() as connection:
        if not _is_news(connection, schedule, now):
            return
    with database.write() as connection:
        if _is_news(connection, schedule, now):
            connection.execute(alert_state.update().values(overdue_said_at=timestamp(now)))
            nightly_alert(connection, "The nightly run is overdue", _WHY)


def _is_long_past(due: str, now: datetime) -> bool:
    """A worker whose clock is a little behind has missed nothing."""
    return horizon(datetime.fromisoformat(due)) < timestamp(now)


def _is_news(connection: Connection, schedule: str, now: datetime) -> bool:
    # A new or restored database has missed nothing.
    if not (schedule and (dealt_with := connection.scalar(select(nightly_schedule.c.last_night)))):
        return False
    runs, refit = jobs.c.night.is_not(None), jobs.alias("refit").c
    queued = connection.scalar(select(jobs.c.submitted_at).where(runs).order_by(jobs.c.id.desc()).limit(1))
    refitting = select(refit.id).where(refit.id == jobs.c.waits_for, refit.started_at.is_not(None)).exists()
    unstarted = select(func.min(jobs.c.night)).where(jobs.c.status == "queued", jobs.c.started_at.is_(None), ~refitting)
    due = connection.scalar(unstarted) or missed_since(max(dealt_with, queued or ""), schedule, now)
    said = connection.scalar(select(alert_state.c.overdue_said_at)) or ""
    return bool(due and _is_long_past(due, now) and not due <= said <= horizon(now))
