import pytest

from omp_rules import get_procedure
from omp_sim import SimulationSettings, get_model, simulate
from service.jobs import leases, queue
from tests.service.support import ROOT, answered


def test_a_job_gives_what_the_library_gives(api):
    settings = {"replicates": 100, "years": 5, "seed": 7, "scenario": "poor-recruitment", "parameters": {"beta": 0.2}}
    job = api.submit(model="reference-2007", **settings)
    assert (job["status"], job["progress"], job["statistics"]) == ("queued", 0, None)
    api.work()
    done = api.job(job)
    direct = simulate(get_procedure("omp-08-proposed"), get_model("reference-2007"), SimulationSettings(**settings))
    assert (done["status"], done["progress"], done["attempts"]) == ("succeeded", 1, 1)
    assert (done["statistics"], done["result"]) == (direct["statistics"], direct.to_dict())
    assert "already succeeded" in answered(api.scientist.delete(f"/v1/simulations/{job['id']}"), 409)["detail"]
    assert 'omp_jobs{status="succeeded"} 1.0' in api.anyone.get("/metrics").text


def test_a_robustness_run_compares_candidates(sqlite_api):
    job = sqlite_api.submit("robustness-runs", scenarios=["base"], candidates=[{}, {"procedure": "omp-04"}])
    sqlite_api.work()
    assert [each["candidate"] for each in sqlite_api.job(job)["result"]["verdicts"]] == ["omp-08-proposed", "omp-04"]
    assert sqlite_api.get("/v1/simulations")["total"] == 0
    assert sqlite_api.get(f"/v1/simulations/{job['id']}", 404)["detail"] == "There is no simulation job 1."


def test_candidates_that_all_name_a_procedure_need_no_other(sqlite_api):
    candidates = [{"name": "old", "procedure": "omp-04"}, {"name": "older", "procedure": "omp-02"}]
    settings = {"scenarios": ["base"], "two_component": False, "low_catch_t": {"anchovy": 200_000}}
    job = sqlite_api.submit("robustness-runs", procedure=None, candidates=candidates, **settings)
    sqlite_api.work()
    result = sqlite_api.job(job)["result"]
    assert [each["id"] for each in result["procedures"]] == ["omp-04", "omp-02"]
    assert [row["stock"] for row in result["comparison"] if row["statistic"] == "low_catch"] == ["anchovy"] * 2
    assert sqlite_api.reviewer.get(f"/v1/robustness-runs/{job['id']}/report.html").status_code == 200
    refused = sqlite_api.scientist.post("/v1/robustness-runs", json={"candidates": [*candidates, {"name": "bare"}]})
    assert refused.status_code == 422 and "is missing" in refused.text


def test_a_tuning_gives_a_procedure_file_that_can_be_registered(sqlite_api):
    job = sqlite_api.submit("tunings", points=3, risk_limits={"sardine": 0.9, "anchovy": 0.9})
    path = f"/v1/tunings/{job['id']}/procedure.toml"
    assert "no corner point" in sqlite_api.get(path, 409)["detail"]
    sqlite_api.work()
    registered = answered(sqlite_api.admin.post("/v1/procedures", content=sqlite_api.reviewer.get(path).content), 201)
    assert registered["parameters"]["beta"]["value"] == sqlite_api.job(job)["result"]["corner"]["beta"]


def test_a_scientist_tries_a_file_that_extends_a_registered_procedure(sqlite_api):
    sqlite_api.admin.post("/v1/procedures", content=(ROOT / "examples" / "cautious.toml").read_text())
    file = 'id = "mine"\ntitle = "Mine"\nextends = "omp-08-cautious"\n'
    assert sqlite_api.anyone.post("/v1/simulations", json={"procedure_file": file}).status_code == 401
    assert sqlite_api.reviewer.post("/v1/simulations", json={"procedure_file": file}).status_code == 403
    candidates = [{"procedure": "mine"}, {"procedure": "omp-04"}]
    job = sqlite_api.submit(
        "robustness-runs", procedure=None, procedure_file=file, scenarios=["base"], candidates=candidates
    )
    sqlite_api.work()
    done = sqlite_api.job(job)
    assert [each["candidate"] for each in done["result"]["verdicts"]] == ["mine", "omp-04"]
    assert done["result"]["procedures"][0]["parameters"]["beta"]["value"] == 0.08
    assert done["request"]["procedure_file"] == file
    (listed,) = sqlite_api.get("/v1/robustness-runs")["items"]
    assert ("procedure_file" in listed["request"], listed["request"]["about"]) == (False, {"procedure_file": "mine"})
    report = sqlite_api.reviewer.get(f"/v1/robustness-runs/{job['id']}/report.html").text
    assert "Robustness run 1 of mine, an unregistered file" in report
    sqlite_api.get("/v1/procedures/mine", 404)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"procedure": None}, "procedure: is missing; give it or procedure_file"),
        ({"procedure_file": "id = 'a'"}, "not both"),
        ({"procedure": None, "procedure_file": "id = 'a'\nextends = 'omp-05'"}, "procedure_file: extends: 'omp-05'"),
        ({"procedure": None, "procedure_file": "id ="}, "procedure_file: not valid TOML"),
    ],
)
def test_a_job_needs_one_sound_procedure(sqlite_api, fields, said):
    assert said in sqlite_api.submit(status=422, **fields)["detail"]


def test_a_job_runs_the_procedure_as_it_was_when_submitted(sqlite_api):
    file = (ROOT / "examples" / "cautious.toml").read_text()
    sqlite_api.admin.post("/v1/procedures", content=file)
    job = sqlite_api.submit(procedure="omp-08-cautious")
    assert sqlite_api.admin.post("/v1/procedures", content=file.replace("0.08", "0.3")).status_code == 201
    sqlite_api.work()
    assert sqlite_api.job(job)["result"]["procedures"][0]["parameters"]["beta"]["value"] == 0.08


@pytest.mark.parametrize(
    ("route", "fields", "field"),
    [
        ("simulations", {"replicates": 1_000_001}, "replicates"),
        ("simulations", {"years": 101}, "years"),
        ("simulations", {"scenario": "doom"}, "scenario"),
        ("simulations", {"parameters": {"beta": 2}}, "parameters.beta"),
        ("simulations", {"model": str(ROOT / "examples" / "surveys.csv")}, "model"),
        ("simulations", {"procedure": str(ROOT / "examples" / "cautious.toml")}, "procedure"),
        ("robustness-runs", {"candidates": [{"name": str(n)} for n in range(13)]}, "candidates"),
        ("tunings", {"model": "reference-2007", "models": ["two-component"]}, "model"),
    ],
)
def test_a_job_that_cannot_run_is_refused_at_once(sqlite_api, route, fields, field):
    assert sqlite_api.submit(route, 422, **fields)["errors"][0]["field"] == field
    assert sqlite_api.get(f"/v1/{route}")["total"] == 0


def test_a_full_queue_refuses_jobs_until_one_is_cancelled(api, monkeypatch):
    monkeypatch.setattr(queue, "LONGEST_QUEUE", 2)
    first, second = api.submit(), api.submit()
    assert "waiting already" in api.submit(status=429)["detail"]
    assert answered(api.scientist.delete(f"/v1/simulations/{first['id']}"))["status"] == "cancelled"
    api.submit()
    assert leases.claim(api.database, 60).job_id == second["id"]


def test_a_failure_says_why(sqlite_api):
    job = sqlite_api.submit()
    with sqlite_api.database.write() as connection:
        connection.exec_driver_sql("UPDATE jobs SET work = replace(work, 'reference-2007', 'withdrawn')")
    sqlite_api.work()
    failed = sqlite_api.job(job)
    assert (failed["status"], "'withdrawn' is not a built-in or uploaded model" in failed["error"]) == ("failed", True)


def test_only_the_holder_of_the_lease_can_finish_a_job(api):
    job = api.submit()
    lapsed, current = leases.claim(api.database, 0), leases.claim(api.database, 60)
    assert leases.claim(api.database, 60) is None
    with api.database.write() as connection:
        assert not lapsed.succeed(connection, '{"statistics": {"by": "lapsed"}}')
        assert current.succeed(connection, '{"statistics": {"by": "current"}}')
        assert not current.fail(connection, "Too late")
    assert api.job(job)["statistics"] == {"by": "current"}


def test_a_job_that_keeps_losing_its_worker_fails_after_three_attempts(api):
    job = api.submit()
    assert [bool(leases.claim(api.database, 0)) for _ in range(4)] == [True, True, True, False]
    assert "started 3 times" in api.job(job)["error"]


def test_a_lease_from_a_clock_that_was_ahead_is_cut_short_but_a_live_holder_keeps_it(api):
    job, years = api.submit(), 10**8
    holder = leases.claim(api.database, years)
    assert leases.claim(api.database, 60) is None
    with api.database.write() as connection:
        assert holder.renew(connection, 0.5)
    assert leases.claim(api.database, 0).job_id == job["id"]
