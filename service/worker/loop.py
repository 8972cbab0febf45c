"""The worker process: starts the nightly run when it is due, runs queued jobs one at a time, and sends alerts."""

import logging
import os
import signal
import sys
import threading
from datetime import UTC, datetime
from pathlib import Path

from omp_rules import InputError
from service.alerts.destinations import read_destinations
from service.jobs.leases import claim
from service.monitoring.logs import log_as_json
from service.nightly.schedule import start_if_due
from service.settings import load_settings
from service.storage.migrate import opened
from service.worker.attempt import Attempt
from service.worker.couriers import Lookout, sending_alerts
from service.worker.faults import Step

_log = logging.getLogger(__name__)
_IDLE_SECONDS = 0.5


def run_worker(alive_file: Path | None, *, until_input_closes: bool) -> None:
    """Run until SIGTERM or Ctrl-C. A job that is running then goes back to the queue."""
    settings, stopping = load_settings(), threading.Event()
    log_as_json(settings.log_level)
    for stop in (signal.SIGINT, signal.SIGTERM):
        # From a thread, since a handler may interrupt the main thread while that holds the event's lock.
        signal.signal(stop, lambda *_: threading.Thread(target=stopping.set).start())
    if until_input_closes:
        threading.Thread(target=_stop_when_input_closes, args=[stopping], daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # On a shared machine, requests come before simulations.

    def beat() -> None:
        try:
            if alive_file:
                alive_file.touch()
        except OSError as error:
            raise InputError(f"cannot write {alive_file}: {error.strerror}", "--alive-file") from None

    destinations = read_destinations(settings.notify)
    with opened(settings.database_url) as database, sending_alerts(database, settings, destinations, stopping):
        _log.info("worker started", extra={"pid": os.getpid(), "nightly": settings.nightly or "off"})
        scheduling, working = Step("starting the nightly run"), Step("taking a job")
        lookout = Lookout(database, settings, destinations)
        while not stopping.is_set():
            beat()
            # First, since a night that was missed shows no longer once it is made up for.
            if lookout.look(now := datetime.now(UTC)):
                with scheduling.survived():
                    start_if_due(database, settings.nightly, now)
            with working.survived():
                if lease := claim(database, settings.job_lease_seconds):
                    Attempt(database, settings, lease, stopping, beat).run()
                    continue
            stopping.wait(_IDLE_SECONDS)
    _log.info("worker stopped")


def _stop_when_input_closes(stopping: threading.Event) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    stopping.set()
