"""Following real workers and their jobs."""

import json
from functools import cache

import psutil

from omp_rules import get_procedure
from omp_sim import SimulationSettings, get_model, simulate
from tests.service.support import wait_for

# Over a dozen chunks, so that the job is seen under way, and is still running when it is struck.
LONG = {"replicates": 400_000, "years": 30}
ENDLESS = {"replicates": 1_000_000, "years": 100}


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
