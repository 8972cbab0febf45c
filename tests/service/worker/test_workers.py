"""Real worker processes, which are killed, frozen and stopped in mid-run."""

import json
import os
import signal
import sys
from functools import cache

import httpx
import psutil

from omp_rules import get_procedure
from omp_sim import SimulationSettings, get_model, simulate
from tests.service.own_postgres import free_port
from tests.service.support import bearer, wait_for

LONG = {"replicates": 100_000, "years": 30}
ENDLESS = {"replicates": 1_000_000, "years": 100}
QUICK_LEASE = {"OMP_JOB_LEASE_SECONDS": "3", "OMP_JOB_PROCESSES": "1"}


@cache
def undisturbed():
    return simulate(get_procedure("omp-08-proposed"), get_model("reference-2007"), SimulationSettings(**LONG)).to_dict()


def under_way(api, job):
    wait_for(lambda: 0 < api.job(job)["progress"] < 1)


def ended(api, job):
    return wait_for(lambda: (found := api.job(job))["finished_at"] and found, 240)


def said(process, message):
    entries = (json.loads(line) for line in process.log.read_text().splitlines() if line.endswith("}"))
    return [entry for entry in entries if entry["message"] == message]


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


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


def test_a_cluster_that_loses_a_worker_gives_exactly_the_local_result(sqlite_api, processes):
    def dask(*arguments):
        return processes.start(
            *arguments, "--no-dashboard", "--host", "127.0.0.1", command=[sys.executable, "-m", "dask"]
        )

    address = f"tcp://127.0.0.1:{(port := free_port())}"
    scheduler = dask("scheduler", "--port", port, "--dashboard-address", "127.0.0.1:0")
    doomed, _ = (dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2))
    wait_for(lambda: scheduler.log.read_text().count("Starting worker compute stream") == 2)
    job = sqlite_api.submit(**LONG)
    worker = processes.start("worker", database_url=sqlite_api.url, OMP_DASK_SCHEDULER=address)
    under_way(sqlite_api, job)
    assert psutil.Process(worker.pid).children() == []
    doomed.kill()
    done = ended(sqlite_api, job)
    assert (done["status"], done["attempts"], done["error"]) == ("succeeded", 1, None)
    assert done["result"] == undisturbed()
    assert "Remove worker" in scheduler.log.read_text()
