"""Real worker processes, which are killed, frozen and stopped in mid-run."""

import os
import signal
from contextlib import suppress
from functools import partial

import httpx
import psutil
import pytest

from tests.service.support import bearer, wait_for
from tests.service.worker.watching import ENDLESS, LONG, ended, gone, said, under_way, undisturbed

QUICK_LEASE = {"OMP_JOB_LEASE_SECONDS": "3", "OMP_JOB_PROCESSES": "1"}


def stop_pool(worker):
    def member():
        with suppress(psutil.NoSuchProcess):
            return [each for each in psutil.Process(worker.pid).children() if "spawn_main" in str(each.cmdline())]

    (process,) = wait_for(member)
    process.suspend()
    return process


def test_a_killed_workers_job_is_taken_up_and_gives_the_same_result(api, processes):
    job, first = api.submit(**LONG), processes.start("worker", database_url=api.url, **QUICK_LEASE)
    under_way(api, job)
    pool = psutil.Process(first.pid).children()
    first.kill()
    processes.start("worker", database_url=api.url, **QUICK_LEASE)
    done = ended(api, job)
    assert (done["status"], done["attempts"]) == ("succeeded", 2)
    assert done["result"] == undisturbed()
    assert pool
    assert all(map(gone, pool))


def test_a_frozen_worker_that_wakes_does_not_finish_a_job_that_was_taken_over(api, processes):
    job, first = api.submit(**LONG), processes.start("worker", database_url=api.url, **QUICK_LEASE)
    under_way(api, job)
    with api.database.write():  # So that it is not frozen while it holds the write lock.
        first.send_signal(signal.SIGSTOP)
    second = processes.start("worker", database_url=api.url, **QUICK_LEASE)
    wait_for(lambda: said(second, "job started"))
    first.send_signal(signal.SIGCONT)
    assert ended(api, job)["status"] == "succeeded"
    wait_for(lambda: said(first, "job cancelled or taken over") and said(second, "job succeeded"))
    assert not said(first, "job succeeded")


def test_workers_share_the_queue_and_each_job_runs_once(api, processes):
    jobs = [api.submit(seed=seed) for seed in range(4)]
    workers = [processes.start("worker", database_url=api.url, OMP_JOB_PROCESSES="1") for _ in range(2)]
    assert [ended(api, job)["attempts"] for job in jobs] == [1] * 4
    assert sorted(entry["job"] for worker in workers for entry in said(worker, "job started")) == [1, 2, 3, 4]


def test_a_cancelled_job_frees_its_worker(api, processes):
    endless, following = api.submit(**ENDLESS), api.submit()
    processes.start("worker", database_url=api.url, OMP_JOB_PROCESSES="1")
    under_way(api, endless)
    api.scientist.delete(f"/v1/simulations/{endless['id']}")
    assert ended(api, following)["status"] == "succeeded"
    assert (api.job(endless)["status"], api.job(endless)["result"]) == ("cancelled", None)


def test_the_server_answers_during_a_job_and_hands_it_back_on_sigterm(api, processes):
    job, server = api.submit(**ENDLESS), processes.serve(database_url=api.url, OMP_JOB_PROCESSES="1")
    under_way(api, job)
    seen = httpx.get(f"{server.address}/v1/simulations/{job['id']}", headers=bearer(api.tokens["reviewer"]), timeout=60)
    assert seen.json()["status"] == "running"
    server.send_signal(signal.SIGTERM)
    assert server.wait() == 0
    assert (api.job(job)["status"], api.job(job)["attempts"]) == ("queued", 0)


def test_the_server_replaces_a_dead_worker_and_takes_it_along_when_killed(sqlite_api, processes):
    server = processes.serve(database_url=sqlite_api.url)
    os.kill(wait_for(lambda: said(server, "worker started"))[0]["pid"], signal.SIGKILL)
    assert ended(sqlite_api, sqlite_api.submit())["status"] == "succeeded"
    worker = psutil.Process(said(server, "worker started")[1]["pid"])
    server.kill()
    assert wait_for(lambda: gone(worker))


def test_a_stopped_pool_process_is_killed_and_the_job_tried_again(sqlite_api, processes):
    job, worker = sqlite_api.submit(**LONG), processes.start("worker", database_url=sqlite_api.url, **QUICK_LEASE)
    under_way(sqlite_api, job)
    stopped = stop_pool(worker)
    done = ended(sqlite_api, job)
    assert (done["status"], done["attempts"], done["error"]) == ("succeeded", 2, None)
    assert done["result"] == undisturbed()
    assert gone(stopped)


def test_a_job_whose_pool_always_hangs_fails_and_says_so(sqlite_api, processes):
    job, worker = sqlite_api.submit(**ENDLESS), processes.start("worker", database_url=sqlite_api.url, **QUICK_LEASE)
    for _ in range(3):
        wait_for(partial(gone, stop_pool(worker)))
    assert ended(sqlite_api, job)["error"] == (
        "The job was started 3 times, and never finished. The last time, a pool process hung: "
        "it did nothing for 3 seconds."
    )
    assert ended(sqlite_api, sqlite_api.submit())["status"] == "succeeded"


@pytest.mark.parametrize("how", ["cancel", "sigterm", "lease"])
def test_a_worker_that_waits_on_a_stopped_process_can_be_called_off(sqlite_api, processes, how):
    api, settings = sqlite_api, {"OMP_JOB_LEASE_SECONDS": "86400", "OMP_JOB_PROCESSES": "1"}
    job, worker = api.submit(**ENDLESS), processes.start("worker", database_url=api.url, **settings)
    under_way(api, job)
    stopped = stop_pool(worker)
    if how == "cancel":
        api.scientist.delete(f"/v1/simulations/{job['id']}")
    elif how == "sigterm":
        worker.terminate()
    else:
        api.sql("UPDATE jobs SET lease = 'another'")
    wait_for(lambda: said(worker, "job handed back" if how == "sigterm" else "job cancelled or taken over"))
    assert gone(stopped)
    assert api.job(job)["status"] == {"cancel": "cancelled", "sigterm": "queued", "lease": "running"}[how]


def test_a_worker_goes_on_when_the_schedule_cannot_be_read_and_logs_it_once(api, processes):
    api.sql("DROP TABLE nightly_schedule")
    worker = processes.start("worker", database_url=api.url, OMP_NIGHTLY="0 2 * * *", OMP_JOB_PROCESSES="1")
    assert [ended(api, api.submit())["status"] for _ in range(2)] == ["succeeded"] * 2
    assert len(said(worker, "starting the nightly run failed")) == 1
