"""The forms and pages, for procedures with formulae of their own."""

import base64
import tomllib

import pytest

from tests.service.pages.visitors import MAY, NOVEMBER
from tests.service.procedures.own_rules import (
    COASTS,
    FIXED,
    TWO_SURVEYS,
    parameter,
    registered,
    rule,
    step,
    worded,
)
from tests.service.support import PREVIOUS

NOVEMBER_FORM, MAY_FORM = "/seasons/2020/november-survey", "/seasons/2020/may-survey"
BEFORE, CONDITION = "other_inputs.anchovy_biomass_before_t", "other_inputs.condition"
ANCHOVY = {"procedure": "anchovy-two-surveys", "anchovy_biomass_t": "1 000 000", CONDITION: "1"}
TWO_COASTS = {"procedure": "coasts", "sardine_west_biomass_t": "400 000", "sardine_south_biomass_t": "300 000"}
MID_YEAR = {"sardine_recruits_billions": "5", "other_inputs.herring_t": "1 000 000"}
MARKUP = "<script>$\\bad{$ & <b>漢"


@pytest.fixture(autouse=True)
def own_rules(sqlite_api):
    registered(sqlite_api, TWO_SURVEYS, COASTS, FIXED)


def asked(visitor):
    """The boxes that can be seen."""
    return set(visitor.boxes) - {each["name"] for each in visitor.page.all("input") if each["type"] == "hidden"}


def test_the_forms_of_a_built_in_procedure_have_none_of_the_optional_results(sqlite_api, scientist):
    assert asked(scientist.open(NOVEMBER_FORM)) == set(NOVEMBER)
    assert asked(scientist.send(procedure="omp-04", action="fields")) == set(NOVEMBER)
    sqlite_api.november(2020, previous=PREVIOUS)
    assert asked(scientist.open(MAY_FORM)) == {*MAY, "survey_start_months"}


def test_another_procedure_brings_its_boxes_and_nothing_typed_is_lost(sqlite_api, scientist):
    scientist.open(NOVEMBER_FORM).send(NOVEMBER, procedure="anchovy-two-surveys", action="fields")
    assert (asked(scientist), scientist.errors) == ({*ANCHOVY, BEFORE}, {})
    scientist.send({CONDITION: "0,5"}, procedure="omp-04", action="fields")
    assert asked(scientist) == set(NOVEMBER)
    assert {**NOVEMBER, "procedure": "omp-04"}.items() <= scientist.boxes.items()
    assert list(scientist.send(procedure="anchovy-two-surveys", status=422).errors) == [BEFORE]
    scientist.send({"anchovy_biomass_t": "1 000 000", BEFORE: "2 000 000"})
    assert "Anchovy TAC 90 000 t" in scientist.text  # 0.12 x 1 500 000 x 0.5
    scientist.send(action="save")
    inputs = sqlite_api.get("/v1/seasons/2020")["initial"]["inputs"]
    assert (inputs["november"], "previous" in inputs) == ({"anchovy_biomass_t": 1_000_000}, False)


def test_an_earlier_survey_comes_from_the_record_or_is_asked_for_with_the_other_faults(sqlite_api, scientist):
    scientist.open(NOVEMBER_FORM).send(ANCHOVY, anchovy_biomass_t="", **{CONDITION: "fat"}, status=422)
    assert scientist.errors.keys() == {"anchovy_biomass_t", BEFORE, CONDITION}
    assert "The record of the 2019 season lacks it" in scientist.text
    sqlite_api.november(2019, previous=PREVIOUS, anchovy_biomass_t=3_000_000)
    assert "use the record of the 2019 season: 3 000 000 t" in scientist.send(ANCHOVY).text
    assert "Anchovy TAC 240 000 t" in scientist.send(action="save").text  # 0.12 x 2 000 000


def test_a_correction_keeps_what_the_api_posted_unless_it_is_cleared(sqlite_api, scientist):
    sqlite_api.november(2020, previous=PREVIOUS, sardine_biomass_cv=0.25, sardine_west_biomass_t=500_000)
    assert "no new revision was made" in scientist.save_survey(NOVEMBER_FORM, {}).text
    scientist.save_survey(NOVEMBER_FORM, {"sardine_west_biomass_t": "", "reason": "Not measured"})
    november = sqlite_api.get("/v1/seasons/2020")["initial"]["inputs"]["november"]
    assert november == {"sardine_biomass_t": 1_500_000, "anchovy_biomass_t": 2_760_560, "sardine_biomass_cv": 0.25}


def test_no_may_survey_is_offered_where_there_is_no_mid_year_stage(scientist):
    scientist.save_survey(NOVEMBER_FORM, {**ANCHOVY, BEFORE: "2 000 000"})
    assert "anchovy-two-surveys has no mid-year stage" in scientist.open("/seasons/2020").text
    assert MAY_FORM not in scientist.response.text
    assert asked(scientist.open(MAY_FORM)) == set()
    assert "2020 Draft None is due" in scientist.open("/seasons").text


def test_a_season_of_coasts_with_a_later_limit_and_later_inputs(sqlite_api, scientist):
    scientist.save_survey(NOVEMBER_FORM, TWO_COASTS)
    sqlite_api.approve(sqlite_api.get("/v1/seasons/2020")["initial"])
    assert asked(scientist.open(MAY_FORM)) == {*MID_YEAR, "other_inputs.anomaly"}
    assert scientist.send(status=422).errors.keys() == MID_YEAR.keys()
    assert "Round herring TAC – 50 000 t" in scientist.send(MID_YEAR).text
    scientist.send({"other_inputs.anomaly": "1,5 °C"}).send(action="save")
    assert "west coast 40 000 t 50 000 t 50 000 t" in scientist.text
    assert "Round herring TAC – 50 000 t 51 500 t" in scientist.text
    sqlite_api.approve(sqlite_api.get("/v1/seasons/2020")["mid_year"])

    limits = {f"limits.{name}_tac_t" for name in ("sardine_west", "sardine_south", "round_herring")}
    assert asked(scientist.open("/seasons/2020/announcement")) == {"stage", "reason", *limits}
    scientist.send({"limits.round_herring_tac_t": "55 000"}, stage="final", reason="As gazetted")
    scientist.send(action="save", heeded="on")
    assert "Final stage. Round herring TAC: 55 000 t" in scientist.text
    assert "West 50 000 t South 60 000 t – Round herring TAC 55 000 t" in scientist.open("/seasons").text
    assert "2020 season: 400 000 t gives 40 000 t" in scientist.open("/procedures/coasts").text
    for other in ("omp-04", "anchovy-two-surveys"):  # The season lacks their inputs.
        assert "2020 season" not in scientist.open(f"/procedures/{other}?season=2020").text


def test_a_procedure_with_no_inputs_has_both_stages(scientist):
    assert "Anchovy TAC 100 000 t" in scientist.save_survey(NOVEMBER_FORM, {"procedure": "fixed"}).text
    assert "Anchovy TAC 100 000 t 120 000 t" in scientist.save_survey(MAY_FORM, {}).text
    assert "No limit differs" in scientist.open(f"{scientist.path}/what-if").text
    assert "120 000 t" not in scientist.open("/what-if?procedure=fixed").text
    assert "100 000 t 70 000 t" in scientist.send({"announced.anchovy_tac_t": "50 000"}, may="on").text
    assert "There is nothing to draw" in scientist.open("/procedures/fixed").text


def test_a_what_if_starts_from_the_first_example_and_has_the_procedures_own_boxes(stranger):
    assert "Anchovy TAC 180 000 t" in stranger.open("/what-if?procedure=anchovy-two-surveys").text
    own = {"november.anchovy_biomass_t", BEFORE, CONDITION, "parameters.share", "parameters.critical_biomass"}
    assert asked(stranger) == {"procedure", "year", *own}
    assert "180 000 t 150 000 t −30 000 t" in stranger.send({"parameters.share": "10%"}).text


def test_a_what_if_moves_to_another_procedure_and_asks_for_each_stage_in_turn(stranger):
    stranger.open("/what-if").send(procedure="anchovy-two-surveys", action="fields")
    assert (stranger.boxes["november.anchovy_biomass_t"], stranger.boxes[CONDITION]) == ("5 153 479", "1")
    assert "Directed sardine TAC 90 000 t" in stranger.send(procedure="omp-13-interim-v3").text
    stranger.open("/what-if?procedure=coasts").send({"other_inputs.anomaly": "x"}, status=422)
    assert stranger.errors.keys() == {"may.sardine_recruits_billions", "other_inputs.herring_t", "other_inputs.anomaly"}


def test_the_largest_procedures_form_can_be_sent(sqlite_api, stranger):
    parameters = {f"p{n}": parameter(1, "kt", f"part {n}") for n in range(500)}
    inputs = {f"x{n}": {"unit": "kt", "label": f"input {n}"} for n in range(100)}
    names = [*parameters, *inputs]
    steps = {f"s{n}": step(" + ".join(names[n::20])) for n in range(20)}
    steps["tac"] = step(" + ".join(steps))
    limits = {"initial": {"anchovy_tac_t": "tac"}}
    registered(sqlite_api, rule("large", parameters=parameters, inputs=inputs, steps=steps, limits=limits))
    typed = {f"parameters.{name}": "0,5" for name in parameters} | {f"other_inputs.{x}_t": "1000" for x in inputs}
    assert "Anchovy TAC 350 000 t" in stranger.open("/what-if?procedure=large").send(typed).text
    assert len([image for image in stranger.page.all("img") if image["alt"]]) == 8


def test_the_procedure_page_has_its_inputs_steps_warnings_examples_and_export(sqlite_api, stranger):
    text = stranger.open("/procedures/anchovy-two-surveys").text
    assert "Condition of adult anchovy (ratio) condition The November survey" in text
    assert "Step low (test). Declares Exceptional Circumstances for anchovy" in text
    assert "Example 1: 2020. Worked out from the rule" in text
    assert "<mfrac>" in stranger.response.text
    exported = stranger.open("/procedures/anchovy-two-surveys/export.toml").response
    assert tomllib.loads(exported.text)["parameters"]["share"]["value"] == 0.12
    registered(sqlite_api, TWO_SURVEYS.replace("350", "350000").replace('id = "', 'id = "in-tonnes-'))
    assert "350000 looks like tonnes" in stranger.open("/procedures/in-tonnes-anchovy-two-surveys").text


def test_a_users_words_stay_text_on_every_page_and_chart(sqlite_api, scientist):
    text = worded(MARKUP)
    registered(sqlite_api, text)
    visits = (
        lambda: scientist.open("/procedures/anchovy-two-surveys"),
        lambda: scientist.open("/what-if?procedure=anchovy-two-surveys"),
        lambda: scientist.open("/procedure-check").send(procedure_file=text),
        lambda: scientist.send(to="/jobs/new/tuning", action="fields"),
        lambda: scientist.open(NOVEMBER_FORM).send({**ANCHOVY, BEFORE: "2 000 000"}),
        lambda: scientist.send(action="save"),
    )
    for visit in visits:
        assert MARKUP in visit().text
        assert scientist.page.all("script") == scientist.page.all("b") == []
    charts = [base64.b64decode(each["src"].partition(",")[2]) for each in scientist.page.all("img") if each["alt"]]
    assert any("&lt;script&gt;$\\bad{$ &amp; &lt;b&gt;漢" in chart.decode() for chart in charts)
