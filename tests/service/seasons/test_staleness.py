from tests.omp_rules.own_files import own_file
from tests.service.seasons.reviewing import CORRECTION, preview, stale
from tests.service.seasons.test_own_rules import Rule
from tests.service.support import PREVIOUS


def test_a_correction_marks_everything_computed_from_the_survey(api):
    initial, mid_year = api.approved_season(2030, previous=PREVIOUS)
    following = api.approved_season(2031)
    third, unrelated = api.november(2032), api.november(2033, previous=PREVIOUS)
    api.november(2030, **CORRECTION)
    assert stale(api, initial, mid_year, *following, third, unrelated) == [False, True, True, True, True, False]
    assert api.reread(third)["stale_cause"] == "The November survey for 2030 was corrected."
    assert api.reread(mid_year)["status"] == "approved"


def test_a_may_correction_marks_only_what_follows_it(api):
    initial, _ = api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031)
    api.may(2030, anchovy_recruits_billions=150, reason="New cut-off length")
    assert stale(api, initial, following) == [False, True]


def test_posting_a_stale_survey_again_recomputes_it_without_a_reason(api):
    api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031)
    api.approve(api.november(2030, **CORRECTION))
    assert "is stale" in api.approve(following, 409)["detail"]
    assert "is stale" in api.may(2031, 409)["detail"]
    assert "needs a reason" in api.may(2030, 409, survey_ratio=0.04)["detail"]
    mid_year = api.approve(api.may(2030))
    assert (mid_year["revision"], mid_year["stale"], mid_year["limits"]["revised"]["sardine_tac_t"]) == (
        2,
        False,
        188_000,
    )
    again = api.november(2031)
    assert (again["revision"], again["stale"]) == (2, False)
    assert again["limits"]["initial"]["sardine_tac_t"] == 0.8 * 188_000
    assert api.november(2031, 200)["id"] == again["id"]


def test_advice_from_limits_still_in_force_goes_stale_when_they_are_replaced(api):
    api.approved_season(2030, previous=PREVIOUS)
    api.approve(api.november(2030, **CORRECTION | {"sardine_biomass_t": 1_000_000}))
    mid_year = api.may(2030)
    following = api.november(2031)
    assert (following["inputs"]["previous"]["sardine_tac_t"], following["stale"]) == (141_000, False)
    assert any("a correction to it is pending" in comment for comment in following["comments"])
    api.approve(mid_year)
    assert stale(api, following) == [True]


def test_a_late_may_survey_outdates_a_season_that_started_from_initial_tacs(api):
    api.approve(api.november(2030, previous=PREVIOUS))
    following = api.november(2031)
    api.may(2030)
    assert api.reread(following)["stale_cause"] == "The May survey for 2030 was posted."


def test_a_second_correction_marks_a_season_that_the_first_left_unchanged(api):
    api.approved_season(2030, previous=PREVIOUS)
    harmless = api.may(2030, survey_ratio=0.05, reason="Weighed again")
    following = api.november(2031)
    api.approve(harmless)
    assert stale(api, following) == [False]
    api.may(2030, anchovy_recruits_billions=150, reason="New cut-off length")
    assert stale(api, following) == [True]


def test_advice_that_starts_from_stale_limits_cannot_be_approved(api):
    api.approved_season(2030, previous=PREVIOUS)
    api.approve(api.november(2030, **CORRECTION))
    assert "mid-year advice for 2030, which is stale" in api.approve(api.november(2031), 409)["detail"]


def test_an_announcement_marks_only_what_it_changes(api):
    _, mid_year = api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031)
    api.announce(2030, "initial", sardine_tab_t=20_000)
    api.announce(2030, "revised", sardine_tac_t=141_000)
    assert stale(api, mid_year, following) == [False, False]
    api.announce(2030, "revised", anchovy_tac_t=250_000)
    assert stale(api, mid_year, following) == [False, True]
    api.announce(2030, "initial", anchovy_tac_t=140_000)
    assert stale(api, mid_year) == [True]
    assert api.may(2030)["limits"]["revised"]["anchovy_tac_t"] == 140_000 + 150_000


def test_a_correction_that_moves_no_tac_never_marks_the_next_season(sqlite_api):
    api = sqlite_api
    _, mid_year = api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031)
    api.approve(api.november(2030, **CORRECTION | {"sardine_biomass_t": 1_500_001}))
    assert stale(api, mid_year, following) == [True, False]
    assert "which is stale" in api.approve(following, 409)["detail"]
    api.approve(api.may(2030))
    assert api.approve(following)["status"] == "approved"


def test_the_previous_tac_is_the_one_in_force_while_mid_year_advice_is_stale(sqlite_api):
    api = sqlite_api
    _, mid_year = api.approved_season(2030, previous=PREVIOUS)
    api.approve(api.november(2030, **CORRECTION))
    following = api.november(2031)
    assert api.get("/v1/seasons/2030")["limits_in_force"]["revised"]["sardine_tac_t"] == 188_000
    assert following["previous_from"]["sardine"] == {
        "tac_t": 188_000, "origin": "derived", "stage": "revised", "recommendation": mid_year["id"],
    }  # fmt: skip


def test_mid_year_advice_of_another_procedure_gives_no_previous_tac(sqlite_api):
    api = sqlite_api
    api.approved_season(2030, previous=PREVIOUS)
    api.approve(api.november(2030, previous=PREVIOUS, procedure="omp-13-interim-v3", reason="Newly agreed"))
    assert "of another procedure" in api.november(2031, 422)["detail"]


def test_an_incomplete_may_survey_is_not_said_to_be_absent(sqlite_api):
    api = sqlite_api
    api.approve(api.november(2030, previous=PREVIOUS))
    api.scientist.post("/v1/seasons/2030/may-survey", json={"anchovy_recruits_billions": 420.87})
    assert "has no advice from its May survey" in " ".join(api.november(2031)["comments"])


def test_the_preview_follows_a_correction_into_the_tac_of_two_seasons_before(sqlite_api):
    api = sqlite_api
    steps = {"tac": "0.1 * anchovy_biomass + 0.5 * previous_anchovy_tac + 0.1 * older"}
    rule = Rule(api, own_file(steps, inputs={"older": {"earlier": "previous_anchovy_tac", "years": 1}}))
    first = {"previous": {"anchovy_tac_t": 200_000}, "other_inputs": {"older_t": 200_000}}
    api.approve(rule.november(2030, anchovy_biomass_t=1_000_000, **first))
    api.approve(rule.november(2031, anchovy_biomass_t=1_000_000))
    third = rule.november(2032, anchovy_biomass_t=1_000_000)
    rule.november(2030, anchovy_biomass_t=2_000_000, **first, reason="Recalibrated")
    # 2030: 220 kt becomes 320. 2031: 100 + 110 + 20 = 230 becomes 280. 2032: 100 + 115 + 22 becomes 100 + 140 + 32.
    assert preview(api, third)["limits"] == [{"field": "initial.anchovy_tac_t", "before": 237_000, "after": 272_000}]
