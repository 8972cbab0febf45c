"""What the fleets do with the limits of a procedure of any form, and what happens when it gives none."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from omp_rules.authoring.exporting import export_procedure
from omp_rules.authoring.reading import parse_procedure
from omp_sim import SimulationError, SimulationSettings, check_simulation, get_model, plot, tidy_csv
from tests.omp_sim.rules import NO_ANCHOVY, NO_SARDINE, rule, said
from tests.omp_sim.support import MAY, NO_BYCATCH, NOVEMBER, OMP_08, STEADY, model, paths, run, two_components

CALM = model(**STEADY, **NO_BYCATCH)
# Every month's bycatch is exactly its factor times the ratio of recruits.
REGULAR = model(**STEADY, **{name.replace("k_", "sigma_"): 0 for name in NO_BYCATCH})


def first_year(procedure, on=CALM, **settings):
    found = paths(on, procedure, years=1, **settings)
    return {f"{stock}.{name}": values[0, 0] for stock, own in found.items() for name, values in own.items()}


def test_a_fixed_tac_is_fished_like_the_same_tac_from_a_rule():
    both = paths(procedure=rule({"anchovy_tac": 120, "sardine_tac": 60}))
    for own, fixed in (({"anchovy_tac": 120}, {"sardine": 60_000}), ({"sardine_tac": 60}, {"anchovy": 120_000})):
        found = paths(procedure=rule(own), fixed_tac_t=fixed)
        for species in both:
            assert_array_equal(found[species]["biomass_t"], both[species]["biomass_t"])
    assert_allclose(both["sardine"]["catch_t"], 60_000)


@pytest.mark.parametrize(
    ("stages", "tac", "catch"),
    [
        ([100, 150, None], 150, 150),
        ([100, None, 150], 150, 150),
        ([100, 80, None], 80, 80),
        ([100, 150, 70], 70, 70),
        ([100, 80, 90], 90, 90),
        ([100, 10, None], 10, 64),  # B.2 and B.3: 36% and 28% of the initial TAC are landed before the survey.
        ([None, 150, None], 150, 150),
        ([None, None, 150], 150, 150),
    ],
)
def test_the_last_anchovy_tac_is_caught_unless_more_was_landed_already(stages, tac, catch):
    initial, *later = ({} if each is None else {"anchovy_tac": each} for each in stages)
    found = first_year(rule(initial | {"sardine_tac": 0}, *later))
    assert (found["anchovy.tac_t"], found["anchovy.catch_t"]) == pytest.approx((1000 * tac, 1000 * catch))


def test_a_cut_lowers_the_bycatch_too():
    uncut, cut, shut = (
        first_year(rule({"anchovy_tac": 100}, {"anchovy_tac": tac}), REGULAR, **NO_SARDINE)["sardine.bycatch_t"]
        for tac in (100, 82, 0)
    )
    assert 3500 < shut < cut == pytest.approx((uncut + shut) / 2)


def test_the_last_sardine_tac_is_caught_and_is_next_years_previous_one():
    procedure = rule({"anchovy_tac": 0}, {"sardine_tac": 90}, {"sardine_tac": "0.5 * previous_sardine_tac"})
    assert_allclose(paths(CALM, procedure)["sardine"]["catch_t"][:3, 0], [75_000, 37_500, 18_750])


@pytest.mark.parametrize(
    ("tacs", "fixed", "caught"),
    [
        ({"sardine_west_tac": 30, "sardine_south_tac": 50}, {}, (30, 50)),
        ({"sardine_west_tac": 30}, {"sardine_south": 20_000}, (30, 20)),
        ({"sardine_south_tac": 30, "sardine_tac": 100}, {}, (70, 30)),
        ({"sardine_west_tac": 130, "sardine_tac": 100}, {}, (100, 0)),
        ({"sardine_west_tac": 30, "sardine_south_tac": 50, "sardine_tac": 40}, {}, (15, 25)),
        ({"sardine_west_tac": 30, "sardine_south_tac": 50, "sardine_tac": 100}, {}, (30, 50)),
    ],
)
def test_each_coasts_tac_is_taken_from_that_coast(tacs, fixed, caught):
    settings = {"fixed_tac_t": {"anchovy": 0} | fixed}
    found = first_year(rule(tacs), two_components(), **settings)
    assert [found[f"sardine_{coast}.catch_t"] / 1000 for coast in ("west", "south")] == pytest.approx(caught)
    found = first_year(rule(tacs), **settings)
    assert (found["sardine.catch_t"] / 1000, found["sardine_west.tac_t"] / 1000) == pytest.approx(
        (sum(caught), caught[0])
    )


def test_tacs_by_surveyed_coast_are_those_of_a_two_area_candidate():
    by_coast = {f"sardine_{coast}_tac": f"0.1 * sardine_{coast}_biomass" for coast in ("west", "south")}
    own = paths(two_components(), rule(by_coast), **NO_ANCHOVY)
    varied = paths(two_components(), rule({"sardine_tac": "0.1 * sardine_biomass"}), two_area="survey", **NO_ANCHOVY)
    assert_allclose(own["sardine_west"]["biomass_t"], varied["sardine_west"]["biomass_t"])


def test_limits_that_were_set_stand_whatever_the_procedures_own_kind():
    coastal = rule({"sardine_west_tac": 30, "sardine_south_tac": 50}, {"anchovy_tac": 10})
    start = NOVEMBER | {"limits": {"initial": {"sardine_tac_t": 120_000}}}
    assert_allclose(paths(CALM, coastal, start=start)["sardine"]["catch_t"][:2, 0], [120_000, 80_000])
    start = NOVEMBER | {"limits": {"initial": {"sardine_west_tac_t": 10_000, "sardine_south_tac_t": 15_000}}}
    assert first_year(OMP_08, start=start)["sardine.catch_t"] == pytest.approx(25_000)


def bycatch(initial, *later):
    found = first_year(rule({"anchovy_tac": 200} | initial, *later), REGULAR, **NO_SARDINE)
    return found["sardine.bycatch_t"] / 1000, found["anchovy.catch_t"] / 1000


def test_with_no_tab_bycatch_is_that_of_a_tab_too_large_to_matter():
    free = bycatch({})
    assert free == pytest.approx(bycatch({"sardine_tab": 10_000})) and free[0] > 10 and free[1] == pytest.approx(200)
    result = run(procedure=rule({"anchovy_tac": 200}), **NO_SARDINE)
    assert "mean_tab_t" not in result["statistics"]["sardine"] and said(result, "never close the anchovy fishery")
    assert result["statistics"]["anchovy"]["closed_by_bycatch"] == 0 and said(result, "OMP-08's 3 500 t a year")


def test_some_tabs_leave_the_other_bycatch_as_it_was():
    juveniles = bycatch({})[0] - 3.5
    assert bycatch({"large_sardine_tab": 7}) == pytest.approx((juveniles + 7, 200))
    assert bycatch({"anchovy_tab": 1}) == pytest.approx((juveniles + 3.5, 200))
    # B.27 gives the allowance's share of the TAC, unless that is under the 64% landed before May.
    for share, anchovy in ((0.75, 150), (0.5, 128)):
        allowance = share * juveniles
        assert bycatch({"small_sardine_tab_with_anchovy": allowance}) == pytest.approx((allowance + 3.5, anchovy))


def test_a_single_tab_is_never_passed_and_goes_to_the_anchovy_fishery_first():
    juveniles = bycatch({})[0] - 3.5
    assert bycatch({"sardine_tab": juveniles + 1}) == pytest.approx((juveniles + 1, 200))
    for stages in ([{}, {"sardine_tab": 0.75 * juveniles}], [{}, {}, {"sardine_tab": 0.75 * juveniles}]):
        assert bycatch(*stages) == pytest.approx((0.75 * juveniles, 150))


def test_an_additional_season_has_what_is_left_of_the_tab():
    juveniles, later = bycatch({})[0] - 3.5, {"anchovy_tac": 300}
    extra = bycatch({}, {}, later)[0] - 3.5 - juveniles
    assert extra > 1
    tab = juveniles + extra / 4
    assert bycatch({"sardine_tab": tab}, {}, later) == pytest.approx((tab, 225))


def test_an_export_with_every_name_changed_differs_only_in_what_it_can_no_longer_say():
    text = export_procedure(OMP_08)
    names = set(re.findall(r"^\[(?:parameters|steps)\.(\w+)\]", text, re.M)) - {
        "round_herring_bycatch",
        "additional_season_bycatch",
    }
    renamed = parse_procedure(re.sub(rf"(?<![\\\w])({'|'.join(names)})\b", r"my_\1", text).encode())
    ours, theirs = (run(get_model("reference-2007"), each)["statistics"] for each in (OMP_08, renamed))
    del ours["anchovy"]["additional_season_at_maximum"]
    assert theirs == ours and "my_beta" in renamed.values


@pytest.mark.parametrize(
    ("test", "threshold_t"),
    [
        ("anchovy_biomass < anchovy_threshold", 1_200_000 / 1.2),
        ("900 >= anchovy_biomass", 900_000 / 1.2),
        ("anchovy_biomass < 2 * anchovy_threshold", None),
        ("anchovy_biomass > anchovy_threshold", None),
        ("sardine_biomass < anchovy_threshold", None),
    ],
)
def test_a_threshold_is_read_from_the_test_and_never_from_a_name(test, threshold_t):
    procedure = rule({"anchovy_tac": 100}, declares={"anchovy": test}, parameters={"anchovy_threshold": (1200, "kt")})
    result = run(procedure=procedure, **NO_SARDINE)
    assert result["trajectories"]["stocks"]["anchovy"]["median_levels_t"].get("ec_threshold") == pytest.approx(
        threshold_t
    )
    assert ("ec_declared_below" in result["statistics"]["anchovy"]) == bool(threshold_t)
    assert "ec_declared_below" not in result["statistics"]["sardine"]
    assert len(plot(result).axes) == 4 and "anchovy,tac_t" in tidy_csv(result)


def test_a_january_declaration_is_judged_by_the_november_before_it():
    procedure = rule({"anchovy_tac": 100}, declares={"anchovy": "anchovy_biomass < 2400"})
    found, statistics = paths(procedure=procedure, **NO_SARDINE), run(procedure=procedure, **NO_SARDINE)["statistics"]
    # The start's 2 315 kt is above the threshold of 2 400 / 1.2.
    missed = (found["anchovy"]["biomass_t"][:-1] < 2_000_000) & ~found["anchovy"]["declared"][1:]
    assert statistics["anchovy"]["ec_undeclared_below"] == pytest.approx(missed.sum() / (6 * 200)) != 0


def test_the_result_lists_own_limits_and_assumed_steps_and_risk_limits():
    result = run(procedure=rule({"anchovy_tac": 100, "round_herring_tac": 50}), **NO_SARDINE)
    assert said(result, "not simulated: round_herring_tac_t") and said(result, "steps are assumed: initial_anchovy_tac")
    assert said(result, "the anchovy risk limit of 0.28 is assumed")


def first_surveys():
    """The anchovy surveys of the starting November, in kt. They do not depend on the rule."""
    return paths(procedure=rule({"anchovy_tac": "0.001 * anchovy_biomass"}), **NO_SARDINE)["anchovy"]["tac_t"][0]


@pytest.mark.parametrize(
    ("formula", "cause"),
    [("0.01 * (anchovy_biomass - {})", "would be negative"), ("min(log(anchovy_biomass - {}) ** 2, 5)", "logarithm")],
)
@pytest.mark.parametrize("stage", ["initial", "revised"])
def test_a_replicate_with_no_limit_fails_the_run_that_has_it(formula, cause, stage):
    surveys = first_surveys()
    at = int(surveys.argmin())
    stages = [{"sardine_tac": 0}, {}]
    stages[stage == "revised"] |= {"anchovy_tac": formula.format(round(surveys[at] + 0.01, 3))}
    with pytest.raises(SimulationError) as failure:
        run(procedure=rule(*stages), years=1)
    for words in (f"replicate {at} ", "in year 1:", cause, f"step {stage}_anchovy_tac", f"= {surveys[at]:g}"):
        assert words in str(failure.value)
    assert run(procedure=rule(*stages), years=1, replicates=at)["statistics"]["anchovy"]["mean_tac_t"] > 0


def test_a_branch_that_is_not_taken_cannot_fail():
    surveys = first_surveys()
    procedure = rule({"anchovy_tac": "(anchovy_biomass - 2800) ** 0.5 if anchovy_biomass > 2800 else 1"})
    found = paths(procedure=procedure, **NO_SARDINE)["anchovy"]["tac_t"][0]
    assert_allclose(found / 1000, np.where(surveys > 2800, np.abs(surveys - 2800) ** 0.5, 1))
    assert surveys.min() < 2800 < surveys.max()


def test_a_season_that_is_history_fails_only_where_the_rule_has_a_say():
    procedure = rule({"anchovy_tac": "100 / (previous_anchovy_tac - 450) ** 2"})
    start = NOVEMBER | {"may": MAY}
    with pytest.raises(SimulationError, match=r"in year 2014.*division by zero"):
        run(procedure=procedure, start=start, **NO_SARDINE)
    check_simulation(procedure, CALM, SimulationSettings(start=start, utility={"anchovy.risk": 1}, **NO_SARDINE))
    start |= {"limits": {"initial": {"anchovy_tac_t": 449_000}}}
    assert first_year(procedure, start=start, **NO_SARDINE)["anchovy.tac_t"] == pytest.approx(100_000)
