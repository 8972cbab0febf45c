"""The local pool, watched for hangs. It is judged by processor time, which a busy machine does not run up."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import psutil

from omp_sim import ProcessRunner
from service.worker.patience import LOOK_SECONDS, Hung, Patience

_LEAST_IDLE_SECONDS = 2
# The largest chunk takes about 1.5 seconds of a processor.
_LEAST_PROCESSOR_SECONDS = 20
# A fit's first chunk also loads JAX and compiles, on threads whose times add up.
COMPILING_SECONDS = 120


class WatchedPool(ProcessRunner):
    """`check` is called while a chunk is awaited, and stops the run by raising.

    A chunk may compute for `extra_seconds` more than usual.
    """

    def __init__(self, workers: int, lease_seconds: float, check: Callable[[], None], extra_seconds: float = 0) -> None:
        super().__init__(workers)
        self._check = check
        self._most_idle = max(lease_seconds, _LEAST_IDLE_SECONDS)
        self._most_used = max(lease_seconds, _LEAST_PROCESSOR_SECONDS) + extra_seconds

    def _await_first(self, pending: Sequence[Future[Any]]) -> None:
        idle, done = Patience(self._most_idle), -1
        used: dict[int, float] = {}
        while not wait([pending[0]], LOOK_SECONDS).done:
            self._check()
            before, (used, runnable) = used, self._activity()
            # Any chunk counts: while one process is slow, another may get through many.
            if done != (done := sum(future.done() for future in pending)):
                at_last_chunk = used
            if any(seconds - at_last_chunk.get(pid, 0) > self._most_used for pid, seconds in used.items()):
                raise Hung(f"a pool process hung: it computed for {self._most_used:g} seconds and finished no chunk")
            # Behind a stopped or deadlocked process, the others soon run out of chunks and rest too.
            if runnable or used != before:
                idle.restore()
            elif idle.run_out():
                raise Hung(f"a pool process hung: it did nothing for {idle.seconds:g} seconds")

    def _activity(self) -> tuple[dict[int, float], bool]:
        """Each process's seconds of processor time, and whether any is on a processor or waiting its turn."""
        used, runnable = {}, False
        for child in self._processes():
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(child.pid)
                used[process.pid] = sum(process.cpu_times()[:2])
                # Other systems call a process running even while it sleeps.
                runnable |= psutil.LINUX and process.status() == psutil.STATUS_RUNNING
        return used, runnable
