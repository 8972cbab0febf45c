"""Warnings, dry runs and withdrawals, over HTTP and on the pages."""

import pytest

from service.record.verification import verify_record
from service.seasons.tables import withdrawals
from service.storage.chain import append
from tests.service.announcements.test_following import SEASON_2007, by_stage, season
from tests.service.pages.visitors import Visitor
from tests.service.support import PREVIOUS, answered


def dry_run(api, year, stage, **limits):
    body = {"stage": stage, "limits": limits, "reason": "As gazetted"}
    return answered(api.scientist.post(f"/v1/seasons/{year}/announcements?dry_run=true", json=body))


def withdraw(api, announcement, status=200, client=None, reason="A digit was lost"):
    path = f"/v1/announcements/{announcement['id']}/withdrawal"
    return answered((client or api.scientist).post(path, json={"reason": reason}), status)


def advised_2007(api):
    api.approve(api.november(2007, **SEASON_2007))
    api.announce(2007, "initial", anchovy_tac_t=186_942)
    return api.approve(api.may(2007))


def test_a_slip_is_accepted_with_warnings_and_its_correction_with_none(sqlite_api):
    api = sqlite_api
    advised_2007(api)
    assert api.announce(2007, "revised", anchovy_tac_t=32_000)["warnings"] == [
        f"The revised anchovy TAC of 32 000 t is {said}"
        for said in (
            "only 8.3% of the 386 942 t that follows from the advice. Is a digit missing?",
            "below the usual minimum of omp-04, 150 000 t.",
            "below the initial 186 942 t, yet each stage's limit is the total for the season so far.",
        )
    ]
    too_many, too_high = api.announce(2007, "revised", anchovy_tac_t=3_200_000)["warnings"]
    assert "8.27 times the 386 942 t that follows from the advice. Is there a digit too many?" in too_many
    assert "above the maximum of omp-04, 600 000 t" in too_high
    assert api.announce(2007, "revised", anchovy_tac_t=320_000)["warnings"] == []


def test_without_approved_advice_the_best_other_figure_is_used(sqlite_api):
    api = sqlite_api

    def warned(year, stage, **limits):
        return " ".join(dry_run(api, year, stage, **limits)["warnings"])

    assert "above the maximum of any built-in procedure" in warned(2018, "initial", anchovy_tac_t=3_200_000)
    assert "below the usual minimum of any" in warned(2018, "initial", anchovy_tac_t=32_000)
    api.announce(2018, "initial", sardine_tab_t=20_000)
    assert "the 20 000 t in force before this stage" in warned(2018, "revised", sardine_tab_t=200_000)
    assert "the 20 000 t in force in 2018" in warned(2019, "initial", sardine_tab_t=2000)
    api.announce(2018, "revised", sardine_tab_t=25_000)
    assert "above the revised 25 000 t" in warned(2018, "initial", sardine_tab_t=26_000)
    api.november(2030, previous=PREVIOUS)
    assert "takes the place of the 141 000 t in the draft advice" in warned(2030, "initial", sardine_tac_t=0)
    assert "the 141 000 t in the initial advice" in warned(2030, "revised", sardine_tac_t=14_100)
    api.november(2031, procedure="omp-13-interim-v3", previous=PREVIOUS)
    assert warned(2031, "final", anchovy_tab_t=500) == "omp-13-interim-v3 has no final stage."


def test_a_dry_run_stores_nothing_and_foretells_the_limits(api):
    advised_2007(api)
    events = api.events()
    foretold = dry_run(api, 2007, "revised", anchovy_tac_t=320_000)
    assert (api.events(), foretold["dry_run"]) == (events, True)
    final = {"stage": "final", "limit": "anchovy_tac_t", "before": 536_942, "after": 470_000, "origin": "derived"}
    assert final in foretold["effect"]["changes"]
    stored = api.announce(2007, "revised", anchovy_tac_t=320_000)
    assert (stored["id"], stored["dry_run"], stored["effect"]) == (events + 1, False, foretold["effect"])
    assert season(api, 2007)["limits_in_force"] == foretold["effect"]["limits_in_force"]


def test_a_withdrawn_announcement_stays_in_view_and_counts_for_nothing(api):
    api.approve(api.november(2007, **SEASON_2007))
    never_announced = api.may(2007)["limits"]
    announcement = api.announce(2007, "initial", anchovy_tac_t=160_000)
    advice = api.approve(api.may(2007))
    withdraw(api, announcement, 403, api.reviewer)
    withdraw(api, announcement, 422, reason=" ")
    withdraw(api, advice, 404)
    withdrawn = withdraw(api, announcement)
    assert withdraw(api, announcement, reason="Again") == withdrawn
    assert (withdrawn["withdrawn"]["by"], withdrawn["withdrawn"]["reason"]) == ("the scientist", "A digit was lost")
    found = season(api, 2007)
    assert (found["announcements"], found["limits_in_force"]) == ([withdrawn], never_announced)
    assert [origin for _, origin in by_stage(found, "anchovy_tac_t")] == ["advised", "derived", "derived"]
    assert "was withdrawn" in api.reread(advice)["stale_cause"]
    assert "announced" not in api.may(2007)["inputs"]
    assert api.announce(2007, "initial", anchovy_tac_t=160_000)["id"] != announcement["id"]
    with api.database.read() as connection:
        assert verify_record(connection).mismatches == []


def test_withdrawal_brings_back_the_announcement_before_it_for_the_next_season_too(sqlite_api):
    api = sqlite_api
    api.announce(2018, "revised", anchovy_tac_t=320_000, sardine_tac_t=100_000)
    slip = api.announce(2018, "revised", anchovy_tac_t=32_000)
    following = api.november(2019)
    withdraw(api, slip)
    assert api.reread(following)["stale"]
    assert api.november(2019)["inputs"]["previous"]["anchovy_tac_t"] == 320_000


def test_a_season_with_everything_withdrawn_is_readable_but_not_listed(api):
    withdraw(api, api.announce(2032, "initial", anchovy_tac_t=200_000))
    draft = api.november(2032, previous=PREVIOUS)
    assert api.get("/v1/seasons")["total"] == 1
    with api.database.write() as connection:
        append(connection, withdrawals, "the scientist", withdrawn_id=draft["id"], reason="Wrong year")
    found = api.get("/v1/seasons/2032")
    assert (found["initial"], found["limits_in_force"], api.get("/v1/seasons")["total"]) == (None, {}, 0)
    assert [each["status"] for each in found["revisions"]] == ["withdrawn"]
    text = Visitor(api.app, api.tokens["reviewer"]).open("/seasons/2032").text
    assert "Wrong year" in text
    assert "A digit was lost" in text


@pytest.fixture
def scientist(sqlite_api):
    advised_2007(sqlite_api)
    return Visitor(sqlite_api.app, sqlite_api.tokens["scientist"])


def test_the_page_records_only_what_it_has_previewed(sqlite_api, scientist):
    events, box = sqlite_api.events(), "limits.anchovy_tac_t"
    scientist.open("/seasons/2007/announcement").send({box: "32 000"}, stage="revised", reason="Gazette")
    assert "Is a digit missing?" in scientist.text
    assert "Revised anchovy TAC 386 942 t 32 000 t Announced" in scientist.text
    assert list(scientist.send(action="save", status=422).errors) == ["heeded"]
    scientist.send({box: "3 200 000"}, action="save", heeded="on", status=409)
    assert (scientist.boxes["heeded"], sqlite_api.events()) == ("", events)
    scientist.send({box: "320 000"}, action="preview")
    sqlite_api.announce(2007, "final", anchovy_tac_t=500_000)
    scientist.send(action="save", status=409).send(action="save")
    assert "Anchovy TAC 186 942 t announced 320 000 t announced 500 000 t announced" in scientist.text


def test_the_pages_show_the_working_and_take_an_announcement_back(sqlite_api, scientist):
    assert "10.385% of the anchovy TAC of 186 942 t" in scientist.open("/seasons/2007").text
    assert "Initial anchovy TAC as set" in scientist.open("/seasons/2007/derived/initial").text
    audit = scientist.open("/seasons/2007/derived/initial/audit.json").response.json()
    assert audit == sqlite_api.get("/v1/seasons/2007/derived/initial/audit")
    path = f"/announcements/{sqlite_api.announce(2007, 'revised', anchovy_tac_t=32_000)['id']}/withdrawal"
    assert path in scientist.open("/seasons/2007").response.text
    reviewer = Visitor(sqlite_api.app, sqlite_api.tokens["reviewer"])
    assert path not in reviewer.open("/seasons/2007").response.text
    reviewer.send(to=path, reason="Mine", status=403)
    assert "32 000 t 386 942 t Advised" in scientist.open(path).text
    assert list(scientist.send(status=422).errors) == ["reason"]
    assert "<b>A slip</b>" in scientist.send(reason="<b>A slip</b>").text
    assert "Withdrawn by the scientist" in scientist.text
    assert path not in scientist.response.text


def test_a_season_says_what_the_series_has_against_it(sqlite_api):
    api, scientist = sqlite_api, Visitor(sqlite_api.app, sqlite_api.tokens["scientist"])
    api.november(2018, previous=PREVIOUS)
    found = api.get("/v1/seasons/2018")
    assert (found["no_may_survey"], found["series_disagreements"]) == (False, [])
    assert "/seasons/2018/no-may-survey" in scientist.open("/seasons/2018").response.text
    assert "no-may-survey" not in Visitor(api.app, api.tokens["reviewer"]).open("/seasons/2018").response.text
    for year in (2018, 2019):
        answered(api.scientist.post(f"/v1/seasons/{year}/no-may-survey", json={"reason": "No ship"}), 201)
        assert f"There was no May survey in {year}" in scientist.open(f"/seasons/{year}").text
    table = b"year,sardine_biomass_t\n2017,1400000\n"
    answered(api.scientist.post("/v1/series?reason=Revised", content=table, headers={"Content-Type": "text/csv"}), 201)
    found = api.get("/v1/seasons/2018")
    [said] = found["series_disagreements"]
    assert found["no_may_survey"]
    assert "1 400 000 t" in said
    assert said in scientist.open("/seasons/2018").text
