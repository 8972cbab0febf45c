import re

import pytest

from omp_sim.cases.scenarios import SCENARIOS
from service.nightly.changes import changes_since
from tests.service.nightly.nights import configure, run_night
from tests.service.support import PREVIOUS, answered


def test_with_no_surveys_it_runs_the_whole_suite_from_the_models_own_start(api):
    configure(api)
    result = run_night(api)
    runs = {(run["candidate"], run["model"], run["scenario"]) for run in result["runs"]}
    cells = {("reference-2007", scenario) for scenario in SCENARIOS} | {("two-component", "base")}
    assert runs == {(candidate, *cell) for candidate in ("omp-08-proposed", "no catch") for cell in cells}
    assert "model's own starting November" in result["nightly"]["start"]
    assert "no basis for advice" in result["verdicts"][0]["summary"]
    assert run_night(api)["nightly"]["since_last_run"] == {
        "job": 1,
        "summary": "Nothing has changed.",
        "verdict_before": result["verdict"],
        "software_changed": False,
        "causes": [],
        "risks": [],
    }


@pytest.mark.parametrize("procedure", ["omp-04", "omp-13-interim-v3"])
def test_it_takes_the_procedure_in_force_and_the_latest_surveys_and_limits(sqlite_api, procedure):
    api = sqlite_api
    configure(api)
    api.announce(2030, "initial", anchovy_tac_t=160_000)
    api.approved_season(2030, previous=PREVIOUS, procedure=procedure)
    result = run_night(api)
    start = result["settings"]["start"]
    assert (result["procedures"][0]["id"], result["runs"][0]["first_year"]) == (procedure, 2031)
    assert (start["may"]["anchovy_recruits_billions"], start["limits"]["initial"]["anchovy_tac_t"]) == (420.87, 160_000)

    api.november(2031, procedure="omp-02", sardine_biomass_t=100_000)
    result = run_night(api)
    assert (result["procedures"][0]["id"], result["settings"]["start"]["november"]["sardine_biomass_t"]) == (
        procedure,
        100_000,
    )
    since = result["nightly"]["since_last_run"]
    assert ["November 2030" in cause and "still a draft" in cause for cause in since["causes"]] == [True]
    base = next(each for each in since["risks"] if (each["scenario"], each["stock"]) == ("base", "sardine"))
    assert base["risk"] > base["risk_before"]


def test_settings_that_an_earlier_release_lacked_are_no_change(sqlite_api):
    configure(sqlite_api)
    sqlite_api.november(2030, previous=PREVIOUS)
    now, before = run_night(sqlite_api), run_night(sqlite_api)
    for name in ("other_inputs", "fixed_tac_t", "confirm_unusual"):
        del before["settings"][name]
    del before["settings"]["start"]["other_inputs"], before["settings"]["start"]["november"]["sardine_biomass_cv"]
    assert changes_since(before, now)["summary"] == "Nothing has changed."


def test_odd_announcements_do_not_stop_it(sqlite_api):
    configure(sqlite_api)
    sqlite_api.november(2030, previous=PREVIOUS, procedure="omp-13-interim-v3")
    sqlite_api.announce(2030, "initial", anchovy_tac_t=200_000, anchovy_tab_t=600)
    sqlite_api.announce(2030, "revised", anchovy_tac_t=100_000)
    assert run_night(sqlite_api)["settings"]["start"]["limits"] == {"initial": {"anchovy_tac_t": 200_000}}
    sqlite_api.may(2030)
    assert run_night(sqlite_api)["settings"]["start"]["limits"]["revised"] == {"anchovy_tac_t": 200_000}


def test_an_admins_risk_limits_show_as_breaches_in_the_metrics(sqlite_api):
    def metrics():
        return sqlite_api.anyone.get("/metrics").text

    configure(sqlite_api, years=20, risk_limits={"sardine": 1, "anchovy": 1})
    run_night(sqlite_api)
    assert "omp_nightly_breaches 0.0" in metrics()
    assert 'omp_nightly_verdict{stand_in="true",surveyed="true"} 0.0' in metrics()
    configure(sqlite_api, years=20, risk_limits={"sardine": 0.001, "anchovy": 1})
    since = run_night(sqlite_api)["nightly"]["since_last_run"]
    assert (
        'omp_nightly_risk_breach{model="reference-2007",scenario="base",stand_in="true",stock="sardine"} 2.0'
        in metrics()
    )
    assert ["risk_limits" in cause for cause in since["causes"]] == [True]
    assert since["summary"].startswith("The verdict changed from “meets” to “breaches”.")
    assert since["summary"].endswith("has moved. The settings changed.")
    assert 'omp_nightly_verdict{stand_in="true",surveyed="true"} 2.0' in metrics()


def test_an_admin_can_pass_over_a_season_posted_by_mistake(sqlite_api):
    for year in (2030, 2990):
        sqlite_api.november(year, previous=PREVIOUS)
    assert "2031 has no stored survey" in configure(sqlite_api, 422, season=2031)["detail"]
    configure(sqlite_api, season=2030)
    assert run_night(sqlite_api)["settings"]["start"]["year"] == 2030


def test_settings_that_cannot_run_are_refused(sqlite_api):
    assert "'mine' is not" in configure(sqlite_api, 422, models=["mine"])["detail"]
    assert "weights" in configure(sqlite_api, 422, weights=[1, 2])["detail"]
    assert sqlite_api.get("/v1/nightly/settings")["models"] == ["reference-2007"]


def test_a_survey_outside_the_projected_range_is_flagged_and_changes_no_limit(api):
    configure(api)
    api.approved_season(2030, previous=PREVIOUS)
    projected = run_night(api)["surveys"]["november"]["2030"]
    assert api.get("/v1/seasons/2030")["survey_ranges"] == []
    sardine, anchovy = projected["sardine_biomass_t"], projected["anchovy_biomass_t"]
    posted = api.november(2031, sardine_biomass_t=sardine["2.5"] - 1, anchovy_biomass_t=anchovy["50"])
    season = api.get("/v1/seasons/2031")
    assert [(each["within_90"], each["within_95"]) for each in season["survey_ranges"]] == [
        (False, False),
        (True, True),
    ]
    assert ["below the projected 95% range" in each["message"] for each in season["survey_flags"]] == [True]
    assert posted["limits"] == answered(api.anyone.post("/v1/calculations", json=posted["inputs"]))["limits"]

    run_night(api)
    api.november(2031, sardine_biomass_t=sardine["50"], anchovy_biomass_t=anchovy["95"] + 1, reason="Recalibrated")
    api.may(2031, anchovy_recruits_billions=0)
    flags = [(each["field"], each["within_95"], each["job"]) for each in api.get("/v1/seasons/2031")["survey_flags"]]
    assert flags[0] == ("anchovy_biomass_t", True, 1)
    assert flags[-1] == ("anchovy_recruits_billions", False, 2)


def test_a_result_dated_in_the_future_hides_no_other_and_silences_no_alert(api):
    def last_success():
        return float(re.search(r"^omp_nightly_last_success\S+ (.+)", api.anyone.get("/metrics").text, re.M)[1])

    def placed_in(year):
        return {each["job"] for each in api.get(f"/v1/seasons/{year}")["survey_ranges"]}

    configure(api)
    api.approved_season(2030, previous=PREVIOUS)
    run_night(api)
    api.sql("UPDATE nightly_results SET made_at = '2999-01-01T00:00:00.000000Z'")
    api.november(2031)
    assert (last_success(), placed_in(2030), placed_in(2031)) == (0, set(), {1})
    run_night(api)
    api.may(2031)
    assert placed_in(2031) == {1, 2}
    # Once that date has passed, the order of the runs still counts, and not their dates.
    api.sql("UPDATE nightly_results SET made_at = '202' || (3 - id) || '-01-01T00:00:00.000000Z'")
    assert (last_success(), placed_in(2031)) == (1_609_459_200, {2})


def planned(api):
    return answered(api.admin.post("/v1/nightly/runs"), 202)["request"]


def test_a_draft_under_another_procedure_does_not_take_the_tabs_in_force_from_the_start(sqlite_api):
    approved = sqlite_api.approve(sqlite_api.november(2030, previous=PREVIOUS))
    sqlite_api.november(2030, previous=PREVIOUS, procedure="omp-04", reason="To compare")
    assert "sardine_tab_t" in approved["limits"]["initial"]
    assert planned(sqlite_api)["start"]["limits"] == approved["limits"]


@pytest.mark.parametrize(("season", "twice"), [(2016, True), (2017, False)])
def test_it_says_when_a_fit_that_holds_no_survey_values_may_count_one_twice(sqlite_api, season, twice):
    sqlite_api.november(season, previous=PREVIOUS)
    configure(sqlite_api, models=["fitted-2015"])
    assert ("they count twice" in planned(sqlite_api)["about"]["fitted_start"]) == twice


def test_an_uploaded_survey_is_not_said_to_be_missing(sqlite_api):
    answered(sqlite_api.scientist.post("/v1/series", content="year,sardine_biomass_t\n2030,500000\n"), 201)
    assert planned(sqlite_api)["about"]["start"].startswith("No survey is posted for a season yet")
