import pytest

from tests.service.support import PREVIOUS

# A.3 at twice the mean is 147 518 t, under the floor of 0.75 x 200 000 t. In May the cap of 150 000 t more binds.
INITIAL_ANCHOVY, REVISED_ANCHOVY = 150_000, 300_000


def previous_of(recommendation):
    return tuple(recommendation["inputs"]["previous"].values())


def test_the_next_season_starts_from_the_approved_revised_tacs(api):
    _, mid_year = api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031)
    assert previous_of(following) == (141_000, REVISED_ANCHOVY)
    assert following["previous_from"]["anchovy"] == {
        "tac_t": REVISED_ANCHOVY, "origin": "approved", "stage": "revised", "recommendation": mid_year["id"],
    }  # fmt: skip


def test_without_a_may_survey_it_starts_from_the_initial_tacs_and_says_so(api):
    api.approve(api.november(2030, previous=PREVIOUS))
    api.announce(2030, "initial", sardine_tac_t=65_000)
    following = api.november(2031)
    assert previous_of(following) == (65_000, INITIAL_ANCHOVY)
    assert sum("no May survey" in comment for comment in following["comments"]) == 2


def test_an_announced_revised_tac_comes_first_and_a_final_one_never(api):
    api.approved_season(2030, previous=PREVIOUS)
    api.announce(2030, "revised", anchovy_tac_t=260_000)
    api.announce(2030, "revised", anchovy_tac_t=270_000, reason="A typing error")
    api.announce(2030, "final", anchovy_tac_t=400_000)
    assert previous_of(api.november(2031)) == (141_000, 270_000)


def test_announcements_alone_can_start_the_record(api):
    api.announce(2018, "revised", sardine_tac_t=500, anchovy_tac_t=315_000, status=422)
    body = {"stage": "revised", "limits": {"sardine_tac_t": 500, "anchovy_tac_t": 315_000}, "reason": "No survey"}
    assert (
        api.scientist.post("/v1/seasons/2018/announcements", json=body | {"confirm_unusual": True}).status_code == 201
    )
    assert api.get("/v1/seasons/2018")["initial"] is None
    assert previous_of(api.november(2019)) == (500, 315_000)


@pytest.mark.parametrize("has_draft", [False, True])
def test_with_nothing_approved_previous_is_needed(api, has_draft):
    if has_draft:
        api.november(2030, previous=PREVIOUS)
    errors = api.november(2031, 422)["errors"]
    assert [error["field"] for error in errors] == ["previous.sardine_tac_t", "previous.anchovy_tac_t"]


def test_a_mid_year_draft_is_not_passed_over(api):
    api.approve(api.november(2030, previous=PREVIOUS))
    api.may(2030)
    assert "still a draft" in api.november(2031, 422)["detail"]


def test_one_tac_may_be_typed_and_its_departure_is_noted(api):
    api.approved_season(2030, previous=PREVIOUS)
    following = api.november(2031, previous={"sardine_tac_t": 120_000})
    assert previous_of(following) == (120_000, REVISED_ANCHOVY)
    assert any("differs from the approved revised TAC of 2030, 141 000 t" in each for each in following["comments"])


def test_the_2007_season_runs_from_its_announced_tac(api):
    api.november(2007, procedure="omp-04", sardine_biomass_t=713_000, anchovy_biomass_t=2_106_273, previous=PREVIOUS)
    announced = api.announce(2007, "initial", anchovy_tac_t=186_942)
    assert api.announce(2007, "initial", 200, anchovy_tac_t=186_942) == announced
    limits = api.may(2007)["limits"]
    found = [limits[stage][name] for stage in ("revised", "final") for name in ("anchovy_tac_t", "sardine_tab_t")]
    assert found == pytest.approx([386_942, 36_503, 536_942, 38_503], abs=2)  # Cunningham & Butterworth (2008)


def test_limits_in_force_follow_the_announcements(api):
    api.approved_season(2030, previous=PREVIOUS)
    api.announce(2030, "revised", sardine_tac_t=150_000)
    assert api.get("/v1/seasons/2030")["limits_in_force"]["final"]["sardine_tac_t"] == 150_000
    api.announce(2030, "revised", anchovy_tac_t=250_000)
    in_force = api.get("/v1/seasons/2030")["limits_in_force"]
    assert {stage: limits["anchovy_tac_t"] for stage, limits in in_force.items()} == {
        "initial": 150_000,
        "revised": 250_000,
        "final": 250_000 + 120_000,  # The largest additional season of OMP-08.
    }


def test_revised_advice_replaces_a_lower_announcement_even_where_it_equals_the_initial_advice(api):
    api.approve(api.november(2030, procedure="omp-13-interim-v3", anchovy_biomass_t=7_000_000, previous=PREVIOUS))
    api.announce(2030, "initial", anchovy_tac_t=300_000, anchovy_tab_t=400)
    advice = api.approve(api.may(2030))["limits"]
    assert [limits["anchovy_tac_t"] for limits in advice.values()] == [450_000, 450_000]
    assert api.get("/v1/seasons/2030")["limits_in_force"]["revised"] == advice["revised"] | {"anchovy_tab_t": 400}


def test_a_tab_that_was_advised_but_never_set_holds_nothing_up(api):
    api.approve(api.november(2030, procedure="omp-04", anchovy_biomass_t=7_000_000, previous=PREVIOUS))
    api.announce(2030, "initial", anchovy_tac_t=200_000)
    advice = api.approve(api.may(2030, anchovy_recruits_billions=50))["limits"]
    assert advice["revised"]["sardine_tab_t"] < advice["initial"]["sardine_tab_t"]
    assert api.get("/v1/seasons/2030")["limits_in_force"]["revised"] == advice["revised"]


def test_limits_of_two_procedures_are_never_mixed(api):
    api.approved_season(2030, previous=PREVIOUS)
    changed = api.approve(api.november(2030, previous=PREVIOUS, procedure="omp-13-interim-v3", reason="Newly agreed"))
    assert api.get("/v1/seasons/2030")["limits_in_force"] == changed["limits"]
