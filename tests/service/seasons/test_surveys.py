import json

import pytest

from omp_rules import verify_audit
from service.calculations.examples import NOVEMBER_2013
from tests.service.support import PREVIOUS, answered, may, november


def test_the_november_2013_survey_stores_the_published_limits(api):
    response = api.scientist.post("/v1/seasons/2014/november-survey", json=NOVEMBER_2013)
    posted = answered(response, 201)
    # de Moor (2013), within 2 t.
    assert sorted(posted["limits"]["initial"].values()) == pytest.approx(
        [500, 1000, 6300, 7000, 42592, 90000, 404251], abs=2
    )
    assert (posted["year"], posted["revision"], posted["status"], posted["stale"]) == (2014, 1, "draft", False)
    assert posted["submitted_by"] == "the scientist"
    assert api.get(response.headers["location"]) == posted
    audit = api.get(f"/v1/recommendations/{posted['id']}/audit")
    assert audit == posted["audit"]
    assert verify_audit(audit) == []


def test_a_stored_season_is_the_calculation_of_its_inputs(api):
    api.november(2030, previous=PREVIOUS)
    stored = api.may(2030)
    calculated = answered(api.anyone.post("/v1/calculations", json=stored["inputs"]))
    assert list(stored["limits"]) == ["initial", "revised", "final"]
    assert json.dumps(calculated["audit"]) == json.dumps(stored["audit"])


def test_the_same_survey_again_changes_nothing(api):
    first, mid_year, events = api.november(2030, previous=PREVIOUS), api.may(2030), api.events()
    assert api.november(2030, 200, previous=PREVIOUS, sardine_biomass_t=1_500_000.0, reason="Again") == first
    assert api.may(2030, 200) == mid_year
    assert api.events() == events


def test_a_correction_needs_a_reason_and_shows_what_changed(api):
    first = api.november(2030, previous=PREVIOUS)
    assert "sardine_biomass_t" in api.november(2030, 409, previous=PREVIOUS, sardine_biomass_t=2_000_000)["detail"]
    second = api.november(2030, previous=PREVIOUS, sardine_biomass_t=2_000_000, reason="Recalibrated")
    assert (second["revision"], second["reason"], second["changes"]["since_id"]) == (2, "Recalibrated", first["id"])
    assert second["changes"]["inputs"] == [
        {"field": "november.sardine_biomass_t", "before": 1_500_000, "after": 2_000_000}
    ]
    assert {"field": "initial.sardine_tac_t", "before": 141_000, "after": 188_000} in second["changes"]["limits"]
    assert api.reread(first)["status"] == "superseded"
    assert api.get("/v1/recommendations")["total"] == 2


def test_a_may_survey_needs_a_november_survey(api):
    assert "no November survey" in api.may(2030, 409)["detail"]


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("2031/november-survey", november(previous=PREVIOUS, sardine_biomass_t=851.554), "sardine_biomass_t"),
        ("2031/november-survey", november(previous={**PREVIOUS, "sardine_tac_t": 90}), "previous.sardine_tac_t"),
        ("2031/november-survey", november(previous=PREVIOUS, parameters={"beta": 0.2}), "parameters"),
        ("2031/november-survey", november(previous=PREVIOUS, readings={}), "readings"),
        ("2031/november-survey", november(previous=PREVIOUS, procedure="omp-18"), "procedure"),
        ("2031/november-survey", november(previous=PREVIOUS, reason="a\0b"), "reason"),
        ("2031/november-survey", november(previous=PREVIOUS, reason="\ud800"), "reason"),
        ("2031/november-survey", november(previous=PREVIOUS, reason="  "), "reason"),
        ("99999999999/november-survey", november(previous=PREVIOUS), "year"),
        ("2030/may-survey", may(2031), "survey_start"),
        ("2030/may-survey", may(2030, survey_ratio=3.1), "survey_ratio"),
        ("2030/announcements", {"stage": "initial", "limits": {"anchovy_tac_t": 1000}}, "reason"),
        ("2030/announcements", {"stage": "initial", "limits": {"anchovy_tab_t": 1}, "reason": "x"}, "limits"),
        (
            "2030/announcements",
            {"stage": "initial", "limits": {"anchovy_tac_t": 186}, "reason": "x"},
            "limits.anchovy_tac_t",
        ),
        (
            "2030/announcements",
            {"stage": "initial", "limits": {"sardine_tab_t": 0.5}, "reason": "x"},
            "limits.sardine_tab_t",
        ),
    ],
)
def test_bad_input_names_the_field_and_stores_nothing(sqlite_api, route, body, field):
    sqlite_api.november(2030, previous=PREVIOUS)
    events = sqlite_api.events()
    problem = answered(sqlite_api.scientist.post(f"/v1/seasons/{route}", content=json.dumps(body)), 422)
    assert [error["field"] for error in problem["errors"]] == [field]
    assert sqlite_api.events() == events


def test_a_confirmed_november_value_does_not_need_confirming_in_may(api):
    api.november(2030, previous=PREVIOUS, sardine_biomass_t=9000, confirm_unusual=True)
    assert api.may(2030)["limits"]["revised"]["sardine_tac_t"] == 0


def test_text_is_stored_as_it_was_typed(api):
    reason = "'); DROP TABLE events; -- <b>ŉ</b> %s :x 🐟"
    assert api.reread(api.november(2030, previous=PREVIOUS, reason=reason))["reason"] == reason


def test_seasons_and_revisions_are_paged(api):
    for year in (2030, 2031, 2032):
        api.november(year, previous=PREVIOUS)
    api.may(2031)
    page = api.get("/v1/seasons?limit=2&offset=1")
    assert ([season["year"] for season in page["items"]], page["total"]) == ([2031, 2030], 3)
    assert [each["stage"] for each in page["items"][0]["revisions"]] == ["mid_year", "initial"]
    page = api.get("/v1/recommendations?year=2031&limit=1")
    assert ([each["stage"] for each in page["items"]], page["total"]) == (["mid_year"], 2)
    assert api.get("/v1/seasons/2040", 404)["detail"] == "The 2040 season has no survey or announcement."
    assert api.get("/v1/recommendations/999/audit", 404)["detail"] == "There is no recommendation 999."
