"""Jobs on a real Dask cluster, whose workers are lost, hang, or have other code."""

import operator
import signal
import sys
from functools import partial

import psutil
import pytest

from omp_sim.running.code import CODE
from service.worker import cluster as clusters
from service.worker.patience import Hung
from tests.omp_sim.copies import add_to, copy_library
from tests.service.own_postgres import free_port
from tests.service.support import wait_for
from tests.service.worker.watching import ENDLESS, LONG, ended, said, under_way, undisturbed


class Cluster:
    def __init__(self, processes):
        self._processes = processes
        self.address = f"tcp://127.0.0.1:{(port := free_port())}"
        self.scheduler = self._dask("scheduler", "--port", port, "--dashboard-address", "127.0.0.1:0")

    def _dask(self, *arguments, **settings):
        command = [sys.executable, "-m", "dask"]
        return self._processes.start(*arguments, "--no-dashboard", "--host", "127.0.0.1", command=command, **settings)

    def join(self, **settings):
        worker = self._dask("worker", self.address, "--nthreads", 1, "--no-nanny", **settings)
        wait_for(lambda: "Registered to" in worker.log.read_text())
        return worker

    def serve(self, api, lease="60"):
        settings = {"OMP_DASK_SCHEDULER": self.address, "OMP_JOB_LEASE_SECONDS": lease}
        return self._processes.start("worker", database_url=api.url, **settings)


@pytest.fixture
def cluster(processes):
    return Cluster(processes)


@pytest.mark.parametrize("fate", ["SIGKILL", "SIGSTOP"])
def test_a_cluster_that_loses_a_worker_gives_exactly_the_local_result(sqlite_api, cluster, fate):
    doomed, _ = cluster.join(), cluster.join()
    job, worker = sqlite_api.submit(**LONG), cluster.serve(sqlite_api, lease="5")
    under_way(sqlite_api, job)
    assert psutil.Process(worker.pid).children() == []
    doomed.send_signal(getattr(signal, fate))
    done = ended(sqlite_api, job)
    assert (done["status"], done["attempts"], done["error"]) == ("succeeded", 1, None)
    assert done["result"] == undisturbed()
    if fate == "SIGKILL":
        assert "Remove worker" in cluster.scheduler.log.read_text()
    else:
        assert said(worker, "chunks moved between Dask workers")


def test_a_chunk_that_hangs_is_tried_on_each_worker_and_then_given_up(cluster, monkeypatch, caplog):
    monkeypatch.setattr(clusters, "_LEAST_CHUNK_SECONDS", 4)
    cluster.join(), cluster.join()
    hang = partial(exec, "import threading; threading.Event().wait()", {})
    with clusters.cluster_runner(cluster.address, 0.5, lambda: None) as runner, pytest.raises(Hung, match="stuck"):
        list(runner(operator.call, [hang]))
    assert len({each.worker for each in caplog.records if "needs restarting" in each.message}) == 2


def test_a_stopped_scheduler_is_noticed_and_the_worker_can_still_stop(sqlite_api, cluster):
    cluster.join()
    job, worker = sqlite_api.submit(**ENDLESS), cluster.serve(sqlite_api, lease="5")
    under_way(sqlite_api, job)
    cluster.scheduler.send_signal(signal.SIGSTOP)
    assert "the Dask cluster hung" in wait_for(lambda: said(worker, "attempt given up"))[0]["cause"]
    assert "Cannot reach the Dask scheduler" in ended(sqlite_api, job)["error"]
    following = sqlite_api.submit()
    wait_for(lambda: sqlite_api.job(following)["status"] == "running")
    worker.terminate()
    assert (worker.wait(90), sqlite_api.job(following)["status"]) == (0, "queued")


@pytest.mark.parametrize("has_digest", [True, False], ids=["edited", "from before digests"])
def test_a_worker_with_other_code_fails_the_job_even_if_it_joins_late(sqlite_api, cluster, tmp_path, has_digest):
    other = copy_library(tmp_path / "other")
    if has_digest:
        add_to(other / "omp_rules/equations/sardine.py")
    else:
        (other / "omp_sim/running/code.py").write_text("")
    cluster.join()
    job = sqlite_api.submit(**ENDLESS)
    cluster.serve(sqlite_api)
    under_way(sqlite_api, job)
    address = cluster.join(PYTHONPATH=str(other)).log.read_text().partition("Start worker at:")[2].split()[0]
    done = ended(sqlite_api, job)
    assert (done["status"], done["result"]) == ("failed", None)
    assert f"The Dask worker at {address} runs other code" in done["error"]
    assert f"ours is {CODE}" in done["error"]
