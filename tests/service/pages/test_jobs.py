import csv
import io

from service.jobs.leases import claim
from tests.service.pages.visitors import Visitor
from tests.service.support import PREVIOUS, answered

SMALL = {"procedure": "omp-08-proposed", "replicates": "50", "years": "3"}
STAND_IN = "these results are no basis for advice"


def reloads(visitor):
    return any(meta.get("http-equiv") == "refresh" for meta in visitor.page.all("meta"))


def test_a_simulation_is_started_followed_and_downloaded(sqlite_api, scientist):
    assert "No job has been run yet" in scientist.open("/jobs").text
    assert list(scientist.open("/jobs/new/simulation").send(SMALL, years="2,5", status=422).errors) == ["years"]
    assert "waiting for a worker" in scientist.send(SMALL, no_catch="on").text
    assert reloads(scientist)
    sqlite_api.work()
    assert STAND_IN in scientist.open("/jobs/1").text
    assert "Mean directed catch 0 t" in scientist.text
    assert "50 replicates of 3 years, seed 1 Scenario base Settings no_catch = True" in scientist.text
    assert not reloads(scientist)
    assert "reference-2007 (stand-in) Succeeded" in scientist.open("/jobs").text
    rows = csv.DictReader(io.StringIO(scientist.open("/jobs/1/trajectories.csv").response.text))
    assert {row["year"] for row in rows} == {"2008", "2009", "2010"}


def test_a_running_job_shows_its_progress_and_only_a_scientist_cancels_it(sqlite_api, scientist, reviewer):
    scientist.open("/jobs/new/robustness").send(SMALL)
    claim(sqlite_api.database, 60)
    assert len(reviewer.open("/jobs/1").page.all("progress")) == 1
    reviewer.send(to="/jobs/1/cancellation", status=403).send(SMALL, to="/jobs/new/tuning", status=403)
    assert "was cancelled" in scientist.send(to="/jobs/1/cancellation").text
    assert sqlite_api.get("/v1/robustness-runs/1")["status"] == "cancelled"
    assert "has no result" in scientist.open("/jobs/1/report.html", 409).text


def test_the_nightly_page_has_every_scenario_and_the_season_page_its_flags(sqlite_api, reviewer):
    admin = Visitor(sqlite_api.app, sqlite_api.tokens["admin"])
    assert "no nightly result yet" in reviewer.open("/nightly").text
    reviewer.send(to="/nightly/runs", status=403)
    answered(sqlite_api.admin.put("/v1/nightly/settings", json={"replicates": 50, "years": 3}))
    sqlite_api.approve(sqlite_api.november(2020, previous=PREVIOUS))
    admin.send(to="/nightly/runs")
    sqlite_api.work()

    assert STAND_IN in reviewer.open("/nightly").text
    assert "stored survey of November 2019" in reviewer.text
    checks = sqlite_api.get("/v1/nightly")["latest"]["result"]["checks"]
    assert len(checks) == 2 * (8 + 1)  # Two stocks, in eight scenarios and the two-component model.
    for check in checks:
        verdict = ("Met" if check["met"] else "Breached") + ", within error" * (not check["beyond_monte_carlo_error"])
        row = f"{check['scenario']} {check['model']} {verdict} {check['risk']:.3f} {check['no_catch_risk']:.3f}"
        assert row in reviewer.text
    charts = [image["alt"] for image in reviewer.page.all("img")]
    assert {"Chart: Projected biomass and catch", "Chart: Trade-off between catch and risk"} <= set(charts)

    assert "once this procedure has been tuned" in reviewer.text
    sqlite_api.submit("tunings", replicates=50, points=2, risk_limits={"sardine": 1.0, "anchovy": 1.0})
    sqlite_api.work()
    assert "Chart: Trade-off between the two catches" in [
        each["alt"] for each in reviewer.open("/nightly").page.all("img")
    ]

    flagged = sqlite_api.november(2021, sardine_biomass_t=10_000)
    assert "2021 season Outside the projected range. The November 2020 sardine" in reviewer.open("/seasons/2021").text
    assert "Outside the projected range" in reviewer.open(f"/recommendations/{flagged['id']}").text
    assert "2021 Flagged" in reviewer.open("/seasons").text
