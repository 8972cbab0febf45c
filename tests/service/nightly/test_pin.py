"""The projection made when the procedure was adopted: pinning it, and the surveys in it."""

import io
from contextlib import closing

import pytest

import omp_sim
from omp_rules import get_procedure
from service.nightly.pins import Pin
from service.overview.pinned import drift_of
from service.record.transfer import import_record
from service.reports.projection import drift_charts, drift_plot
from service.storage.database import Database
from tests.service.nightly.nights import configure, run_night
from tests.service.pages.visitors import Visitor
from tests.service.record.test_transfer import exported
from tests.service.support import PREVIOUS, Api, answered

PIN = "/v1/pinned-projection"
CHANCE = "about one season in three"
SURVEY = {"sardine_biomass_t": 1_500_000, "anchovy_biomass_t": 2_500_000}
START = {"year": 2030, "november": SURVEY, "previous": PREVIOUS}
STAND_IN = "The pinned projection is on a stand-in model, and is no basis for advice."


def finished(api, route="simulations", **fields):
    job = api.submit(route, **{"start": START, "years": 3} | fields)
    api.work()
    return api.job(job)


def pin(api, job, status=200, **more):
    return answered(api.admin.put(PIN, json={"job": job["id"], **more}), status)


def test_a_survey_is_placed_in_the_pin_beside_the_nightly_projection(api):
    job = finished(api)
    assert pin(api, job)["warnings"] == [STAND_IN]
    assert api.november(2030, previous=PREVIOUS, **SURVEY)
    assert api.get("/v1/seasons/2030")["pinned_ranges"] == []  # It started from that survey.
    projected = job["result"]["surveys"]["november"]["2030"]
    sardine, anchovy = projected["sardine_biomass_t"], projected["anchovy_biomass_t"]
    posted = api.november(2031, previous=PREVIOUS, sardine_biomass_t=sardine["5"] - 1, anchovy_biomass_t=anchovy["50"])
    season = api.get("/v1/seasons/2031")
    assert [each["within_90"] for each in season["pinned_ranges"]] == [False, True]
    assert (season["survey_ranges"], season["survey_flags"], season["pinned_warnings"]) == ([], [], [STAND_IN])
    (flag,) = season["pinned_flags"]
    assert (flag["range_90"], flag["job"], flag["year"]) == ([sardine["5"], sardine["95"]], job["id"], 2030)
    assert "below the pinned projection's 90% range" in flag["message"]
    assert CHANCE in flag["message"]
    reviewer = Visitor(api.app, api.tokens["reviewer"])
    for path in ("/seasons", "/seasons/2031", f"/recommendations/{posted['id']}", "/pinned-projection"):
        assert CHANCE in reviewer.open(path).text, path
        assert (" ".join(flag["finding"].split()) in reviewer.text) == (path != "/seasons"), path
    assert sum(each["alt"].startswith("Chart") for each in reviewer.page.all("img")) == 4


def test_who_pinned_what_is_kept_through_replacement_removal_and_a_move(api, new_database_url):
    first, second = finished(api), finished(api, seed=2)
    pin(api, first, reason="Adopted <b>in</b> 2029")
    events = api.events()
    assert (pin(api, first)["pin"]["reason"], api.events()) == ("Adopted <b>in</b> 2029", events)
    pin(api, second)
    for _ in range(2):
        assert answered(api.admin.delete(PIN))["pin"] is None
    pin(api, first)
    api.sql("UPDATE jobs SET result = '{}'")  # The record has its own copy.
    found = api.get(PIN)
    assert [(each["by"], each["job"], each["removal"]) for each in found["history"]] == [
        ("the admin", 1, False),
        ("the admin", None, True),
        ("the admin", 2, False),
        ("the admin", 1, False),
    ]
    assert found["pin"]["percentiles"] == first["result"]["surveys"]
    assert "Adopted <b>in</b> 2029" in Visitor(api.app, api.tokens["reviewer"]).open("/pinned-projection").text
    with closing(Database(new_database_url("sqlite"))) as target:
        assert import_record(target, io.BytesIO(exported(api.database))).mismatches == []
        assert Api(target).get(PIN) == found


def test_a_job_that_cannot_serve_is_refused_with_the_reason(sqlite_api):
    api = sqlite_api
    undated = "\n".join(_without_year(omp_sim.export_model(omp_sim.get_model("reference-2007")).decode()))
    answered(api.scientist.post("/v1/operating-models?name=undated", content=undated), 201)
    small = {"scenarios": ["poor-recruitment"], "two_component": False}
    tuning = api.submit("tunings")
    api.sql("UPDATE jobs SET status = 'succeeded', result = '{}'")
    refused = {
        "is a tuning": tuning,
        "no catch": finished(api, no_catch=True),
        "ran peak-regime, and not the base": finished(api, scenario="peak-regime"),
        "ran poor-recruitment, and not the base": finished(api, "robustness-runs", **small),
        "no calendar years": finished(api, model="undated", start=None),
        "at least 100 replicates": finished(api, replicates=99),
        "its status is queued": api.submit(),
        "There is no job 99": {"id": 99},
    }
    events = api.events()
    for why, job in refused.items():
        assert why in pin(api, job, 422)["detail"]
    assert api.events() == events


def _without_year(table):
    rows = [line.split(",") for line in table.splitlines()[:20]]
    at = rows[0].index("november_year")
    return (",".join(row[:at] + row[at + 1 :]) for row in rows)


def test_a_candidate_and_model_are_chosen_from_a_robustness_run(sqlite_api):
    api = sqlite_api
    candidates = [{"name": "as it is"}, {"name": "bold", "parameters": {"beta": 0.3}}]
    job = finished(api, "robustness-runs", candidates=candidates, scenarios=["poor-recruitment", "base"])
    assert "say which was adopted, of as it is, bold" in pin(api, job, 422)["detail"]
    assert "no catch says nothing" in pin(api, job, 422, candidate="no catch")["detail"]
    assert "'mine' is not a model" in pin(api, job, 422, candidate="bold", model="mine")["detail"]
    found = pin(api, job, candidate="bold", model="two-component")
    (run,) = (each for each in job["result"]["runs"] if (each["candidate"], each["model"]) == ("bold", "two-component"))
    assert found["pin"]["percentiles"] == run["surveys"] != job["result"]["surveys"]
    assert "omp-08-proposed with changes: beta = 0.3." in found["warnings"][0]


def test_it_says_when_it_is_of_another_procedure_or_has_ended(sqlite_api):
    api = sqlite_api
    configure(api, replicates=100, years=1)
    api.approve(api.november(2030, previous=PREVIOUS))
    run_night(api)
    assert pin(api, {"id": 1})["warnings"] == [STAND_IN]
    api.approve(api.november(2031, procedure="omp-04"))
    other = "The pinned projection is of another procedure, omp-08-proposed: {} is by omp-04."
    assert api.get("/v1/seasons/2031")["pinned_warnings"] == [other.format("this advice"), STAND_IN]
    assert api.get(PIN)["warnings"] == [other.format("the advice in force, for 2031,"), STAND_IN]
    api.may(2031)
    ended = "The pinned projection ended with the surveys of 2030, so later ones are not placed in it."
    season = api.get("/v1/seasons/2031")
    assert ended in api.get(PIN)["warnings"]
    assert ended in season["pinned_warnings"]
    assert {each["survey"] for each in season["pinned_ranges"]} == {"november"}

    now = get_procedure("omp-08-proposed").version
    api.sql("UPDATE projection_pins SET projection = replace(projection, :now, 'earlier')", now=now)
    api.approve(api.november(2032, previous=PREVIOUS))
    assert "another version of omp-08-proposed, earlier" in api.get(PIN)["warnings"][0]


def test_a_pin_that_cannot_be_read_stops_nothing_and_can_be_replaced(sqlite_api):
    api = sqlite_api
    job = finished(api)
    pin(api, job)
    api.november(2031, previous=PREVIOUS)
    api.sql("UPDATE projection_pins SET projection = '{'")
    assert "must pin it again" in api.get("/v1/seasons/2031")["pinned_warnings"][0]
    for path in ("/pinned-projection", "/seasons/2031", "/nightly", "/"):
        assert "must pin it again" in Visitor(api.app, api.tokens["reviewer"]).open(path).text
    assert pin(api, job)["pin"]["job"] == 1


def test_an_admin_pins_and_removes_on_the_page(sqlite_api):
    api = sqlite_api
    finished(api, no_catch=True), finished(api, start=None, years=1)
    Visitor(api.app, api.tokens["scientist"]).open("/pinned-projection").send(job="2", status=403)
    for role in ("scientist", "admin"):
        page = Visitor(api.app, api.tokens[role]).open("/jobs/2")
        assert ('href="/pinned-projection?job=2"' in page.response.text) == (role == "admin")
    admin = page.open("/pinned-projection?job=2")
    assert "No projection is pinned" in admin.text
    assert admin.boxes["job"] == "2"
    assert "no catch" in admin.send(job="1", reason="Kept", status=422).errors["job"]
    assert "from 2008 to 2008" in admin.send(job="2").text
    assert "ended with the surveys of 2008" in admin.text  # By the calendar alone.
    assert api.get(PIN)["pin"]["reason"] == "Kept"
    assert "the admin removed the pin" in admin.send(to="/pinned-projection/removal").text


@pytest.fixture
def level():
    """Every year's median is 1 000 kt, in a 90% range of 400 to 2 000 kt."""
    percentiles = {"2.5": 3e5, "5": 4e5, "50": 1e6, "95": 2e6, "97.5": 3e6}
    years = {year: {"sardine_biomass_t": percentiles} for year in range(2030, 2050)}
    return Pin.model_construct(job=1, stand_in=False, percentiles={"november": years})


def test_a_slow_drift_is_told_before_any_survey_is_out_of_range(level):
    kt = {2029: 100, 2030: 1200, 2031: 900, 2032: 800, 2034: 600}
    series = {year: {"sardine_biomass_t": value * 1000} for year, value in kt.items()}
    series[2035] = {"sardine_west_biomass_t": 200_000, "sardine_south_biomass_t": 300_000}
    series[2036] = {"sardine_west_biomass_t": 1}  # One coast is not the stock.
    (drift,) = drift_of(level, series)
    assert (drift.run, drift.side, drift.ratio, drift.outside_90) == (4, "below", pytest.approx(0.7), 0)
    assert drift.summary == (
        "November sardine biomass: the last 4 surveys, of 2031 to 2035, are all below the projected median, "
        "typically at 70% of it. Outside the 90% range: 0 of 5."
    )
    assert drift_plot(level, drift).series[1].y == (1200, 900, 800, None, 600, 500, *[None] * 5)
    assert "the survey of 2030 is above the projected median, at 120%" in drift_of(level, series, 2031)[0].summary


def test_a_survey_that_found_nothing_is_drawn(level):
    (drift,) = drift_of(level, {2030: {"sardine_biomass_t": 0}})
    outside = drift_plot(level, drift).series[-1]
    assert (outside.label, outside.x, outside.y, drift.ratio) == ("Outside", (2030,), (0,), 0)
    assert "Outside the 90% range: 1 of 1" in drift_charts(level, [drift])[0].note


@pytest.mark.parametrize(("start", "novembers"), [(None, [2016, 2017]), (START | {"year": 2015}, [2015, 2016])])
def test_a_november_that_was_fitted_and_not_projected_is_left_out(sqlite_api, start, novembers):
    job = finished(sqlite_api, model="fitted-2015", start=start, years=2)
    assert list(map(int, pin(sqlite_api, job)["pin"]["percentiles"]["november"])) == novembers
