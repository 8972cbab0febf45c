from service.calculations.examples import MAY_2007
from tests.service.pages.visitors import MAY, NOVEMBER, Visitor
from tests.service.reports.cases import AWKWARD
from tests.service.support import PREVIOUS, new_token

NOVEMBER_FORM, MAY_FORM = "/seasons/2014/november-survey", "/seasons/2014/may-survey"


def test_a_preview_stores_nothing_and_saving_stores_what_was_previewed(api):
    scientist, before = Visitor(api.app, api.tokens["scientist"]), api.events()
    assert "Anchovy TAC 404 252 t" in scientist.open(NOVEMBER_FORM).send(NOVEMBER, action="preview").text
    assert api.events() == before
    assert "The survey was saved" in scientist.send(action="save").text
    scientist.save_survey(MAY_FORM, MAY)
    season = api.get("/v1/seasons/2014")
    assert season["initial"]["submitted_by"] == "the scientist"
    assert season["initial"]["inputs"]["november"] == {"sardine_biomass_t": 851_554, "anchovy_biomass_t": 5_153_479}
    assert season["mid_year"]["inputs"]["may"] == {**MAY_2007, "survey_start": "2014-05-18"}


def test_values_changed_after_the_preview_are_previewed_again(sqlite_api, scientist):
    scientist.open(NOVEMBER_FORM).send(NOVEMBER).send(action="save", sardine_biomass_t="2 000 000", status=409)
    assert "Directed sardine TAC 180 000 t" in scientist.text
    sqlite_api.get("/v1/seasons/2014", 404)


def test_each_error_is_beside_its_field_and_nothing_typed_is_lost(scientist):
    typed = {**MAY, "sardine_recruits_billions": "", "survey_ratio": '"><b>', "commercial_ratio": "-1"}
    scientist.open(MAY_FORM).send(typed, status=422)
    assert scientist.errors == {
        "sardine_recruits_billions": "This is missing.",
        "survey_ratio": "'\"><b>' is not a number.",
        "commercial_ratio": "This must be greater than or equal to 0, not -1.0.",
    }
    assert typed.items() <= scientist.boxes.items()
    assert "no November survey yet" in scientist.send(MAY, status=409).text
    scientist.save_survey(NOVEMBER_FORM, NOVEMBER).open(MAY_FORM).send(MAY, survey_start="2013-05-18", status=422)
    assert "outside the season" in scientist.errors["survey_start"]


def test_a_slip_of_units_must_be_confirmed(scientist):
    assert "confirm_unusual" not in scientist.open(NOVEMBER_FORM).boxes
    scientist.send(NOVEMBER, sardine_biomass_t="851.554", status=422)
    assert "thousands of tonnes, where tonnes are wanted; if it is right, tick" in scientist.errors["sardine_biomass_t"]
    assert "The survey was saved" in scientist.send(confirm_unusual="on").send(action="save").text


def test_previous_tacs_come_from_the_record_or_are_asked_for(sqlite_api, scientist):
    typed = {**NOVEMBER, "previous.sardine_tac_t": "", "previous.anchovy_tac_t": ""}
    sqlite_api.announce(2013, "revised", sardine_tac_t=200_000)
    assert "200 000 t of sardine (announced, revised)" in scientist.open(NOVEMBER_FORM).text
    assert list(scientist.send(typed, status=422).errors) == ["previous.anchovy_tac_t"]
    assert "Directed sardine TAC 160 000 t" in scientist.send({"previous.anchovy_tac_t": "450000"}).text


def test_a_correction_needs_a_reason_and_what_it_made_stale_can_be_posted_again(sqlite_api, scientist):
    scientist.save_survey(NOVEMBER_FORM, NOVEMBER).save_survey(MAY_FORM, MAY)
    assert "no new revision was made" in scientist.save_survey(NOVEMBER_FORM, {}).text
    scientist.open(NOVEMBER_FORM).send(sardine_biomass_t="2 000 000").send(action="save", status=422)
    assert list(scientist.errors) == ["reason"]
    scientist.send(action="save", reason=AWKWARD)
    assert "Directed sardine TAC, initial 90 000 t 180 000 t +90 000 t" in scientist.text
    assert "Post the survey again" in scientist.open("/seasons/2014").text
    assert AWKWARD in scientist.text
    assert scientist.page.all("script") == []
    scientist.save_survey(MAY_FORM, {})
    mid_year = sqlite_api.get("/v1/seasons/2014")["mid_year"]
    assert (mid_year["revision"], mid_year["stale"]) == (2, False)


def test_any_two_revisions_can_be_compared(sqlite_api, reviewer):
    for tonnes in (1_000_000, 1_500_000, 2_000_000):
        newest = sqlite_api.november(2020, previous=PREVIOUS, sardine_biomass_t=tonnes, reason="Recount")
    assert "94 000 t 188 000 t +94 000 t" in reviewer.open(f"/recommendations/{newest['id']}?against=1").text
    reviewer.open(f"/recommendations/{newest['id']}?against=9", 404)


def test_approval_needs_another_person_who_is_a_reviewer_and_accepts_the_assumptions(sqlite_api, scientist, reviewer):
    author = Visitor(sqlite_api.app, new_token(sqlite_api.database, "both roles", "scientist", "reviewer"))
    here = author.save_survey(NOVEMBER_FORM, NOVEMBER).path
    approval, accepted = f"{here}/approval", {"accept_assumptions": "on"}
    assert "someone else must approve it" in author.text
    assert "cannot approve it" in author.send(accepted, to=approval, status=403).text
    assert "needs the reviewer role" in scientist.send(accepted, to=approval, status=403).text
    assert list(reviewer.open(here).send(to=approval, status=422).errors) == ["accept_assumptions"]
    assert sqlite_api.get(f"/v1{here}")["status"] == "draft"
    assert "with its assumptions accepted" in reviewer.send(accepted, to=approval).text
    assert "2014 Approved No survey 90 000 t 404 252 t" in reviewer.open("/seasons").text
    assert reviewer.client.get(f"{here}/audit.json").content == sqlite_api.reviewer.get(f"/v1{here}/audit").content


def test_a_draft_that_was_superseded_while_it_was_being_read_is_not_approved(sqlite_api, reviewer):
    reviewer.open(f"/recommendations/{sqlite_api.november(2020, previous=PREVIOUS)['id']}")
    sqlite_api.november(2020, previous=PREVIOUS, sardine_biomass_t=2_000_000, reason="Recount")
    assert "is superseded by" in reviewer.send(accept_assumptions="on", to=f"{reviewer.path}/approval", status=409).text


def test_only_a_scientist_posts_surveys_and_announcements(reviewer):
    for path in (NOVEMBER_FORM, MAY_FORM, "/seasons/2014/announcement"):
        assert "needs the scientist role" in reviewer.open(path, 403).text
        assert "needs the scientist role" in reviewer.send(NOVEMBER, to=path, status=403).text


def test_limits_are_announced_for_a_season_with_no_survey(sqlite_api, scientist):
    assert "No season is on record yet" in scientist.open("/seasons").text
    assert list(scientist.open("/seasons?year=18", 422).errors) == ["year"]
    assert "Nothing is on record for 2018" in scientist.open("/seasons?year=2018").text
    scientist.open("/seasons/2018/announcement").send(status=422)
    assert scientist.errors.keys() == {"stage", "reason", "limits.sardine_tac_t"}
    scientist.send({"limits.anchovy_tac_t": "315 242,5"}, stage="revised", reason="No May survey", status=422)
    assert "whole tonnes" in scientist.errors["limits.anchovy_tac_t"]
    assert "Anchovy TAC 315 242 t" in scientist.send({"limits.anchovy_tac_t": "315 242"}).send(action="save").text
    assert sqlite_api.get("/v1/seasons/2018")["limits_in_force"] == {"revised": {"anchovy_tac_t": 315_242}}
    assert "2018 No survey No survey – 315 242 t" in scientist.open("/seasons").text
