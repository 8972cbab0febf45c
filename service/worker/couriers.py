"""Sends alerts beside the jobs. Each destination has a thread, so one that hangs holds up nothing else."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial

from sqlalchemy import Connection

from service.alerts.deliveries import Delivery, claim_alert, want_alerts
from service.alerts.destinations import MOST_SEND_SECONDS, NO_ANSWER, Destination
from service.alerts.queue import Alert
from service.nightly.overdue import alert_if_overdue
from service.settings import Settings
from service.storage.database import Database
from service.worker.faults import Step, write_through_outage
from service.worker.patience import LOOK_SECONDS, Patience

_log = logging.getLogger(__name__)
_IDLE_SECONDS = 0.5
_WATCH_SECONDS = 5
_MOST_LEASE_SECONDS = 20
# A stopping worker lets a send finish for so long, and then has a second to record how it ended.
_GRACE_SECONDS = 2


@contextmanager
def sending_alerts(
    database: Database, settings: Settings, destinations: list[Destination], stopping: threading.Event
) -> Iterator[None]:
    with Step("turning alerts on or off").survived():
        want_alerts(database, len(destinations))
    if not destinations:
        yield
        return
    if not settings.public_url:
        _log.warning(f"OMP_PUBLIC_URL is not set, so alerts link to {_address(settings)}")

    def watch() -> None:
        """For while the worker's own loop is busy with a job."""
        lookout = Lookout(database, settings, destinations)
        while not stopping.wait(_WATCH_SECONDS):
            lookout.look(datetime.now(UTC))

    loops = [watch, *(_Courier(database, settings, each, stopping).run for each in destinations)]
    threads = [threading.Thread(target=loop, daemon=True) for loop in loops]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        deadline = time.monotonic() + _GRACE_SECONDS + 1
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))


class Lookout:
    """Says when the nightly run is overdue."""

    def __init__(self, database: Database, settings: Settings, destinations: list[Destination]) -> None:
        self._database = database
        self._schedule = settings.nightly
        self._count = len(destinations)
        self._watching = Step("watching for an overdue nightly run")

    def look(self, now: datetime) -> bool:
        """False if the database was away, so that there may still be something to say."""
        if self._count:
            with self._watching.survived():
                # A worker that has no OMP_NOTIFY may have turned alerts off.
                want_alerts(self._database, self._count, at_least=True)
                alert_if_overdue(self._database, self._schedule, now)
        return not self._watching.met_outage


class _Courier:
    def __init__(
        self, database: Database, settings: Settings, destination: Destination, stopping: threading.Event
    ) -> None:
        self._database = database
        self._destination = destination
        self._stopping = stopping
        self._address = _address(settings)
        self._lease_seconds = min(settings.job_lease_seconds, _MOST_LEASE_SECONDS)

    def run(self) -> None:
        sending = Step(f"sending alerts to URL {self._destination.position}")
        while not self._stopping.is_set():
            with sending.survived():
                if delivery := claim_alert(self._database, self._destination.position, self._lease_seconds):
                    write_through_outage(self._database, self._try(delivery), self._stopping)
                    continue
            self._stopping.wait(_IDLE_SECONDS)

    def _try(self, delivery: Delivery) -> Callable[[Connection], None]:
        """Send it, and give the way to record how that ended."""
        about = {"destination": self._destination.position, "attempt": delivery.attempt}
        try:
            alert = Alert.model_validate_json(delivery.content)
            body = alert.body(self._address, datetime.fromisoformat(delivery.queued_at))
        except ValueError:
            _log.error("alert given up", extra=about | {"cause": "its row is damaged"})
            return delivery.give_up
        log = partial(_say, about | {"alert": alert.title})
        outcome, renewing = self._destination.send(alert.title, body), Step("renewing an alert's lease")
        hung, grace, renewal = Patience(MOST_SEND_SECONDS), Patience(_GRACE_SECONDS), Patience(delivery.seconds / 4)
        while not wait([outcome], LOOK_SECONDS).done and not hung.run_out():
            if self._stopping.is_set() and grace.run_out():
                log(logging.INFO, "alert handed back")
                return delivery.hand_back
            if renewal.run_out():
                renewal.restore()
                with renewing.survived(), self._database.write() as connection:
                    delivery.renew(connection)
        if (cause := outcome.result() if outcome.done() else NO_ANSWER) is None:
            log(logging.INFO, "alert sent")
            return delivery.sent
        if delivery.is_last_try:
            log(logging.ERROR, "alert given up", cause)
            return delivery.give_up
        log(logging.WARNING, "alert not sent, and will be tried again", cause)
        return delivery.try_again


def _address(settings: Settings) -> str:
    return settings.public_url or f"http://127.0.0.1:8000{settings.root_path}"


def _say(about: dict[str, int | str], level: int, message: str, cause: str | None = None) -> None:
    _log.log(level, message, extra={**about, "cause": cause})
