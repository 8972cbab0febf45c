"""The limits in force follow what was announced."""

import pytest

from examples.check_audit import mismatches
from omp_rules import verify_audit
from tests.omp_rules import by_the_papers
from tests.omp_rules.own_files import own_file
from tests.service.support import PREVIOUS, answered

SEASON_2007 = {
    "procedure": "omp-04",
    "sardine_biomass_t": 713_000,
    "anchovy_biomass_t": 2_106_273,
    "previous": {"sardine_tac_t": 200_000, "anchovy_tac_t": 210_000},
}


def season(api, year=2030):
    """A season whose every derived limit has an audit that both checkers accept."""
    found = api.get(f"/v1/seasons/{year}")
    for stage, derived in found["derived"].items():
        audit = api.get(derived["audit"])
        assert (verify_audit(audit), list(mismatches(audit))) == ([], [])
        assert audit["limits"] == {stage: derived["limits"]}
        assert derived["limits"].items() <= found["limits_in_force"][stage].items()
    return found


def by_stage(found, name):
    return [(limits[name], found["limit_origins"][stage][name]) for stage, limits in found["limits_in_force"].items()]


def own_season(api, steps, limits, may=True):
    answered(api.admin.post("/v1/procedures", content=own_file(steps, limits=limits)), 201)
    api.approve(api.november(2030, procedure="mine", anchovy_biomass_t=1_000_000))
    if may:
        api.approve(api.may(2030, anchovy_recruits_billions=30))


@pytest.mark.parametrize("announced_first", [True, False])
def test_the_limits_of_2007_are_the_published_ones_whenever_the_tac_was_announced(api, announced_first):
    api.approve(api.november(2007, **SEASON_2007))
    if announced_first:
        api.announce(2007, "initial", anchovy_tac_t=186_942)
    api.approve(api.may(2007))
    api.announce(2007, "initial", 200 if announced_first else 201, anchovy_tac_t=186_942)
    found, later = season(api, 2007), "advised" if announced_first else "derived"
    # Cunningham & Butterworth (2008), "Assumptions made for 2007". The sardine biomass is printed to 1 000 t.
    assert by_stage(found, "anchovy_tac_t") == [(186_942, "announced"), (386_942, later), (536_942, later)]
    tonnes, origins = zip(*by_stage(found, "sardine_tab_t"), strict=True)
    assert tonnes == pytest.approx((29_413, 36_503, 38_503), abs=1)
    assert origins == ("derived", later, later)
    assert {origin for _, origin in by_stage(found, "sardine_tac_t")} == {"advised"}


@pytest.mark.parametrize("procedure", by_the_papers.PROCEDURES)
@pytest.mark.parametrize(("sardine_t", "anchovy_t", "recruits"), [(1_500_000, 2_760_560, 420), (200_000, 300_000, 40)])
def test_advice_from_before_an_announcement_follows_it_as_the_papers_would(
    sqlite_api, procedure, sardine_t, anchovy_t, recruits
):
    api, announced = sqlite_api, {"sardine_tac_t": 21_000, "anchovy_tac_t": 61_000}
    survey = {"sardine_biomass_t": sardine_t, "anchovy_biomass_t": anchovy_t}
    api.approve(api.november(2030, procedure=procedure, previous=PREVIOUS, **survey))
    inputs = api.approve(api.may(2030, anchovy_recruits_billions=recruits))["inputs"]
    api.announce(2030, "initial", **announced)
    in_force = season(api)["limits_in_force"]
    expected = by_the_papers.season(inputs | {"announced": announced}).exact
    for stage in expected.keys() - {"initial"}:
        assert in_force[stage] == pytest.approx({name: 1000 * kt for name, kt in expected[stage].items()}, abs=0.501)
    api.approve(api.may(2030, anchovy_recruits_billions=recruits))
    assert season(api)["limits_in_force"] == in_force


def test_a_revised_tac_carries_its_bycatch_and_the_final_stage_unless_they_are_announced(sqlite_api):
    api = sqlite_api
    api.approve(api.november(2007, **SEASON_2007))
    api.announce(2007, "initial", anchovy_tac_t=186_942)
    api.approve(api.may(2007))
    api.announce(2007, "revised", anchovy_tac_t=320_000)
    found = season(api, 2007)
    tab = round(29_414.16 + (0.031 + 0.0399) / 2 * (320_000 - 186_942))  # A.9
    assert by_stage(found, "anchovy_tac_t")[1:] == [(320_000, "announced"), (320_000 + 150_000, "derived")]
    assert by_stage(found, "sardine_tab_t")[1:] == [(tab, "derived"), (tab + 2000, "derived")]
    api.announce(2007, "revised", sardine_tab_t=35_000)
    api.announce(2007, "final", anchovy_tac_t=330_000)
    # A.16: 10.385% of the 10 000 t added.
    assert by_stage(season(api, 2007), "sardine_tab_t")[1:] == [(35_000, "announced"), (36_039, "derived")]


def test_a_later_stage_cannot_take_back_an_announced_tab(sqlite_api):
    sqlite_api.approved_season(2007, **SEASON_2007)
    sqlite_api.announce(2007, "initial", sardine_tab_t=50_000)
    found = by_stage(season(sqlite_api, 2007), "sardine_tab_t")
    assert found == [(50_000, "announced"), (50_000, "announced"), (52_000, "derived")]


def test_under_exceptional_circumstances_nothing_is_added_to_a_high_announcement(sqlite_api):
    api = sqlite_api
    api.approve(api.november(2030, anchovy_biomass_t=200_000, previous=PREVIOUS))
    api.approve(api.may(2030, anchovy_recruits_billions=10))
    warnings = api.announce(2030, "revised", anchovy_tac_t=140_000)["warnings"]
    found = season(api)
    assert by_stage(found, "anchovy_tac_t")[1:] == [(140_000, "announced")] * 2
    assert found["limit_notes"] == warnings[-1:]
    assert "Exceptional Circumstances apply to anchovy at the final stage" in warnings[-1]


def test_without_a_may_survey_only_what_needs_none_is_derived(sqlite_api):
    api = sqlite_api
    advice = api.approve(api.november(2030, procedure="omp-13-interim-v3", previous=PREVIOUS))["limits"]["initial"]
    api.announce(2030, "revised", sardine_tac_t=160_000, anchovy_tac_t=400_000)
    found = season(api)
    assert by_stage(found, "small_sardine_tab_with_sardine_t")[1] == (160_000 * 7 // 100, "derived")
    name = "small_sardine_tab_with_anchovy_t"
    assert by_stage(found, name) == [(advice[name], "advised")] * 2
    [note] = found["limit_notes"]
    assert note.startswith("The revised small sardine TAB with anchovy cannot be derived: no approved advice gives")
    api.get("/v1/seasons/2030/derived/initial/audit", 404)


def test_a_files_formulae_follow_within_a_stage_and_through_the_limits_as_set(sqlite_api):
    steps = {
        "tac": "0.1 * anchovy_biomass",
        "tab": "0.2 * tac",
        "second": "tac + 1 * anchovy_recruits",
        "more": "set_initial_sardine_tab + 0.1 * second",
        "third": "set_revised_sardine_tab + 1",
    }
    limits = {
        "initial": {"anchovy_tac_t": "tac", "sardine_tab_t": "tab"},
        "revised": {"anchovy_tac_t": "second", "sardine_tab_t": "more"},
        "final": {"sardine_tab_t": "third"},
    }
    own_season(sqlite_api, steps, limits)
    sqlite_api.announce(2030, "initial", anchovy_tac_t=80_000)
    found = season(sqlite_api)
    # `second` names the advised step, and not the limit as set.
    assert by_stage(found, "anchovy_tac_t") == [(80_000, "announced"), (130_000, "advised"), (130_000, "advised")]
    assert by_stage(found, "sardine_tab_t") == [(16_000, "derived"), (29_000, "derived"), (30_000, "derived")]
    sqlite_api.announce(2030, "revised", anchovy_tac_t=90_000)
    assert [tonnes for tonnes, _ in by_stage(season(sqlite_api), "sardine_tab_t")] == [16_000, 25_000, 26_000]


@pytest.mark.parametrize(
    ("formula", "why"), [("1000 / tac", "division by zero"), ("tac - 90", "sardine_tab_t would be negative")]
)
def test_a_limit_that_cannot_be_derived_stays_and_says_why(sqlite_api, formula, why):
    limits = {"initial": {"anchovy_tac_t": "tac", "sardine_tab_t": "tab"}}
    own_season(sqlite_api, {"tac": "0.1 * anchovy_biomass", "tab": formula}, limits, may=False)
    assert why in sqlite_api.announce(2030, "initial", anchovy_tac_t=0)["warnings"][-1]
    found = season(sqlite_api)
    assert by_stage(found, "sardine_tab_t") == [(10_000, "advised")]
    assert found["limit_notes"][0].endswith("It stays at 10 000 t until it is announced.")


def test_two_limits_with_one_step_are_announced_apart(sqlite_api):
    limits = {"initial": {"sardine_west_tac_t": "half", "sardine_south_tac_t": "half"}}
    own_season(sqlite_api, {"half": "0.05 * anchovy_biomass"}, limits, may=False)
    sqlite_api.announce(2030, "initial", sardine_west_tac_t=45_000)
    found = season(sqlite_api)
    assert by_stage(found, "sardine_south_tac_t") == [(50_000, "advised")]
    assert "has the same step as another limit" in found["limit_notes"][0]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("limits", "initial", "sardine_tab_t"), 29_469, "is not its step's value"),
        (("request", "as_set", "initial_anchovy_tac_t"), 187_000, "not those of the request"),
        (("request", "as_set", "initial_anchovy_tac_t"), "x", "must give limits in whole tonnes"),
        (("request", "as_set", "final_anchovy_tac_t"), 1, "does not start from"),
        (("request", "as_set"), {}, "the inputs are other ones"),
        (("limits", "revised"), {}, "must be of one stage"),
        (("limits", "initial", "other_t"), 1, "has no initial 'other_t'"),
    ],
)
def test_an_edit_to_a_derived_audit_is_found(sqlite_api, path, value, message):
    sqlite_api.approve(sqlite_api.november(2007, **SEASON_2007))
    sqlite_api.announce(2007, "initial", anchovy_tac_t=186_942)
    part = audit = sqlite_api.get("/v1/seasons/2007/derived/initial/audit")
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    assert message in " ".join(verify_audit(audit))


def test_a_corrected_initial_tac_holds_up_the_later_stages_of_stale_advice(sqlite_api):
    api = sqlite_api
    api.approve(api.november(2007, **SEASON_2007))
    api.approve(api.may(2007, anchovy_recruits_billions=100))
    corrected = api.approve(api.november(2007, **SEASON_2007 | {"anchovy_biomass_t": 9_000_000}, reason="Calibrated"))
    tac = corrected["limits"]["initial"]["anchovy_tac_t"]
    assert [tonnes for tonnes, _ in by_stage(season(api, 2007), "anchovy_tac_t")] == [tac] * 3


def test_a_files_later_stage_stops_following_a_withdrawn_announcement(sqlite_api):
    api, steps = sqlite_api, {"tac": "0.1 * anchovy_biomass", "more": "set_initial_anchovy_tac + 2 * anchovy_recruits"}
    own_season(api, steps, {"initial": {"anchovy_tac_t": "tac"}, "revised": {"anchovy_tac_t": "more"}}, may=False)
    announcement = api.announce(2030, "initial", anchovy_tac_t=80_000)
    api.approve(api.may(2030, anchovy_recruits_billions=30))
    answered(api.scientist.post(f"/v1/announcements/{announcement['id']}/withdrawal", json={"reason": "Never set"}))
    assert by_stage(season(api), "anchovy_tac_t") == [(100_000, "advised"), (160_000, "derived")]
