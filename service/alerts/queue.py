"""The features' side of alerts. Each change runs inside the `Database.write` that causes it."""

from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Connection, func, select

from service.alerts.tables import alert_state, alerts
from service.settings import TIME_ZONE
from service.storage.columns import timestamp


class Alert(BaseModel):
    """Made only of the program's own words, years and ids: no figure, and nothing that a user typed.

    `pages` has the path of each page to link to, by its label.
    """

    title: str
    text: str
    pages: dict[str, str]

    def body(self, address: str, at: datetime) -> str:
        links = (f"{label}: {address}{path}" for label, path in self.pages.items())
        when = f"{at.astimezone(TIME_ZONE):%Y-%m-%d %H:%M %Z}"
        return "\n".join([f"{self.title}.", self.text, *links, when])


def season_page(year: int) -> dict[str, str]:
    return {f"The {year} season": f"/seasons/{year}"}


def destination_count(connection: Connection) -> int:
    """None are wanted while this is 0. It is stored, so that only workers need be given the URLs."""
    return connection.scalar(select(alert_state.c.destinations)) or 0


def set_destination_count(connection: Connection, count: int) -> None:
    if not connection.execute(alert_state.update().values(destinations=count)).rowcount:
        connection.execute(alert_state.insert().values(id=1, destinations=count))


def queue_alert(connection: Connection, alert: Alert) -> None:
    if not (count := destination_count(connection)):
        return
    now, last = timestamp(), connection.scalar(select(func.max(alerts.c.id))) or 0
    # Alerts go in order, so this one would otherwise wait out an earlier one's pause though the server were back.
    connection.execute(alerts.update().where(alerts.c.due_at > now, alerts.c.lease.is_(None)).values(due_at=now))
    row = {"content": alert.model_dump_json(), "queued_at": now, "attempts": 0, "due_at": now}
    connection.execute(
        alerts.insert(), [row | {"id": last + each, "destination": each} for each in range(1, count + 1)]
    )
