"""What the watch on the local pool takes for a hang, and what it does not."""

import multiprocessing
import operator
import time
from functools import partial

import psutil
import pytest

from service.worker import patience, pool
from service.worker.patience import Hung, Patience
from service.worker.pool import WatchedPool


def python(source):
    return partial(exec, source, {})


def computing(seconds):
    return python(f"import time\nend = time.process_time() + {seconds}\nwhile time.process_time() < end: pass")


@pytest.mark.parametrize(
    ("task", "why"),
    [
        (python("import threading; threading.Event().wait()"), "did nothing for 2 seconds"),
        (python("while True: pass"), "computed for 3 seconds"),
        (partial(pow, 7, 10**10), "computed for 3 seconds"),
    ],
    ids=["deadlocked", "spinning", "spinning with the interpreter's lock"],
)
def test_one_hung_process_among_sound_ones_is_noticed_and_killed(monkeypatch, task, why):
    monkeypatch.setattr(pool, "_LEAST_PROCESSOR_SECONDS", 3)
    with WatchedPool(2, 0.5, lambda: None) as runner, pytest.raises(Hung, match=why):
        list(runner(operator.call, [int, task, *[int] * 10]))
    assert multiprocessing.active_children() == []


def test_a_chunk_that_outlasts_the_lease_is_not_killed():
    with WatchedPool(1, 0.5, lambda: None) as runner:
        assert list(runner(operator.call, [computing(3), int])) == [None, 0]


def test_a_process_that_seldom_gets_a_turn_is_not_killed(monkeypatch):
    def brief_turn():
        process = psutil.Process(multiprocessing.active_children()[0].pid)
        process.resume()
        time.sleep(0.05)
        process.suspend()

    # Less processor time than the chunk takes by the clock.
    monkeypatch.setattr(pool, "_LEAST_PROCESSOR_SECONDS", 3)
    with WatchedPool(1, 0.5, brief_turn) as runner:
        assert list(runner(operator.call, [computing(0.5)])) == [None]


def test_a_pause_of_the_whole_machine_does_not_use_up_patience(monkeypatch):
    clock = iter([0, 3600, 3600.25, 3600.5])
    monkeypatch.setattr(patience, "time", type("Clock", (), {"monotonic": clock.__next__}))
    one_second = Patience(1)
    assert [one_second.run_out() for _ in range(3)] == [False, False, True]
