"""A runner on a Dask distributed cluster, which runs a lost worker's chunks again by itself."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from omp_sim.running.runners import Runner
from service.errors import Unavailable

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 300
_CHUNKS_PER_THREAD = 3


@contextmanager
def cluster_runner(address: str, check: Callable[[], None]) -> Iterator[Runner]:
    """`check` is called while a chunk is awaited, and stops the run by raising."""
    try:
        import distributed
    except ImportError:
        raise Unavailable('OMP_DASK_SCHEDULER is set, but Dask is not installed: pip install ".[cluster]"') from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Unavailable(f"Cannot reach the Dask scheduler of OMP_DASK_SCHEDULER: {error}") from None
    with client:
        try:
            yield partial(_run, client, check)
        except (CancelledError, OSError, dask.KilledWorker, dask.client.ClosedClientError) as error:
            raise BrokenExecutor("the Dask cluster was lost") from error


def _run(client: Any, check: Callable[[], None], function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
    pending: deque[Any] = deque()
    for task in tasks:
        # Wrapped, so that Dask sends the task as it is and does not take it apart in search of futures.
        pending.append(client.submit(partial(function, task), pure=False))
        if len(pending) > _CHUNKS_PER_THREAD * sum(client.nthreads().values()):
            yield _awaited(client, pending.popleft(), check)
    while pending:
        yield _awaited(client, pending.popleft(), check)


def _awaited(client: Any, future: Any, check: Callable[[], None]) -> Any:
    last_had_workers = time.monotonic()
    while True:
        try:
            return future.result(timeout=0.5)
        except TimeoutError:
            check()
        if client.nthreads():
            last_had_workers = time.monotonic()
        elif time.monotonic() - last_had_workers > _SECONDS_WITHOUT_WORKERS:
            raise Unavailable(f"The Dask cluster has had no workers for {_SECONDS_WITHOUT_WORKERS} seconds.")
