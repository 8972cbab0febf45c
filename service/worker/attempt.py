"""One attempt at a claimed job, from its first chunk to the row that says how it ended."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from sqlalchemy import Connection

from omp_rules import InputError
from omp_sim import SimulationError
from omp_sim.running.runners import Runner
from service.errors import DatabaseUnavailable, Refusal
from service.jobs.alerting import alert_of_failure
from service.jobs.fits import FitWork, finish_fit
from service.jobs.leases import Lease
from service.jobs.tables import jobs
from service.jobs.work import Work
from service.nightly.results import finish_nightly
from service.nightly.schedule import plan_after_refit
from service.settings import Settings
from service.storage.columns import to_json
from service.storage.database import Database
from service.worker.cluster import cluster_runner
from service.worker.faults import Step, write_through_outage
from service.worker.patience import Hung
from service.worker.pool import COMPILING_SECONDS, WatchedPool

_log = logging.getLogger(__name__)
_Ending = Callable[[Connection], bool]
_NOT_FILED = "The result is kept, but could not be filed as the latest nightly result. The worker's log has more."
_NOT_STORED = "The job ended, but its outcome could not be stored. The worker's log has more."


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
            outcome = self._end(self._endings())
        finally:
            self._over.set()
            keeper.join()
        _log.info(f"job {outcome}", extra={"job": self._lease.job_id})

    def _endings(self) -> list[tuple[str, _Ending]]:
        """Do the work. Gives its outcome and the way to record it, then any to fall back on."""
        lease = self._lease
        try:
            return self._fit() if lease.kind == "fit" else self._simulate()
        except (_Interrupted, DatabaseUnavailable):
            return [("handed back", lease.hand_back)]
        except BrokenExecutor as error:
            # A signal to the whole process group ends the pool too, which is no fault of the job.
            if self._stopping.is_set():
                return [("handed back", lease.hand_back)]
            why = str(error) if isinstance(error, Hung) else "it lost its processes"
            _log.warning("attempt given up", extra={"job": lease.job_id, "cause": str(error)})
            return [("lost its processes", partial(lease.abandon, why=why))]
        except (InputError, SimulationError, Refusal) as error:
            return [("failed", partial(lease.fail, error=str(error)))]
        except Exception as error:
            _log.exception("job crashed", extra={"job": lease.job_id})
            crash = f"The job crashed with {error!r}. The worker's log has more."
            return [("failed", partial(lease.fail, error=crash))]

    def _simulate(self) -> list[tuple[str, _Ending]]:
        lease = self._lease
        plan_after_refit(self._database, lease)
        with self._database.read() as connection:
            work = Work.stored(connection, lease.kind, lease.work(connection))
        with self._runner(self._settings.job_processes) as runner:
            result = work.run(runner, self._report)
        return [
            ("succeeded", partial(self._succeed, result=result)),
            ("succeeded", partial(self._keep_unfiled, result=result)),
        ]

    def _fit(self) -> list[tuple[str, _Ending]]:
        with self._database.read() as connection:
            work = FitWork.stored(connection, self._lease.work(connection))
        with self._runner(min(self._settings.job_processes, work.chains), COMPILING_SECONDS) as runner:
            fit = work.run(runner, self._report)
        return [("succeeded", partial(finish_fit, lease=self._lease, work=work, fit=fit))]

    def _end(self, endings: list[tuple[str, _Ending]]) -> str:
        last_resort: _Ending = partial(self._lease.fail, error=_NOT_STORED)
        for outcome, ending in [*endings, ("failed", last_resort)]:
            try:
                held = write_through_outage(self._database, ending, self._stopping)
                return outcome if held else "cancelled or taken over"
            except DatabaseUnavailable:
                break
            except Exception:
                _log.exception("job's ending was not recorded", extra={"job": self._lease.job_id})
        return "left until its lease ends"

    def _succeed(self, connection: Connection, result: dict[str, Any]) -> bool:
        if not self._lease.renew(connection, 1.0):
            return False
        return self._lease.succeed(connection, to_json(finish_nightly(connection, self._lease.job_id, result)))

    def _keep_unfiled(self, connection: Connection, result: dict[str, Any]) -> bool:
        if held := self._lease.succeed(connection, to_json(result), _NOT_FILED):
            alert_of_failure(connection, jobs.c.id == self._lease.job_id)
        return held

    def _runner(self, processes: int, extra_seconds: float = 0) -> AbstractContextManager[Runner]:
        if self._settings.dask_scheduler:
            return cluster_runner(self._settings.dask_scheduler, self._lease.seconds, self._check, extra_seconds)
        return WatchedPool(processes, self._lease.seconds, self._check, extra_seconds)

    def _report(self, progress: float) -> None:
        self._progress = progress
        self._check()

    def _check(self) -> None:
        if self._lost or self._stopping.is_set():
            raise _Interrupted

    def _keep_lease(self) -> None:
        beating, renewing = Step("touching the alive file"), Step("renewing the lease")
        while not self._lost and not self._over.wait(min(self._lease.seconds / 4, 0.5)):
            with beating.survived():
                self._beat()
            with renewing.survived(), self._database.write() as connection:
                self._lost = not self._lease.renew(connection, self._progress)
