import csv
import io

from service.jobs.leases import claim
from tests.service.pages.visitors import Visitor
from tests.service.procedures.own_rules import COASTS, TWO_SURVEYS, one_step, registered, rule, step
from tests.service.support import PREVIOUS, answered

SMALL = {"procedure": "omp-08-proposed", "replicates": "50", "years": "3"}
FIXED = {"other_inputs.condition": "1", "fixed_tac_t.sardine": "0"}
SUPPLIED = ("other_inputs.", "fixed_tac_t.")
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


def test_a_checked_file_is_simulated_with_what_it_needs_and_its_own_parameters(sqlite_api, scientist):
    scientist.open("/procedure-check").send(procedure_file=TWO_SURVEYS).send(to="/jobs/new/simulation", action="fields")
    assert {name for name in scientist.boxes if name.startswith((*SUPPLIED, "parameters."))} == {
        *FIXED,
        "parameters.share",
        "parameters.critical_biomass",
    }
    assert scientist.send(years="x", status=422).errors.keys() == {*FIXED, "years"}
    scientist.send({**FIXED, "fixed_tac_t.sardine": "90"}, years="3", replicates="50", status=422)
    assert "looks like thousands of tonnes" in scientist.errors["fixed_tac_t.sardine"]
    scientist.send({**FIXED, "parameters.share": "0"})
    sqlite_api.work()
    assert scientist.open("/jobs/1").text.count("Mean directed catch 0 t") == 2
    assert "anchovy-two-surveys, an unregistered file" in scientist.open("/jobs").text


def test_a_files_own_parameter_is_tuned(sqlite_api, scientist):
    registered(sqlite_api, TWO_SURVEYS)
    scientist.open("/jobs/new/tuning").send(SMALL, procedure="anchovy-two-surveys", points="2", action="fields")
    assert scientist.send(FIXED, status=422).errors["first.name"].endswith("from share, critical_biomass.")
    first = {"first.name": "share", "first.low": "0,3", "first.high": "0,1"}
    scientist.send({**first, "second.name": "share"}, status=422)
    assert scientist.errors.keys() == {"first.high", "second.low", "second.high"}
    scientist.send({"first.low": "0", "second.name": ""})
    assert sqlite_api.get("/v1/tunings/1")["request"]["controls"] == {"share": [0, 0.1]}
    sqlite_api.work()
    assert "Succeeded" in scientist.open("/jobs/1").text


def test_a_job_asks_for_each_tac_that_is_not_set_and_offers_each_cv(sqlite_api, scientist):
    west = rule("west", steps={"tac": step("50")}, limits={"initial": {"sardine_west_tac_t": "tac"}})
    registered(sqlite_api, COASTS, west, one_step("100 / (1 + anchovy_biomass_cv)"))
    for procedure, boxes in {
        "coasts": {"other_inputs.herring_t", "other_inputs.anomaly", "fixed_tac_t.anchovy"},
        "west": {"fixed_tac_t.anchovy", "fixed_tac_t.sardine_south"},
        "one-step": {"other_inputs.anchovy_biomass_cv", "fixed_tac_t.sardine"},
    }.items():
        scientist.open(f"/jobs/new/robustness?procedure={procedure}")
        assert {name for name in scientist.boxes if name.startswith(SUPPLIED)} == boxes
        assert "waiting for a worker" in scientist.send({name: "0" for name in boxes if not name.endswith("_cv")}).text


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
    assert len(checks) == 2 * (13 + 1)  # Two stocks, in thirteen scenarios and the two-component model.
    for check in checks:
        verdict = check["verdict"].capitalize()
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


def test_a_long_address_is_not_sent_back_whole_on_the_way_to_sign_in(stranger):
    def sent_to(address):
        return stranger.client.get(address, follow_redirects=False).headers["location"]

    assert sent_to("/jobs?offset=20") == "/sign-in?next=%2Fjobs%3Foffset%3D20"
    assert sent_to("/jobs?a=" + "%2C" * 1000) == "/sign-in?next=%2Fjobs"
