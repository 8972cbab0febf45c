"""What another version stored, or what was damaged since, stops nothing and is not passed over in silence."""

import json
from datetime import datetime

import pytest

from service.nightly.schedule import start_if_due
from tests.service.nightly.nights import configure, run_night
from tests.service.pages.visitors import Visitor
from tests.service.support import PREVIOUS, answered

UNREADABLE = "The stored result of job 1 cannot be read"


def without(name):
    return lambda result: json.dumps({key: value for key, value in result.items() if key != name})


SHAPES = {
    "no checks": without("checks"),
    "no settings": without("settings"),
    "other checks": lambda result: json.dumps(result | {"checks": [{"risk": 0.1}]}),
    "empty": lambda _: "{}",
    "a list": lambda _: "[1]",
    "cut short": lambda result: json.dumps(result)[:100],
    "null": lambda _: None,
}


def reviewer(api):
    return Visitor(api.app, api.tokens["reviewer"])


def crash(*_, **__):
    raise RuntimeError("crash")


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_an_unreadable_result_is_named_everywhere_and_the_next_run_is_kept(sqlite_api, shape):
    api = sqlite_api
    configure(api)
    api.sql("UPDATE jobs SET result = :result", result=shape(run_night(api)))
    assert [UNREADABLE in each for each in api.get("/v1/nightly")["warnings"]] == [True]
    assert api.get("/v1/robustness-runs/1")["status"] == "succeeded"
    assert UNREADABLE in api.get("/v1/robustness-runs/1/report.html", 409)["detail"]
    for path in ("/nightly", "/jobs/1"):
        assert reviewer(api).open(path).text.count(UNREADABLE) == 1
    assert UNREADABLE in run_night(api)["nightly"]["since_last_run"]["summary"]
    assert api.get("/v1/nightly")["warnings"] == []


def test_a_result_from_before_digests_is_compared(sqlite_api):
    configure(sqlite_api)
    result = run_night(sqlite_api)
    code = result["software"].pop("code")
    sqlite_api.sql("UPDATE jobs SET result = :result", result=json.dumps(result))
    assert sqlite_api.get("/v1/nightly")["warnings"] == []
    causes = run_night(sqlite_api)["nightly"]["since_last_run"]["causes"]
    assert causes == [f"The version of code changed from one not recorded to {code}."]


@pytest.mark.parametrize(
    "stored", ["{", "null", '[{"met": true}]', '{"november": {"2030": {"sardine_biomass_t": []}}}']
)
def test_metrics_and_seasons_say_that_they_cannot_read_it(sqlite_api, stored):
    api = sqlite_api
    configure(api)
    api.approved_season(2030, previous=PREVIOUS)
    run_night(api)
    posted = api.november(2031)
    assert "omp_nightly_result_readable 1.0" in api.anyone.get("/metrics").text
    api.sql("UPDATE nightly_results SET checks = :stored, surveys = :stored", stored=stored)
    metrics = api.anyone.get("/metrics").text
    assert ("omp_nightly_result_readable 0.0" in metrics, "omp_nightly_breaches" in metrics) == (True, False)
    season = api.get("/v1/seasons")["items"][0]
    assert (season["survey_ranges"], [UNREADABLE in each for each in season["survey_warnings"]]) == ([], [True])
    for path in ("/seasons/2031", f"/recommendations/{posted['id']}"):
        assert "The November 2030 survey is not placed" in reviewer(api).open(path).text


def test_other_kinds_of_job_say_so_too(sqlite_api):
    api = sqlite_api
    api.submit("tunings"), api.submit()
    api.sql("UPDATE jobs SET status = 'succeeded', finished_at = submitted_at, result = '{\"format\": 0}'")
    assert UNREADABLE in api.get("/v1/tunings/1/procedure.toml", 409)["detail"]
    simulation = api.get("/v1/simulations/2")
    assert (simulation["result"], "job 2 cannot be read" in simulation["error"]) == ({"format": 0}, True)
    configure(api)
    run_night(api)
    assert UNREADABLE in reviewer(api).open("/nightly").text


def test_an_unreadable_request_loses_no_result(sqlite_api):
    configure(sqlite_api)
    job = answered(sqlite_api.admin.post("/v1/nightly/runs"), 202)
    sqlite_api.sql("UPDATE jobs SET request = '{'")
    sqlite_api.work()
    assert sqlite_api.get("/v1/nightly")["latest"]["result"]["nightly"]["start"] == "The stored request does not say."
    assert "request of job 1 cannot be read" in sqlite_api.job(job)["error"]
    assert "Nightly run 1" in reviewer(sqlite_api).open("/jobs").text


def test_a_result_that_cannot_be_filed_is_kept(api):
    configure(api)
    job = answered(api.admin.post("/v1/nightly/runs"), 202)
    api.sql("INSERT INTO nightly_results VALUES (1, '2020-01-01T00:00:00.000000Z', '[]', '{}')")  # In its way.
    api.work()
    done = api.job(job)
    assert (done["status"], done["result"]["kind"]) == ("succeeded", "robustness")
    assert "could not be filed" in done["error"]


def test_the_nightly_page_says_when_a_newer_result_was_not_filed(sqlite_api, monkeypatch):
    configure(sqlite_api)
    monkeypatch.setattr("service.worker.attempt.finish_nightly", crash)
    sqlite_api.admin.post("/v1/nightly/runs")
    sqlite_api.work()
    assert "Job 1: The result is kept, but could not be filed" in reviewer(sqlite_api).open("/nightly").text


def test_a_result_that_cannot_be_stored_at_all_fails_its_job(sqlite_api, monkeypatch):
    job = sqlite_api.submit()
    monkeypatch.setattr("service.jobs.leases.Lease.succeed", crash)
    sqlite_api.work()
    assert (sqlite_api.job(job)["status"], "could not be stored" in sqlite_api.job(job)["error"]) == ("failed", True)


def scheduled_run(api):
    for day in (10, 11):
        job_id = start_if_due(api.database, "0 2 * * *", datetime.fromisoformat(f"2030-01-{day}T12:00Z"))
    return api.get(f"/v1/robustness-runs/{job_id}")


@pytest.mark.parametrize("stored", ["{", "[]", '{"retired": 1}'])
def test_unreadable_settings_fail_the_run_and_can_be_replaced(sqlite_api, stored):
    configure(sqlite_api)
    sqlite_api.sql("UPDATE nightly_settings SET content = :stored", stored=stored)
    assert "An admin must set them again" in scheduled_run(sqlite_api)["error"]
    assert "cannot be read" in sqlite_api.get("/v1/nightly/settings", 409)["detail"]
    configure(sqlite_api, seed=5)
    assert run_night(sqlite_api)["settings"]["seed"] == 5


def test_a_failed_query_in_setting_up_is_a_failed_run(api):
    api.sql("DROP TABLE nightly_settings")
    assert "cannot be set up: it crashed" in scheduled_run(api)["error"]
