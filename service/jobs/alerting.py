"""The alerts about the nightly run. They start here, since the queue is what finds that a job has failed."""

from contextlib import suppress

from sqlalchemy import ColumnElement, Connection, exc, select

from service.alerts.queue import Alert, queue_alert, season_page
from service.jobs.tables import jobs
from service.seasons.revisions import surveyed_years


def nightly_alert(
    connection: Connection, title: str, text: str, job_id: int | None = None, season: int | None = None
) -> None:
    """`season` is the one that the run started from. Where that is not known, the newest is named."""
    season = season or _newest_season(connection)
    pages = {"The nightly run": "/nightly"} | ({"Its job": f"/jobs/{job_id}"} if job_id else {})
    if season:
        title, pages = f"{title} ({season} season)", pages | season_page(season)
    queue_alert(connection, Alert(title=title, text=text, pages=pages))


def alert_of_failure(connection: Connection, failed: ColumnElement[bool]) -> None:
    """For each of these jobs that is a nightly run. Its error is left out, since that may quote a survey."""
    for job_id in connection.scalars(select(jobs.c.id).where(failed, jobs.c.night.is_not(None))).all():
        nightly_alert(connection, "The nightly run failed", "It filed no new verdict. Its job's page says why.", job_id)


def _newest_season(connection: Connection) -> int | None:
    """Damage to the record may be the very reason that the run failed, and must not silence the alert."""
    with suppress(exc.DBAPIError), connection.begin_nested():
        return max(surveyed_years(connection), default=None)
    return None
