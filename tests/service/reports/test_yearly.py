"""Each replicate's yearly values, which are made again from a job's stored work."""

import csv
import io
import statistics
from contextlib import ExitStack

import httpx
import psutil
import pytest

from service.reports.runs import repeating, yearly
from tests.service.pages.visitors import Visitor
from tests.service.procedures.own_rules import TWO_SURVEYS, registered
from tests.service.support import bearer, wait_for

SUITE = {"candidates": [{"name": "=now"}, {"name": "low", "parameters": {"beta": 0.02}}], "replicates": 30, "years": 4}


def finished(api, route, **fields):
    job = api.submit(route, **fields)
    api.work()
    return f"/v1/{route}/{job['id']}/yearly.csv", api.job(job)["result"]


def rows_of(response):
    assert response.status_code == 200, response.text
    return list(csv.DictReader(io.StringIO(response.text)))


def mean_catch(rows, **where):
    return statistics.fmean(float(row["catch_t"]) for row in rows if where.items() <= row.items())


def test_the_values_are_the_jobs_own_though_its_procedure_was_replaced(api):
    registered(api, TWO_SURVEYS)
    needs = {"other_inputs": {"condition": 1}, "fixed_tac_t": {"sardine": 0}}
    path, result = finished(api, "simulations", procedure="anchovy-two-surveys", **needs)
    registered(api, TWO_SURVEYS.partition("[[examples]]")[0].replace("0.12", "0.06"))
    rows = rows_of(api.reviewer.get(path))
    assert len(rows) == 100 * 5 * 2
    assert mean_catch(rows, stock="anchovy") == pytest.approx(result["statistics"]["anchovy"]["mean_catch_t"], 1e-9)


def test_one_scenario_and_the_first_replicates_are_that_part_of_the_whole(sqlite_api):
    # The split and the share are of no use to poor-recruitment alone.
    coasts = {"catch_split": "relationship", "west_biomass_share": 0.3, "risk_limits": {"sardine_west": 0.5}}
    coasts["low_catch_t"] = {"sardine_west": 50_000}
    sizes = {"poor-recruitment": {"first_residual": -3}, "coastal-selectivity": {"west_age_1": 0.5}}
    path, result = finished(
        sqlite_api, "robustness-runs", scenarios=[*sizes], scenario_settings=sizes, **SUITE | coasts
    )
    whole = rows_of(sqlite_api.reviewer.get(path))
    for run in result["runs"]:
        where = {"candidate": run["candidate"].replace("=", "'="), "scenario": run["scenario"], "stock": "sardine"}
        assert mean_catch(whole, **where) == pytest.approx(run["statistics"]["sardine"]["mean_catch_t"], 1e-9)
    scientist = Visitor(sqlite_api.app, sqlite_api.tokens["scientist"])
    assert scientist.open("/jobs/1/yearly.csv?replicates=x", 422).text.count("must be a whole number") == 1
    part = scientist.open("/jobs/1/yearly.csv?scenario=poor-recruitment&replicates=7").response
    assert rows_of(part) == [r for r in whole if r["scenario"] == "poor-recruitment" and int(r["replicate"]) < 7]
    assert "robustness-1-stand-in-yearly-poor-recruitment-first-7.csv" in part.headers["content-disposition"]


def test_each_refusal_says_why(sqlite_api, monkeypatch):
    path, _ = finished(sqlite_api, "robustness-runs", scenarios=["base", "peak-regime"], two_component=False, **SUITE)
    assert "at most the job's own 30" in sqlite_api.get(f"{path}?replicates=31", 422)["detail"]
    assert "did you mean base?" in sqlite_api.get(f"{path}?scenario=bass", 422)["detail"]
    monkeypatch.setattr(yearly, "MOST_REPLICATE_YEARS", 500)  # Six runs of four years: 20 replicates are 480.
    assert "the first 20 replicates or fewer, or for one scenario" in sqlite_api.get(path, 422)["detail"]

    monkeypatch.setattr(repeating, "CODE", "loaded before an upgrade")
    assert "has been upgraded" in sqlite_api.get(f"{path}?scenario=base", 409)["detail"]
    monkeypatch.setattr(yearly, "CODE", "a later one")
    assert "The code that simulates has changed" in sqlite_api.get(path, 409)["detail"]
    assert (
        "has changed since this job ran" in Visitor(sqlite_api.app, sqlite_api.tokens["reviewer"]).open("/jobs/1").text
    )

    sqlite_api.submit()
    assert "its status is queued" in sqlite_api.get("/v1/simulations/2/yearly.csv", 409)["detail"]


def test_readers_who_stall_hold_up_nobody_and_a_broken_table_never_looks_whole(sqlite_api, processes):
    path, _ = finished(sqlite_api, "simulations", replicates=10_000, years=20)
    server = processes.serve("--no-worker", database_url=sqlite_api.url)
    children = psutil.Process(server.pid).children
    with httpx.Client(base_url=server.address, headers=bearer(sqlite_api.tokens["reviewer"]), timeout=90) as client:
        with ExitStack() as stack:
            first, _ = (stack.enter_context(client.stream("GET", path)) for _ in range(repeating.MOST_AT_ONCE))
            assert client.get(path).status_code == 429
            assert client.get("/readyz").status_code == 200
            min(children(), key=lambda child: (child.create_time(), child.pid)).kill()
            with pytest.raises(httpx.RemoteProtocolError):
                first.read()
        wait_for(lambda: not children())
        assert len(rows_of(client.get(f"{path}?replicates=1"))) == 20 * 2
