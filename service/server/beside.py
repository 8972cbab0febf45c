"""The worker that `omp serve` runs beside itself, in a process of its own so that the API stays responsive."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger(__name__)
# -P keeps the current folder, which may hold anything, off the worker's import path.
_COMMAND = (sys.executable, "-P", "-m", "service", "worker", "--until-input-closes")
_RESTART_SECONDS = 2
_STOP_SECONDS = 10


@contextmanager
def worker_beside(stopping: threading.Event, address: str) -> Iterator[None]:
    """Keep a worker running. It stops when its input closes: on `stopping`, after the block, or if we are killed."""
    supervisor = threading.Thread(target=_supervise, args=[stopping, address])
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()


def _supervise(stopping: threading.Event, address: str) -> None:
    """`address` is the one that the worker's alerts link to."""
    while not stopping.is_set():
        worker = subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, env=os.environ | {"OMP_PUBLIC_URL": address})
        while worker.poll() is None and not stopping.wait(0.2):
            pass
        try:
            worker.communicate(timeout=_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            worker.kill()
            worker.wait()
        if not stopping.wait(_RESTART_SECONDS):
            _log.warning("worker ended, and is started again", extra={"exit_code": worker.returncode})
