"""Where the work is done. A runner is any callable like `map`; on like processors, all give the same results."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from typing import Any, Self, TypeAlias

from omp_rules import InputError

Runner: TypeAlias = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]
# Called with the share of the work that is done. What it raises stops the run.
Progress: TypeAlias = Callable[[float], object]
_MOST_WORKERS = 256
_MOST_ON_WINDOWS = 61


@contextmanager
def results_of(runner: Runner | None, function: Callable[[Any], Any], tasks: list[Any]) -> Iterator[Iterator[Any]]:
    """In order. Leaving the block early, as a cancelled run does, lets the runner drop its remaining tasks."""
    results = iter((runner or map)(function, tasks))
    try:
        yield results
    finally:
        if close := getattr(results, "close", None):
            close()


class ProcessRunner:
    """A runner on a pool of local processes, which end with the `with` block, or if this process is killed."""

    def __init__(self, workers: int) -> None:
        if not 1 <= workers <= _MOST_WORKERS:
            raise InputError(f"must be from 1 to {_MOST_WORKERS}", "workers")
        if sys.platform == "win32":  # It allows a pool no more, and results do not depend on the number.
            workers = min(workers, _MOST_ON_WINDOWS)
        # Only so many tasks are out at once, so that results cannot pile up and a cancelled run stops soon.
        self._ahead = 3 * workers
        self._pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_follow_parent)

    def __call__(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        pending: deque[Future[Any]] = deque()
        # None is ever cancelled: Python 3.11's pool cannot clean up after a killed process if one was.
        for task in tasks:
            pending.append(self._pool.submit(function, task))
            if len(pending) >= self._ahead:
                self._await_first(pending)
                yield pending.popleft().result()
        while pending:
            self._await_first(pending)
            yield pending.popleft().result()

    def close(self) -> None:
        """Kill the processes. Nobody waits for what they are doing, and one that hangs would never end by itself."""
        if processes := self._processes():
            # While our own ends of their pipes are open, the pool's threads wait for the rest of a half-sent message.
            pool: Any = self._pool
            pool._call_queue._reader.close()
            pool._result_queue._writer.close()
        for process in processes:
            process.kill()
        self._pool.shutdown()

    def _await_first(self, pending: Sequence[Future[Any]]) -> None:
        wait([pending[0]])

    def _processes(self) -> list[BaseProcess]:
        return list((self._pool._processes or {}).values())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _follow_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None

    def exit_with_it() -> None:
        parent.join()
        os._exit(1)

    # Ctrl-C reaches the whole process group, and is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_it, daemon=True).start()
