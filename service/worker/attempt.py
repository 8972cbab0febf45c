"""One attempt at a claimed job, from its first chunk to the row that says how it ended."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import Any

from sqlalchemy import Connection

from omp_rules import InputError
from omp_sim import ProcessRunner, SimulationError
from omp_sim.running.runners import Runner
from service.errors import DatabaseUnavailable, Refusal
from service.jobs.leases import Lease
from service.jobs.work import Work
from service.nightly.results import finish_nightly
from service.settings import Settings
from service.storage.columns import to_json
from service.storage.database import Database
from service.worker.cluster import cluster_runner

_log = logging.getLogger(__name__)
_Ending = Callable[[Connection], bool]


class _Interrupted(Exception):
    """The worker is stopping, or the job is no longer its own."""


class Attempt:
    def __init__(
        self, database: Database, settings: Settings, lease: Lease, stopping: threading.Event, beat: Callable[[], None]
    ) -> None:
        self._database = database
        self._settings = settings
        self._lease = lease
        self._stopping = stopping
        self._beat = beat
        self._progress = 0.0
        self._lost = False
        self._over = threading.Event()

    def run(self) -> None:
        _log.info("job started", extra={"job": self._lease.job_id})
        keeper = threading.Thread(target=self._keep_lease, daemon=True)
        keeper.start()
        try:
            outcome, ending = self._outcome()
            kept = self._record(ending)
        finally:
            self._over.set()
            keeper.join()
        _log.info(f"job {outcome if kept else 'cancelled or taken over'}", extra={"job": self._lease.job_id})

    def _outcome(self) -> tuple[str, _Ending]:
        lease = self._lease
        try:
            with self._database.read() as connection:
                work = Work.stored(connection, lease.kind, lease.work)
            with self._runner() as runner:
                return "succeeded", partial(self._succeed, result=work.run(runner, self._report))
        except (_Interrupted, DatabaseUnavailable):
            return "handed back", lease.hand_back
        except BrokenExecutor:
            # A signal to the whole process group ends the pool too, which is no fault of the job.
            return (
                ("handed back", lease.hand_back) if self._stopping.is_set() else ("lost its processes", lease.abandon)
            )
        except (InputError, SimulationError, Refusal) as error:
            return "failed", partial(lease.fail, error=str(error))
        except Exception as error:
            _log.exception("job crashed", extra={"job": lease.job_id})
            return "failed", partial(lease.fail, error=f"The job crashed with {error!r}. The worker's log has more.")

    def _succeed(self, connection: Connection, result: dict[str, Any]) -> bool:
        if not self._lease.renew(connection, 1.0):
            return False
        return self._lease.succeed(connection, to_json(finish_nightly(connection, self._lease.job_id, result)))

    def _record(self, ending: _Ending) -> bool:
        """Wait out a database outage, so that finished work is not lost."""
        while True:
            try:
                with self._database.write() as connection:
                    return ending(connection)
            except DatabaseUnavailable:
                if self._stopping.wait(1):
                    raise

    def _runner(self) -> AbstractContextManager[Runner]:
        if self._settings.dask_scheduler:
            return cluster_runner(self._settings.dask_scheduler, self._check)
        return ProcessRunner(self._settings.job_processes)

    def _report(self, progress: float) -> None:
        self._progress = progress
        self._check()

    def _check(self) -> None:
        if self._lost or self._stopping.is_set():
            raise _Interrupted

    def _keep_lease(self) -> None:
        while not self._lost and not self._over.wait(min(self._lease.seconds / 4, 0.5)):
            self._beat()
            with suppress(DatabaseUnavailable), self._database.write() as connection:
                self._lost = not self._lease.renew(connection, self._progress)
