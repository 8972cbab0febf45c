import multiprocessing
import operator
import os
import sys
import time
from functools import partial
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from omp_sim import ProcessRunner
from omp_sim.running import runners


@pytest.mark.parametrize(
    ("platform", "asked", "given"), [("win32", 61, 61), ("win32", 62, 61), ("win32", 256, 61), ("linux", 256, 256)]
)
def test_windows_gets_no_more_processes_than_it_allows(monkeypatch, platform, asked, given):
    monkeypatch.setattr(runners, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(runners, "ProcessPoolExecutor", pool := Mock())
    ProcessRunner(asked)
    assert pool.call_args.args[0] == given


# A message's length with no message behind it, as a process leaves when it stops half way through sending a result.
HALF_SENT = """
import gc, multiprocessing.queues, os, time
(results,) = (each for each in gc.get_objects() if type(each) is multiprocessing.queues.SimpleQueue)
os.write(results._writer.fileno(), (1000).to_bytes(4))
open(path, "w").close()
time.sleep(3600)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="writes to a pipe's descriptor")
@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_closing_waits_for_no_task_and_leaves_no_process(tmp_path):
    hang, too_big_for_a_pipe = partial(exec, HALF_SENT, {"path": tmp_path / "hung"}), partial(len, bytes(10**6))
    with ProcessRunner(1) as runner:
        pid = next(runner(operator.call, [os.getpid, hang, too_big_for_a_pipe]))
        deadline = time.monotonic() + 90
        while not (tmp_path / "hung").exists():
            assert time.monotonic() < deadline
            time.sleep(0.05)
    runner.close()
    assert pid not in [each.pid for each in multiprocessing.active_children()]
