from service.record.verification import verify_record
from tests.service.nightly.nights import configure, run_night
from tests.service.seasons.reviewing import CORRECTION, act, preview, stale, statuses, withdraw
from tests.service.support import PREVIOUS


def test_a_withdrawn_draft_stays_readable_and_counts_for_nothing(api):
    draft = api.november(2032, previous=PREVIOUS)
    withdrawn = withdraw(api.scientist, draft, reason="The wrong year")
    assert (withdrawn["status"], withdrawn["limits"]) == ("withdrawn", draft["limits"])
    assert (withdrawn["withdrawn"]["by"], withdrawn["withdrawn"]["reason"]) == ("the scientist", "The wrong year")
    events = api.events()
    assert withdraw(api.scientist, draft, reason="Again") == withdrawn == api.reread(draft)
    assert api.events() == events
    assert "was withdrawn" in api.approve(draft, 409)["detail"]
    assert "no November survey" in api.may(2032, 409)["detail"]
    for path, total in (("seasons", 0), ("recommendations", 0), ("recommendations?include_withdrawn=true", 1)):
        listed = api.get(f"/v1/{path}")
        assert (listed["total"], len(listed["items"])) == (total, total)
    again = api.november(2032, previous=PREVIOUS)
    assert (again["revision"], again["status"], again["changes"]) == (2, "draft", None)
    assert [api.get(f"/v1/recommendations?year={year}")["total"] for year in (2031, 2032)] == [0, 1]
    with api.database.read() as connection:
        assert verify_record(connection).mismatches == []


def test_who_may_withdraw_what(sqlite_api):
    api = sqlite_api
    first = api.approve(api.november(2030, previous=PREVIOUS))
    second = api.november(2030, **CORRECTION)
    withdraw(api.anyone, second, 401)
    withdraw(api.admin, second, 403)
    withdraw(api.scientist, second, 422, reason=" ")
    withdraw(api.scientist, {"id": 999}, 404)
    api.approve(second)
    for approved_once in (first, second):
        assert "takes a reviewer" in withdraw(api.scientist, approved_once, 403)["detail"]
    assert statuses(api, first, second) == ["superseded", "approved"]


def test_what_was_there_before_stands_again(api):
    def in_force():
        return api.get("/v1/seasons/2030")["limits_in_force"]["initial"]["sardine_tac_t"]

    first = api.approve(api.november(2030, previous=PREVIOUS))
    second = api.november(2030, **CORRECTION)
    third = api.approve(api.november(2030, **CORRECTION | {"sardine_biomass_t": 1_000_000}))
    assert in_force() == 94_000
    withdraw(api.reviewer, third)
    assert (statuses(api, first, second), in_force()) == (["approved", "draft"], 141_000)
    assert api.november(2030, 200, **CORRECTION)["id"] == second["id"]
    fourth = api.november(2030, **CORRECTION | {"sardine_biomass_t": 1_000_000})
    assert (fourth["revision"], fourth["changes"]["since_revision"]) == (4, 2)


def test_mid_year_advice_is_withdrawn_before_what_it_rests_on(sqlite_api):
    api = sqlite_api
    initial, mid_year = api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031)
    assert f"(recommendation {mid_year['id']})" in withdraw(api.reviewer, initial, 409)["detail"]
    withdraw(api.reviewer, mid_year)
    assert api.reread(following)["stale_cause"] == "Revision 1 of the mid-year advice for 2030 was withdrawn."
    assert preview(api, following)["inputs"] == [
        {"field": "previous.anchovy_tac_t", "before": 300_000, "after": 150_000}
    ]
    withdraw(api.reviewer, initial)
    assert "no sardine TAC is approved or announced for 2030" in preview(api, following)["obstacle"]
    api.november(2031, 422)
    assert not api.november(2031, previous=PREVIOUS, reason="2030 was withdrawn")["stale"]


def test_mid_year_advice_is_never_left_in_force_alone(sqlite_api):
    api = sqlite_api
    api.november(2030, previous=PREVIOUS)
    mid_year = api.may(2030)
    api.november(2030, **CORRECTION)
    as_at_first = api.november(2030, previous=PREVIOUS, reason="It was right")
    assert f"({as_at_first['id']}) must be approved first" in api.approve(mid_year, 409)["detail"]
    api.approve(as_at_first)
    api.approve(mid_year)
    withdraw(api.reviewer, as_at_first, 409)


def test_withdrawing_a_correction_lifts_its_marks_and_no_others(api):
    _, mid_year = api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031)
    withdraw(api.scientist, api.november(2030, **CORRECTION))
    assert stale(api, mid_year, following) == [False, False]
    correction = api.november(2030, **CORRECTION)
    api.announce(2030, "revised", anchovy_tac_t=250_000)
    assert "was corrected" in api.reread(following)["stale_cause"]
    withdraw(api.scientist, correction)
    assert stale(api, mid_year, following) == [False, True]
    assert api.reread(following)["stale_cause"] == "Other revised limits were announced for 2030."


def test_a_withdrawn_announcement_gives_no_previous_tac_and_marks_what_used_it(sqlite_api):
    api = sqlite_api
    _, before = api.approved_season(2030, previous=PREVIOUS)
    announced = api.announce(2030, "initial", anchovy_tac_t=140_000)
    after = api.may(2030)
    revised = api.announce(2030, "revised", anchovy_tac_t=250_000)
    following = api.november(2031)
    assert stale(api, before, after, following) == [True, False, False]
    for each in (announced, revised):
        assert api.scientist.post(f"/v1/announcements/{each['id']}/withdrawal", json={"reason": "No"}).is_success
    assert stale(api, before, after, following) == [False, True, True]
    withdraw(api.scientist, after)
    assert api.november(2031)["inputs"]["previous"]["anchovy_tac_t"] == 300_000


def test_a_withdrawn_draft_neither_starts_the_nightly_run_nor_places_a_survey(api):
    configure(api)
    api.november(2030, previous=PREVIOUS)
    run_night(api)
    slip = api.november(2032, previous=PREVIOUS, procedure="omp-04")
    assert run_night(api)["settings"]["start"]["year"] == 2032
    withdraw(api.scientist, slip)
    api.may(2030)
    assert {each["job"] for each in api.get("/v1/seasons/2030")["survey_ranges"]} == {1}
    result = run_night(api)
    assert (result["settings"]["start"]["year"], result["procedures"][0]["id"]) == (2030, "omp-08-proposed")
    assert "2032 has no stored survey" in configure(api, 422, season=2032)["detail"]


def test_a_returned_draft_waits_for_its_author(api):
    draft = api.november(2030, previous=PREVIOUS)
    act(api.scientist, draft, "comments", 403, text="Mine")
    act(api.scientist, draft, "return", 403, reason="Mine")
    for _ in range(2):
        commented = act(api.reviewer, draft, "comments", text="Which calibration?")
    assert commented["returned"] is None
    for _ in range(2):
        returned = act(api.reviewer, draft, "return", reason="Check the biomass")
    assert [(each["kind"], each["text"], each["by"]) for each in returned["review_notes"]] == [
        ("comment", "Which calibration?", "the reviewer"),
        ("return", "Check the biomass", "the reviewer"),
    ]
    assert api.get("/v1/seasons/2030")["initial"]["returned"]["reason"] == "Check the biomass"
    assert "waits for the scientist" in api.approve(draft, 409)["detail"]
    assert api.november(2030, 200, previous=PREVIOUS)["id"] == draft["id"]
    answer = api.approve(api.november(2030, previous=PREVIOUS, reason="Checked: it is right"))
    assert (answer["revision"], api.reread(draft)["returned"]) == (2, None)
    assert "Only a draft" in act(api.reviewer, answer, "return", 409, reason="Too late")["detail"]


def test_a_withdrawn_correction_leaves_no_mark_on_advice_posted_while_another_was_pending(sqlite_api):
    api = sqlite_api
    api.approved_season(2030, previous=PREVIOUS)
    api.november(2030, **CORRECTION)
    following = api.november(2031)
    second = api.november(2030, **CORRECTION | {"sardine_biomass_t": 2_500_000})
    assert stale(api, following) == [True]
    withdraw(api.scientist, second)
    assert stale(api, following) == [False]
