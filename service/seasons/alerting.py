"""The alerts about a recommendation. Each is queued inside the `Database.write` that causes it."""

from typing import Literal

from sqlalchemy import Connection

from service.alerts.queue import Alert, queue_alert, season_page
from service.seasons.revisions import get_revision, newest_revision
from service.seasons.schemas import ADVICE_NAMES, Revision

_NEXT = {
    "awaits approval": "is a draft. A reviewer other than its author can approve it or return it.",
    "is approved": "is now the advice in force.",
    "is returned": "waits for its author. The reviewer's reason is on its page.",
}


def alert_about(
    connection: Connection, recommendation_id: int, news: Literal["awaits approval", "is approved", "is returned"]
) -> None:
    revision = get_revision(connection, recommendation_id)
    alert = Alert(
        title=f"The {ADVICE_NAMES[revision.stage]} advice for {revision.year} {news}",
        text=f"Revision {revision.revision} {_NEXT[news]}",
        pages=season_page(revision.year) | {"The recommendation": f"/recommendations/{revision.id}"},
    )
    queue_alert(connection, alert)


def alert_if_restored(connection: Connection, withdrawn: Revision) -> None:
    """Withdrawing the newest revision can put the draft before it back before the reviewers."""
    newest = newest_revision(connection, withdrawn.year, withdrawn.stage)
    if newest and newest.id < withdrawn.id and newest.status == "draft" and not (newest.returned or newest.stale):
        alert_about(connection, newest.id, "awaits approval")
