"""Stored seasons under registered procedures with their own formulae."""

import re

import pytest

from service.record.verification import verify_record
from tests.omp_rules.own_files import COASTS, MID_YEAR, TWO_SURVEYS, own_file
from tests.service.support import answered

FIRST = {"condition": 1, "anchovy_biomass_before_t": 2_000_000}


class Rule:
    def __init__(self, api, file):
        self.api, self.id = api, answered(api.admin.post("/v1/procedures", content=file), 201)["id"]

    def november(self, year, status=201, **fields):
        path = f"/v1/seasons/{year}/november-survey"
        return answered(self.api.scientist.post(path, json={"procedure": self.id, **fields}), status)

    def may(self, year, status=201, **fields):
        return answered(self.api.scientist.post(f"/v1/seasons/{year}/may-survey", json=fields), status)

    def in_force(self, year):
        with self.api.database.read() as connection:
            assert verify_record(connection).mismatches == []
        return self.api.get(f"/v1/seasons/{year}")["limits_in_force"]


def test_earlier_values_come_from_the_record_and_follow_its_corrections(api):
    rule = Rule(api, TWO_SURVEYS.read_bytes())
    api.approve(rule.november(2030, anchovy_biomass_t=1_000_000, other_inputs=FIRST))
    survey = {"anchovy_biomass_t": 3_000_000, "other_inputs": {"condition": 1}}
    second = api.approve(rule.november(2031, **survey))
    third = rule.november(2032, **survey)
    assert rule.in_force(2031) == {"initial": {"anchovy_tac_t": 0.12 * 2_000_000}}
    assert "1 000 000 t, is from the record of the 2030 season" in " ".join(second["comments"])

    rule.november(2030, anchovy_biomass_t=1_000_000, other_inputs=FIRST | {"condition": 0.9}, reason="Weighed again")
    assert not api.reread(second)["stale"]
    rule.november(2030, anchovy_biomass_t=500_000, other_inputs=FIRST, reason="Calibrated")
    assert (api.reread(second)["stale"], api.reread(third)["stale"]) == (True, False)
    assert rule.november(2031, **survey)["limits"] == {"initial": {"anchovy_tac_t": 0.12 * 1_750_000}}


def test_a_typed_earlier_value_stands_and_a_disagreement_is_said(sqlite_api):
    rule = Rule(sqlite_api, TWO_SURVEYS.read_bytes())
    rule.november(2030, anchovy_biomass_t=1_000_000, other_inputs=FIRST)
    second = rule.november(2031, anchovy_biomass_t=3_000_000, other_inputs=FIRST)
    assert second["limits"]["initial"]["anchovy_tac_t"] == 0.12 * 2_500_000
    assert "It differs from the 1 000 000 t in the record" in " ".join(second["comments"])
    assert "no mid-year stage" in rule.may(2031, 409)["detail"]


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"condition": 1}, "anchovy_biomass_before_t: is missing; .* the record of the 2029 season lacks"),
        (FIRST | {"anchovy_biomass_before_t": 2000}, "looks like thousands of tonnes"),
        (FIRST | {"other": 1}, "'other' is not an input"),
    ],
)
def test_a_faulty_survey_is_not_stored(sqlite_api, others, message):
    rule = Rule(sqlite_api, TWO_SURVEYS.read_bytes())
    events = sqlite_api.events()
    assert re.search(message, rule.november(2030, 422, anchovy_biomass_t=1_000_000, other_inputs=others)["detail"])
    assert sqlite_api.events() == events


def test_every_stage_follows_what_was_announced(sqlite_api):
    api, rule = sqlite_api, Rule(sqlite_api, MID_YEAR)
    may = {"anchovy_recruits_billions": 30, "other_inputs": {"extra_t": 9000}}
    early = rule.november(2030, 422, anchovy_biomass_t=1_000_000, other_inputs=may["other_inputs"])
    assert "is posted with the May survey" in early["detail"]
    api.approve(rule.november(2030, anchovy_biomass_t=1_000_000))
    api.announce(2030, "initial", anchovy_tac_t=80_000, reserve_t=7000)
    api.announce(2030, "initial", 422, sardine_tac_t=80_000)
    advice = api.approve(rule.may(2030, **may))
    assert rule.in_force(2030)["final"] == {"anchovy_tac_t": 149_000, "reserve_t": 7000, "late_tab_t": 5000}
    api.announce(2030, "revised", anchovy_tac_t=140_000)
    assert not api.reread(advice)["stale"]
    api.announce(2030, "revised", anchovy_tac_t=120_000)
    assert api.reread(advice)["stale"]
    assert rule.in_force(2030)["final"]["anchovy_tac_t"] == 120_000 + 9000
    api.approve(rule.may(2030, **may))
    assert [each["anchovy_tac_t"] for each in rule.in_force(2030).values()] == [80_000, 120_000, 129_000]


def test_approved_advice_that_cuts_a_limit_is_in_force_whatever_was_announced_and_however_stale(sqlite_api):
    steps = {"tac": "0.1 * anchovy_biomass", "tab": "20", "second": "2 * anchovy_recruits", "less": "10"}
    limits = {
        "initial": {"anchovy_tac_t": "tac", "sardine_tab_t": "tab"},
        "revised": {"anchovy_tac_t": "second", "sardine_tab_t": "less"},
    }
    rule = Rule(sqlite_api, own_file(steps, limits=limits))
    sqlite_api.approve(rule.november(2030, anchovy_biomass_t=2_000_000))
    sqlite_api.announce(2030, "initial", anchovy_tac_t=199_000, sardine_tab_t=20_000)
    advice = sqlite_api.approve(rule.may(2030, anchovy_recruits_billions=30))
    assert rule.in_force(2030)["revised"] == {"anchovy_tac_t": 60_000, "sardine_tab_t": 10_000}
    rule.november(2030, anchovy_biomass_t=1_990_000, reason="Calibrated")
    assert sqlite_api.reread(advice)["stale"]
    assert rule.in_force(2030)["revised"] == {"anchovy_tac_t": 60_000, "sardine_tab_t": 10_000}


@pytest.mark.parametrize(
    ("later", "announced", "expected"),
    [
        ({}, "revised", 10_000 + 60_000),
        ({"revised": {"anchovy_tac_t": "west"}}, "initial", 10_000 + 60_000),
        ({"revised": {"sardine_west_tac_t": "south", "sardine_tac_t": "more"}}, "initial", 60_000 + 60_000),
        ({"final": {"sardine_tac_t": "more"}}, None, 120_000),
    ],
)
def test_the_previous_sardine_tac_is_what_was_in_force_at_the_end(sqlite_api, later, announced, expected):
    steps = {"west": "40", "south": "60", "whole": "100 + 0 * previous_sardine_tac", "more": "120"}
    initial = {"sardine_tac_t": "whole", "sardine_west_tac_t": "west", "sardine_south_tac_t": "south"}
    rule = Rule(sqlite_api, own_file(steps, limits={"initial": initial, **later}))
    sqlite_api.approve(rule.november(2030, previous={"sardine_tac_t": 0}))
    if announced:
        sqlite_api.announce(2030, announced, sardine_west_tac_t=10_000)
    if later:
        sqlite_api.approve(rule.may(2030))
    assert rule.november(2031)["inputs"]["previous"] == {"sardine_tac_t": expected}


def test_the_two_coasts_as_set_are_the_next_seasons_previous_tac(sqlite_api):
    rule = Rule(sqlite_api, COASTS)
    survey = {"sardine_west_biomass_t": 900_000, "sardine_south_biomass_t": 500_000}
    sqlite_api.approve(rule.november(2030, **survey, previous={"sardine_tac_t": 0}))
    assert rule.november(2031, **survey)["inputs"]["previous"] == {"sardine_tac_t": 90_000 + 100_000}
    sqlite_api.announce(2030, "initial", sardine_west_tac_t=50_000)
    assert rule.november(2031, **survey)["inputs"]["previous"] == {"sardine_tac_t": 50_000 + 100_000}


def test_a_request_with_no_token_can_name_a_registered_rule_but_bring_none(sqlite_api):
    post, text = sqlite_api.anyone.post, TWO_SURVEYS.read_text()
    request = {"year": 2030, "november": {"anchovy_biomass_t": 1_000_000}, "other_inputs": FIRST}
    answered(post("/v1/procedures", content=text), 401)
    for brought in ({"procedure": text}, {"procedure": {"steps": {}}}, {"procedure": "omp-04", "procedure_file": text}):
        answered(post("/v1/calculations", json=request | brought), 422)
    named = {"procedure": Rule(sqlite_api, text).id}
    assert answered(post("/v1/calculations", json=request | named))["limits"]["initial"]["anchovy_tac_t"] == 180_000
