"""What a procedure of any form is shown. Each rule here sets a TAC that gives away one input."""

from math import exp

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omp_rules import InputError
from omp_sim import RobustnessSettings, get_model, robustness
from tests.omp_sim.rules import NO_SARDINE, earlier, rule, said
from tests.omp_sim.support import MAY, NOVEMBER, OMP_08, model, paths, run, two_components

ANCHOVY_ONLY = {"year": 2014, "november": {"anchovy_biomass_t": 2_000_000}}
OWN = {"condition": {"unit": "ratio", "label": "condition"}, "reserve": {"unit": "kt", "label": "reserve"}}
WITH_OWN = rule({"anchovy_tac": "100 * condition + reserve"}, inputs=OWN)


def shown(formula, on=None, inputs=None, **settings):
    """The formula's value in each year and replicate, and the anchovy's trajectories."""
    found = paths(on, rule({"anchovy_tac": f"0.01 * ({formula})"}, inputs=inputs or {}), **NO_SARDINE, **settings)
    return found["anchovy"]["tac_t"] / 10, found


def test_earlier_surveys_roll_forward_from_the_start_and_a_gap_takes_the_year_after():
    inputs = {"one": earlier("anchovy_biomass", 1), "three": earlier("anchovy_biomass", 3)}
    start = ANCHOVY_ONLY | {"other_inputs": {"one_t": 1_500_000, "three_t": 700_000}}
    seen, found = shown("three + 0 * one", inputs=inputs, start=start)
    assert_allclose(seen[:4], np.broadcast_to([[700], [1500], [1500], [2000]], (4, 200)))
    assert_allclose(seen[4:], found["anchovy"]["november_survey_t"][:2] / 1000)
    result = run(procedure=rule({"anchovy_tac": "0.01 * (three + one)"}, inputs=inputs), start=start, **NO_SARDINE)
    assert said(result, "For 2 seasons before the start, the November anchovy biomass is assumed")


def test_with_no_start_the_first_survey_stands_for_those_before():
    seen, _ = shown("before", inputs={"before": earlier("anchovy_biomass", 2)})
    assert_allclose(seen[:3], np.broadcast_to(shown("anchovy_biomass")[0][0], (3, 200)))


def test_earlier_tacs_and_catches_are_the_simulations_own():
    seen, _ = shown("before + 100", inputs={"before": earlier("previous_anchovy_tac", 1)})
    assert_allclose(seen[:, 0], [350, 350, 103.5, 103.5, 101.035, 101.035])  # The model's last TAC is 250 kt.
    seen, _ = shown("1000 + landed", inputs={"landed": earlier("recruit_catch", 1)})
    assert_allclose(seen[0] - 1000, 0.28 * 250 / 4.88)  # B.3
    assert_allclose(seen[1:] - 1000, 0.28 * seen[:-1] / 100 / 4.88)


def test_the_may_before_the_start_is_surveyed_from_the_one_year_olds():
    seen, found = shown("recruits", inputs={"recruits": earlier("anchovy_recruits", 1)}, replicates=5000)
    assert np.median(seen[0]) == pytest.approx(0.9 * 120 * exp(1.2 * 5.5 / 12), rel=0.01)
    assert np.log(seen[0]).std() == pytest.approx((0.0319 + 0.3678 / 208) ** 0.5, rel=0.03)
    assert_allclose(seen[1:], found["anchovy"]["may_survey_billions"][:-1])


def test_earlier_may_surveys_go_on_with_no_catch():
    procedure = rule(
        {"anchovy_tac": 100}, declares={"anchovy": "last < 200"}, inputs={"last": earlier("anchovy_recruits", 1)}
    )
    found = paths(procedure=procedure, no_catch=True, **NO_SARDINE)["anchovy"]
    assert (found["declared"][1:] == (found["may_survey_billions"][:-1] < 200)).all() and found["declared"].any()


def test_a_cv_follows_the_surveys_result_and_not_the_stock_unless_it_is_given():
    seen, found = shown("anchovy_biomass_cv")
    surveyed = found["anchovy"]["november_survey_t"][:-1] / 1000
    assert_allclose(seen[1:], np.sqrt(np.exp(np.minimum(0.2794**2, 0.0102 + 36.0661 / surveyed)) - 1))
    start = {"year": 2014, "november": {"anchovy_biomass_t": 2e6, "anchovy_biomass_cv": 0.4}}
    seen, _ = shown("anchovy_biomass_cv", start=start, other_inputs={"anchovy_biomass_cv": 0.25})
    assert_allclose(seen[:3, 0], [0.4, 0.25, 0.25])


@pytest.mark.parametrize(("on", "share"), [(model(), 0.47), (two_components(), 0.5)])
def test_the_coasts_add_up_to_the_survey_and_have_errors_of_their_own(on, share):
    seen, found = shown("sardine_west_biomass + sardine_south_biomass", on)
    assert_allclose(seen[1:], found["sardine"]["november_survey_t"][:-1] / 1000)
    first = shown("sardine_west_biomass / sardine_biomass", on, replicates=2000)[0][0]
    assert np.median(first) == pytest.approx(share, abs=0.01) and first.std() > 0.05


def test_two_components_start_in_the_surveyed_shares():
    november = {"sardine_west_biomass_t": 200_000, "sardine_south_biomass_t": 600_000}
    procedure = rule({"sardine_tac": "0.1 * sardine_west_biomass"})
    result = run(two_components(), procedure, start={"year": 2014, "november": november}, fixed_tac_t={"anchovy": 0})
    stocks = result["trajectories"]["stocks"]
    west, south = (stocks[f"sardine_{coast}"]["start_biomass_t"]["50"][0] for coast in ("west", "south"))
    assert (south / west, stocks["sardine"]["means"]["tac_t"][0]) == pytest.approx((3, 20_000))
    assert said(result, "has no anchovy biomass") and not said(result, "extinct")


def test_one_coast_scales_the_whole_stock():
    start = {"year": 2014, "november": {"sardine_west_biomass_t": 470_000}}
    result = run(
        procedure=rule({"anchovy_tac": "0.1 * sardine_west_biomass"}), start=start, replicates=4000, **NO_SARDINE
    )
    stocks = result["trajectories"]["stocks"]
    assert stocks["sardine"]["start_biomass_t"]["50"][0] == pytest.approx(1_000_000 / 0.72, rel=0.03)
    assert stocks["anchovy"]["means"]["tac_t"][0] == pytest.approx(47_000)


def test_an_input_of_its_own_is_fixed_after_the_start():
    start = ANCHOVY_ONLY | {"other_inputs": {"condition": 2}}
    found = paths(procedure=WITH_OWN, start=start, other_inputs={"condition": 1, "reserve_t": 5000}, **NO_SARDINE)
    assert_allclose(found["anchovy"]["tac_t"][:3, 0], [205_000, 105_000, 105_000])


@pytest.mark.parametrize("species", ["sardine", "anchovy"])
def test_a_may_survey_of_one_species_conditions_only_that_one(species):
    def biomass(recruits):
        start = NOVEMBER | {"may": {f"{species}_recruits_billions": recruits}, "sardine_recruit_catch_billions": 0}
        procedure = rule({"anchovy_tac": 0, "sardine_tac": 0})
        result = run(procedure=procedure, start=start, years=1)
        assert said(result, "The May 2014 survey lacks these, so they are simulated")
        return {name: own["start_biomass_t"]["50"][0] for name, own in result["trajectories"]["stocks"].items()}

    low, high = biomass(10), biomass(100)
    assert {name: high[name] > low[name] for name in low} == {name: name == species for name in low}
    assert sum(high[name] == low[name] for name in low) == 1


FULL = {"other_inputs": {"condition": 1, "reserve_t": 0}, **NO_SARDINE}
LOOKING_BACK = rule({"anchovy_tac": "0.1 * before"}, inputs={"before": earlier("anchovy_biomass", 1)})


@pytest.mark.parametrize(
    ("procedure", "settings", "message"),
    [
        (WITH_OWN, NO_SARDINE, r"other_inputs.reserve_t: is missing.*in tonnes.*--input reserve_t=VALUE"),
        (WITH_OWN, {"other_inputs": FULL["other_inputs"]}, r"fixed_tac_t.sardine: is missing.*--fixed-tac sardine="),
        (WITH_OWN, FULL | {"other_inputs": {"condition": 1, "reserve": 5}}, "in tonnes, as reserve_t"),
        (WITH_OWN, FULL | {"other_inputs": {"condition": 1, "reserve_t": -5}}, "must be 0 or more"),
        (WITH_OWN, FULL | {"other_inputs": {"conditon": 1}}, "did you mean condition"),
        (WITH_OWN, FULL | {"fixed_tac_t": {"sardine": 90}}, "looks like thousands of tonnes"),
        (WITH_OWN, FULL | {"fixed_tac_t": {"sardine": 0, "anchovy": 0}}, "fixed_tac_t.anchovy: has no effect"),
        (WITH_OWN, FULL | {"exceptional_circumstances": "off"}, "off has no effect"),
        (WITH_OWN, FULL | {"exceptional_circumstances": "close"}, "close has no effect"),
        (LOOKING_BACK, NO_SARDINE | {"other_inputs": {"before_t": 1e6}}, "first value in start.other_inputs"),
        (LOOKING_BACK, NO_SARDINE | {"start": ANCHOVY_ONLY | {"other_inputs": {"before_t": 900}}}, "start.*thousands"),
        (rule({"anchovy_tac": 1, "sardine_west_tac": 1}), {}, "fixed_tac_t.sardine_south: is missing"),
        (rule({"anchovy_tac": 1, "sardine_tac": 2, "sardine_west_tac": 1}), {"two_area": 0.5}, "two_area: has no"),
        (OMP_08, NO_SARDINE, "fixed_tac_t.sardine: has no effect"),
        (OMP_08, {"other_inputs": {"anchovy_biomass_cv": 0.2}}, "other_inputs: has no effect"),
        (OMP_08, {"start": NOVEMBER | {"other_inputs": {"condition": 1}}}, "start.other_inputs: has no effect"),
        (OMP_08, {"start": NOVEMBER | ANCHOVY_ONLY}, "start.november.sardine_biomass_t: is missing"),
        (OMP_08, {"start": NOVEMBER | {"may": MAY | {"survey_ratio": None}}}, "start.may.survey_ratio: is missing"),
        (OMP_08, {"start": NOVEMBER | {"previous": {"sardine_tac_t": 9e4}}}, "start.previous.anchovy_tac_t: is miss"),
    ],
)
def test_what_is_lacking_or_of_no_use_is_refused(procedure, settings, message):
    with pytest.raises(InputError, match=message):
        run(procedure=procedure, **settings)


def test_in_a_robustness_run_fixed_values_serve_the_candidates_that_need_them():
    size, on = {"replicates": 100, "years": 4}, get_model("reference-2007")
    settings = RobustnessSettings.parse(FULL | size | {"scenarios": ["base"], "two_component": False})
    mine, ours, _ = robustness([WITH_OWN, OMP_08], [on], settings)["runs"]
    assert (mine["statistics"]["sardine"]["mean_tac_t"], mine["statistics"]["anchovy"]["mean_tac_t"]) == (0, 100_000)
    assert ours["statistics"] == run(on, **size)["statistics"]
