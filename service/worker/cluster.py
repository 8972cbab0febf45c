"""A runner on a Dask distributed cluster. Dask runs a lost worker's chunks again, and this moves a hung worker's."""

import logging
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any

from omp_sim.running.code import CODE
from omp_sim.running.runners import Runner
from service.errors import Unavailable
from service.worker.patience import LOOK_SECONDS, Hung, Patience
from service.worker.roster import Roster

_log = logging.getLogger(__name__)
_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2
_SECONDS_WITHOUT_WORKERS = 300
_CHUNKS_PER_THREAD = 3
_LEAST_SILENT_SECONDS = 10
# A chunk is timed by the clock, and may wait behind those of other jobs, so it gets far longer than it needs.
_LEASES_PER_CHUNK = 5
_LEAST_CHUNK_SECONDS = 30


@contextmanager
def cluster_runner(
    address: str, lease_seconds: float, check: Callable[[], None], extra_seconds: float = 0
) -> Iterator[Runner]:
    """`check` is called while a chunk is awaited, and stops the run by raising."""
    try:
        import distributed
    except ImportError:
        raise Unavailable('OMP_DASK_SCHEDULER is set, but Dask is not installed: pip install ".[cluster]"') from None
    dask: Any = distributed
    client = _connect(partial(dask.Client, address, timeout=_CONNECT_SECONDS, set_as_default=False), check)
    roster = Roster(client, max(lease_seconds, _LEAST_SILENT_SECONDS))
    try:
        with roster.following():
            chunk_seconds = max(_LEASES_PER_CHUNK * lease_seconds, _LEAST_CHUNK_SECONDS) + extra_seconds
            yield _Cluster(client, roster, chunk_seconds, check)
    except (CancelledError, OSError, dask.KilledWorker, dask.client.ClosedClientError) as error:
        raise BrokenExecutor("the Dask cluster was lost") from error
    finally:
        wait([_in_thread(client.close)], _CLOSE_SECONDS)


def _connect(new_client: Callable[[], Any], check: Callable[[], None]) -> Any:
    """Dask's own timeout does not cover a scheduler that takes the connection and then says nothing."""
    connecting, patience = _in_thread(new_client), Patience(_CONNECT_SECONDS + 1)
    try:
        while not wait([connecting], LOOK_SECONDS).done:
            check()
            if patience.run_out():
                raise TimeoutError("it does not answer")
        return connecting.result()
    except (OSError, ValueError) as error:
        raise Unavailable(f"Cannot reach the Dask scheduler of OMP_DASK_SCHEDULER: {error}") from None
    finally:
        if not connecting.done():
            connecting.add_done_callback(lambda late: late.exception() or late.result().close())


class _Cluster:
    def __init__(self, client: Any, roster: Roster, chunk_seconds: float, check: Callable[[], None]) -> None:
        self._client = client
        self._roster = roster
        self._chunk_seconds = chunk_seconds
        self._check = check
        self._only: set[str] | None = None

    def __call__(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        pending: deque[tuple[bytes, Any]] = deque()
        for task in tasks:
            pending.append(self._submit(pickle.dumps((function, task))))
            if len(pending) > _CHUNKS_PER_THREAD * self._roster.threads:
                yield self._first(pending)
        while pending:
            yield self._first(pending)

    def _submit(self, chunk: bytes) -> tuple[bytes, Any]:
        return chunk, self._client.submit(_checked(chunk, CODE), pure=False, workers=self._only)

    def _first(self, pending: deque[tuple[bytes, Any]]) -> Any:
        while not (fetched := self._await(pending[0][1])):
            _log.warning("chunks moved between Dask workers", extra={"workers": sorted(self._only or ["all"])})
            # The finished ones too, since their results may be on a worker that hangs.
            for _ in range(len(pending)):
                chunk, future = pending.popleft()
                future.release()
                pending.append(self._submit(chunk))
        pending.popleft()
        worker, code, outcome = fetched.result()
        if code != CODE:
            raise Unavailable(
                f"The Dask worker at {worker} runs other code: its digest is {code or 'missing'}, and ours is {CODE}. "
                "Install the same omp on both, and restart them."
            )
        return outcome

    def _await(self, future: Any) -> Future[Any] | None:
        """The chunk, or None if the workers that may be used have changed."""
        fetched = _in_thread(future.result)
        overdue, deserted = Patience(self._chunk_seconds), Patience(_SECONDS_WITHOUT_WORKERS)
        while not wait([fetched], LOOK_SECONDS).done:
            self._check()
            if self._roster.threads:
                deserted.restore()
            elif deserted.run_out():
                raise Unavailable(f"The Dask cluster has had no workers for {_SECONDS_WITHOUT_WORKERS} seconds.")
            else:
                overdue.restore()
            if overdue.run_out() and not self._roster.blame(future.key):
                raise Hung(f"the Dask cluster hung: it returned no chunk for {overdue.seconds:g} seconds")
            if (sound := self._roster.sound_workers()) == set():
                raise Hung("the Dask cluster hung: every worker was silent, or stuck on a chunk")
            if sound != self._only:
                self._only = sound
                return None
        return fetched


def _checked(chunk: bytes, ours: str) -> Callable[[], tuple[str, str | None, Any]]:
    """A closure travels whole, so it can check a worker's code before relying on that code to open the chunk."""

    def omp_chunk() -> tuple[str, str | None, Any]:
        from distributed import get_worker

        worker, theirs = get_worker().address, None
        with suppress(ImportError, AttributeError):
            theirs = import_module("omp_sim.running.code").CODE
        if theirs != ours:
            return worker, theirs, None
        function, task = pickle.loads(chunk)
        return worker, theirs, function(task)

    return omp_chunk


def _in_thread(call: Callable[[], Any]) -> Future[Any]:
    """For Dask's calls that wait for good on a peer that hangs. An executor's thread would be waited for at exit."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
