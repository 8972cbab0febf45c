import re
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import event

from service.pages import home
from service.settings import TIME_ZONE
from tests.service.nightly.nights import configure, run_night
from tests.service.pages.visitors import Visitor
from tests.service.procedures.own_rules import one_step, registered
from tests.service.reports.cases import Parsed
from tests.service.support import PREVIOUS, answered, new_token


@pytest.fixture
def on(monkeypatch):
    """Sets the day on which the home page is seen."""
    return lambda *day: monkeypatch.setattr(home, "_now", lambda: datetime(*day, tzinfo=TIME_ZONE))


def section(visitor, name):
    html = re.search(f'<section[^>]* id="{name}">.*?</section>', visitor.open("/").response.text, re.DOTALL)
    return Parsed(html.group())


def said(visitor, name):
    return " ".join(section(visitor, name).text.split())


def links(visitor, name):
    return [link["href"] for link in section(visitor, name).all("a")]


def address(recommendation):
    return f"/recommendations/{recommendation['id']}"


def act(client, recommendation, what, reason="A slip"):
    assert client.post(f"/v1{address(recommendation)}/{what}", json={"reason": reason}).is_success


def person(api, name, *roles):
    return Visitor(api.app, new_token(api.database, name, *roles))


def test_a_stranger_sees_nothing_of_the_record(sqlite_api, stranger, scientist, on):
    on(2031, 1, 10)
    before = stranger.open("/").response.text
    sqlite_api.approve(sqlite_api.november(2031, previous=PREVIOUS))
    assert stranger.open("/").response.text == before
    assert "token" in stranger.boxes
    assert scientist.path == "/"
    assert "141 000 t" in scientist.open("/").text


@pytest.mark.parametrize(
    ("day", "season", "due"),
    [
        ((2030, 10, 31), 2030, True),
        ((2030, 11, 1), 2031, False),
        ((2030, 11, 30), 2031, False),
        ((2030, 12, 1), 2031, True),
    ],
)
def test_an_empty_record_waits_only_for_the_november_survey(scientist, on, day, season, due):
    on(*day)
    assert "No season is on record yet" in scientist.open("/").text
    assert links(scientist, "yours") == [f"/seasons/{season}/november-survey"] * due
    assert ("It is due from 1 December 2030" in said(scientist, f"season-{season}")) == (not due)
    assert "It has not run yet" in said(scientist, "night")


def test_a_season_is_followed_from_november_to_its_last_limits(api, on):
    scientist, reviewer = (Visitor(api.app, api.tokens[role]) for role in ("scientist", "reviewer"))
    on(2031, 1, 10)
    initial = api.november(2031, previous=PREVIOUS)
    assert (links(scientist, "yours"), links(reviewer, "yours")) == ([], [address(initial)])
    assert "Your initial advice for 2031 Waits for a reviewer." in said(scientist, "others")
    assert "Not in force. Directed sardine TAC, advised: 141 000 t" in said(reviewer, "season-2031")
    assert "Limits in force None." in said(reviewer, "season-2031")

    api.approve(initial)
    api.announce(2031, "initial", sardine_tac_t=123_000)
    on(2031, 5, 31)
    assert links(scientist, "yours") + links(reviewer, "yours") == []
    for words in (
        "Approved by the reviewer",
        "Initial limits Announced",
        "123 000 t announced",
        "from 1 June 2031",
    ):
        assert words in said(reviewer, "season-2031")

    on(2031, 6, 1)
    assert links(scientist, "yours") == ["/seasons/2031/may-survey", "/seasons/2031/no-may-survey"]
    assert links(reviewer, "others") == ["/seasons/2031"]
    api.approve(api.may(2031))
    assert "Next The November 2031 survey opens the 2032 season." in said(scientist, "season-2031")

    on(2031, 12, 20)
    api.approve(api.november(2032))
    assert "Being fished" in said(scientist, "season-2031")
    on(2032, 1, 1)
    assert "2031 season" not in scientist.open("/").text


def test_exceptional_circumstances_are_told_with_the_advice(sqlite_api, reviewer, on):
    on(2031, 1, 10)
    sqlite_api.november(2031, previous=PREVIOUS)
    assert "Exceptional" not in said(reviewer, "season-2031")
    sqlite_api.november(2031, previous=PREVIOUS, sardine_biomass_t=100_000, reason="Worked up again")
    assert "It declares Exceptional Circumstances for sardine." in said(reviewer, "season-2031")


def test_a_draft_waits_for_a_reviewer_who_is_not_its_author(sqlite_api, on):
    on(2031, 1, 10)
    draft = sqlite_api.november(2031, previous=PREVIOUS)
    author = person(sqlite_api, "THE  Scientist", "scientist", "reviewer")
    assert (links(author, "yours"), links(author, "others")) == ([], [address(draft)])
    assert "a reviewer other than you" in said(author, "others")


def test_a_returned_draft_waits_for_its_author(sqlite_api, scientist, reviewer, on):
    on(2031, 1, 10)
    draft, colleague = sqlite_api.november(2031, previous=PREVIOUS), person(sqlite_api, "A colleague", "scientist")
    act(sqlite_api.reviewer, draft, "return", "Check the <b>biomass</b>")
    assert [links(each, "yours") for each in (scientist, colleague, reviewer)] == [[address(draft)], [], []]
    assert "Check the <b>biomass</b>" in said(scientist, "yours")
    assert "Waits for the scientist. Returned by the reviewer" in said(colleague, "others")
    corrected = sqlite_api.november(2031, previous=PREVIOUS, sardine_biomass_t=1_400_000, reason="Checked")
    assert [links(each, "yours") for each in (scientist, reviewer)] == [[], [address(corrected)]]


def test_only_what_can_be_done_now_is_asked_for(sqlite_api, scientist, reviewer, on):
    on(2031, 7, 1)
    sqlite_api.approve(sqlite_api.november(2031, previous=PREVIOUS))
    mid_year = sqlite_api.approve(sqlite_api.may(2031))
    corrected = sqlite_api.november(2031, previous=PREVIOUS, sardine_biomass_t=1_400_000, reason="Worked up again")
    assert [links(each, "yours") for each in (scientist, reviewer)] == [[address(mid_year)], [address(corrected)]]
    assert "It is stale, and still in force." in said(scientist, "yours")
    assert "Revision 1 stays in force meanwhile" in said(scientist, "season-2031")
    assert "Not in force.<a" not in scientist.response.text
    recomputed = sqlite_api.may(2031)
    assert links(reviewer, "yours") == [address(corrected)]
    assert "must be approved first" in said(reviewer, "others")
    sqlite_api.approve(corrected)
    assert links(reviewer, "yours") == [address(recomputed)]


def test_stale_advice_waits_for_the_season_before(sqlite_api, scientist, on):
    on(2032, 1, 10)
    sqlite_api.approve(sqlite_api.november(2031, previous=PREVIOUS))
    following = sqlite_api.approve(sqlite_api.november(2032))
    mid_year = sqlite_api.may(2031)
    assert links(scientist, "yours") == []
    assert "The mid-year advice for 2031 must be approved first." in said(scientist, "others")
    sqlite_api.approve(mid_year)
    assert links(scientist, "yours") == [address(following)]


def test_stale_mid_year_advice_waits_while_its_initial_draft_cannot_be_approved(sqlite_api, scientist, on):
    on(2031, 7, 1)
    sqlite_api.approved_season(2031, previous=PREVIOUS)
    corrected = sqlite_api.november(2031, previous=PREVIOUS, sardine_biomass_t=1_400_000, reason="Worked up again")
    act(sqlite_api.reviewer, corrected, "return")
    assert links(scientist, "yours") == [address(corrected)]
    assert "The initial advice for 2031 must be corrected first." in said(scientist, "others")


def test_mid_year_advice_that_cannot_be_recomputed_is_to_be_withdrawn(sqlite_api, scientist, reviewer, on):
    on(2031, 7, 1)
    _, mid_year = sqlite_api.approved_season(2031, previous=PREVIOUS)
    registered(sqlite_api, one_step("0.1 * anchovy_biomass"))
    sqlite_api.approve(sqlite_api.november(2031, procedure="one-step", reason="Another procedure was adopted"))
    assert [links(each, "yours") for each in (scientist, reviewer)] == [[], [address(mid_year)]]
    assert "Next The mid-year advice is to be withdrawn." in said(reviewer, "season-2031")
    act(sqlite_api.reviewer, mid_year, "withdrawal")
    assert links(reviewer, "yours") == []


@pytest.mark.parametrize("why", ["None was held", "no mid-year stage", "Revised limits Announced"])
def test_a_season_may_wait_for_no_may_survey(sqlite_api, scientist, on, why):
    on(2031, 7, 1)
    if why == "no mid-year stage":
        registered(sqlite_api, one_step("0.1 * anchovy_biomass"))
        sqlite_api.approve(sqlite_api.november(2031, procedure="one-step"))
    else:
        sqlite_api.approve(sqlite_api.november(2031, previous=PREVIOUS))
        assert "/seasons/2031/may-survey" in links(scientist, "yours")
    if why == "None was held":
        answered(sqlite_api.scientist.post("/v1/seasons/2031/no-may-survey", json={"reason": "No ship"}), 201)
    if why == "Revised limits Announced":
        sqlite_api.announce(2031, "revised", anchovy_tac_t=315_242)
    assert links(scientist, "yours") + links(scientist, "others") == []
    assert why in said(scientist, "season-2031")


def test_the_series_shows_a_survey_with_no_advice_and_a_disagreement(sqlite_api, scientist, reviewer, on):
    on(2031, 1, 10)
    answered(sqlite_api.scientist.post("/v1/series", content="year,sardine_biomass_t\n2030,1400000\n"), 201)
    assert "November 2030 survey The series has results of it" in said(scientist, "season-2031")
    assert "May 2031 survey Still to come" in said(scientist, "season-2031")
    sqlite_api.november(2031, previous=PREVIOUS)
    assert re.search("2031 season disagree .* 1 400 000 t .* 1 500 000 t", said(scientist, "yours"))
    assert "2031 season disagree Waits for a scientist" in said(reviewer, "others")
    assert "2030 season" not in scientist.text


def test_an_uploaded_limit_that_is_not_the_one_in_force_waits_for_a_scientist(sqlite_api, scientist, on):
    on(2031, 1, 10)
    sqlite_api.approve(sqlite_api.november(2031, previous=PREVIOUS))
    answered(sqlite_api.scientist.post("/v1/series", content="year,announced_initial_sardine_tac_t\n2031,120000"), 201)
    assert "uploaded as 120 000 t, but 141 000 t is in force" in said(scientist, "yours")


def test_a_draft_far_in_the_future_does_not_take_the_seasons_place(sqlite_api, reviewer, on):
    on(2026, 2, 1)
    slip, draft = (sqlite_api.november(year, previous=PREVIOUS) for year in (2032, 2026))
    assert links(reviewer, "yours") == [address(draft), address(slip)]
    assert "The November 2031 survey cannot have been held yet" in said(reviewer, "yours")
    assert re.findall(r'id="season-(\d+)"', reviewer.response.text) == ["2026"]
    assert "ahead of the calendar: 2032" in reviewer.text
    act(sqlite_api.scientist, slip, "withdrawal")
    assert "2032" not in reviewer.open("/").text


def test_old_seasons_wait_for_no_survey_and_their_drafts_are_folded(sqlite_api, scientist, reviewer, on):
    on(2026, 2, 1)
    drafts = [sqlite_api.november(year, previous=PREVIOUS) for year in range(1975, 2015)]
    sqlite_api.approve(drafts.pop())
    assert links(scientist, "yours") == ["/seasons/2026/november-survey"]
    assert re.findall(r'id="season-(\d+)"', scientist.response.text) == ["2026", "2014"]
    assert "May 2014 survey None was posted. Limits that were in force" in said(scientist, "season-2014")
    assert links(reviewer, "yours") == [address(each) for each in drafts]
    assert "34 more" in said(reviewer, "yours")


def test_more_revisions_take_no_more_queries(sqlite_api, reviewer, on):
    on(2031, 1, 10)
    queries, counts = [], []
    event.listen(sqlite_api.database.engine, "before_cursor_execute", lambda *query: queries.append(query))
    for revision in range(5):
        sqlite_api.november(2031, previous=PREVIOUS, sardine_biomass_t=1_400_000 + revision, reason="Again")
        queries.clear()
        reviewer.open("/")
        counts.append(len(queries))
    assert counts[-1] == counts[1] > 0


def test_the_nightly_run_is_told_however_it_stands(sqlite_api, reviewer, monkeypatch):
    configure(sqlite_api, replicates=20, years=2)
    sqlite_api.november(2031, previous=PREVIOUS, sardine_biomass_t=50_000)  # Far below the risk threshold.
    verdict = run_night(sqlite_api)["verdicts"][0]["summary"]
    assert "The latest run finished" in said(reviewer, "night")
    assert "no basis for advice" in verdict
    assert verdict in said(reviewer, "night")
    assert "The nightly run found a risk limit breached, on a stand-in model." in reviewer.text

    answered(sqlite_api.admin.post("/v1/nightly/runs"), 202)
    assert "is waiting for a worker" in said(reviewer, "night")
    sqlite_api.work()
    assert "Since the run before: Nothing has changed." in said(reviewer, "night")

    sqlite_api.sql("UPDATE nightly_settings SET content = 'damaged'")
    answered(sqlite_api.admin.post("/v1/nightly/runs"), 202)
    assert re.search("failed. The nightly run cannot be set up.* from an earlier run", said(reviewer, "night"))

    assert "The nightly run failed." in reviewer.text
    assert "has not started" not in said(reviewer, "night")
    monkeypatch.setattr(home, "_now", lambda: datetime.now(UTC) + timedelta(hours=26))
    assert "has not started" in said(reviewer, "night")

    sqlite_api.sql("UPDATE jobs SET result = '{}' WHERE status = 'succeeded'")
    assert said(reviewer, "night").count("cannot be read: it is damaged") == 1
