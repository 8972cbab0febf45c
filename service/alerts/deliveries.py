"""The worker's side of alerts: claiming one for a destination under a lease, and saying how the try ended."""

import logging
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, select

from service.alerts.queue import destination_count, set_destination_count
from service.alerts.tables import alerts
from service.storage.columns import timestamp
from service.storage.database import Database

_log = logging.getLogger(__name__)
_LONGEST_PAUSE_SECONDS = 300
_TRIED_FOR = timedelta(days=1)
# One that no worker could try for this long is no longer news.
_NEWS_FOR = timedelta(days=7)
_COUNTED_FOR = timedelta(days=30)


@dataclass(frozen=True)
class Delivery:
    """A claimed alert. Each change runs inside `Database.write`, and does nothing if it is no longer this worker's."""

    id: int
    content: str
    queued_at: str
    attempt: int
    token: str
    seconds: float

    @property
    def is_last_try(self) -> bool:
        return self.queued_at < _in(-_TRIED_FOR.total_seconds())

    def renew(self, connection: Connection) -> None:
        self._set(connection, due_at=_in(self.seconds))

    def sent(self, connection: Connection) -> None:
        connection.execute(alerts.delete().where(self._held))

    def try_again(self, connection: Connection) -> None:
        self._set(connection, lease=None, due_at=_in(min(2**self.attempt, _LONGEST_PAUSE_SECONDS)))

    def hand_back(self, connection: Connection) -> None:
        self._set(connection, lease=None, due_at=timestamp())

    def give_up(self, connection: Connection) -> None:
        self._set(connection, lease=None, due_at=None)

    @property
    def _held(self) -> ColumnElement[bool]:
        return (alerts.c.id == self.id) & (alerts.c.lease == self.token)

    def _set(self, connection: Connection, **values: Any) -> None:
        connection.execute(alerts.update().where(self._held).values(values))


def want_alerts(database: Database, count: int, *, at_least: bool = False) -> None:
    """Have alerts queued for so many destinations from now on."""
    with database.read() as connection:
        stored = destination_count(connection)
    if stored < count or (stored > count and not at_least):
        with database.write() as connection:
            set_destination_count(connection, count)
        if count < stored:
            _log.warning(f"OMP_NOTIFY has {count} URLs here, and had {stored}, so the rest get no more alerts")


def claim_alert(database: Database, destination: int, seconds: float) -> Delivery | None:
    """A destination's oldest alert, if it is due. The later ones wait for it, so they arrive in order."""
    with database.read() as connection:  # An idle worker looks often, and should not hold up the writers.
        if _due(connection, destination) is None:
            return None
    with database.write() as connection:
        _clear_old(connection)
        if (row := _due(connection, destination)) is None:
            return None
        claimed = Delivery(row.id, row.content, row.queued_at, row.attempts + 1, uuid.uuid4().hex, seconds)
        this = alerts.update().where(alerts.c.id == row.id)
        connection.execute(this.values(attempts=claimed.attempt, lease=claimed.token, due_at=_in(seconds)))
        return claimed


def _due(connection: Connection, destination: int) -> Row[*tuple[Any, ...]] | None:
    waiting = select(alerts).where(alerts.c.destination == destination, alerts.c.due_at.is_not(None))
    row = connection.execute(waiting.order_by(alerts.c.id).limit(1)).first()
    # A time beyond any pause or lease is from a clock that was ahead.
    return None if row is None or timestamp() < row.due_at < _in(2 * _LONGEST_PAUSE_SECONDS) else row


def _clear_old(connection: Connection) -> None:
    old = alerts.update().where(alerts.c.due_at.is_not(None), alerts.c.queued_at < _in(-_NEWS_FOR.total_seconds()))
    if count := connection.execute(old.values(lease=None, due_at=None)).rowcount:
        _log.error("alerts given up", extra={"count": count, "cause": f"no worker sent them in {_NEWS_FOR.days} days"})
    connection.execute(alerts.delete().where(alerts.c.queued_at < _in(-_COUNTED_FOR.total_seconds())))


def _in(seconds: float) -> str:
    return timestamp(datetime.now(UTC) + timedelta(seconds=seconds))
