from math import exp, log, sqrt

import numpy as np
import pytest

from omp_rules import InputError, calculate, get_procedure, list_procedures
from omp_sim import ObservedStart, get_model
from omp_sim.cases.case import Case
from omp_sim.cases.settings import Projection
from omp_sim.loop.projection import Loop
from omp_sim.models.start import SEASON_2007
from tests.omp_sim.support import MAY, NOVEMBER, OMP_08, model, paths, run, two_components


def first_season(start, on=None, procedure=OMP_08, **case):
    loop = Loop(Case(procedure, on or model(), Projection(start=start), **case), 0, 5000)
    return loop, loop.season()


def test_the_rules_see_the_november_survey_itself():
    found = paths(procedure=get_procedure("omp-13-interim-v3"), start=NOVEMBER)
    np.testing.assert_allclose(found["sardine"]["tac_t"][0], 90_000)  # de Moor (2013)
    assert found["anchovy"]["tac_t"][0].min() == pytest.approx(404_251, abs=2)


@pytest.mark.parametrize("on", [model(), two_components()])
def test_the_stocks_are_scaled_to_the_survey_over_its_bias_with_error(on):
    result = run(on, start=NOVEMBER, replicates=5000, years=1)
    fan, centre = result["trajectories"]["stocks"]["sardine"]["start_biomass_t"], 851_554 / 0.72
    assert fan["50"][0] == pytest.approx(centre, rel=0.02)
    assert log(fan["95"][0] / fan["5"][0]) / 3.29 == pytest.approx(sqrt(0.0684 + 98_910.1 / centre), rel=0.04)
    assert any(text.startswith("The start is assumed") for text in result["assumptions"])


def test_only_surveys_still_to_come_are_projected():
    january, june = (run(start=start, years=2) for start in (NOVEMBER, NOVEMBER | {"may": MAY}))
    assert (january["first_year"], june["first_year"]) == (2014, 2015)
    assert [list(january["surveys"][each]) for each in ("may", "november")] == [["2014", "2015"], ["2014", "2015"]]
    assert [list(june["surveys"][each]) for each in ("may", "november")] == [["2015", "2016"], ["2014", "2015", "2016"]]


def test_initial_limits_as_set_replace_the_rules():
    start = NOVEMBER | {"limits": {"initial": {"sardine_tac_t": 123_000, "anchovy_tac_t": 580_000}}}
    found = paths(start=start)
    np.testing.assert_allclose(found["sardine"]["tac_t"][0], 123_000)
    assert found["anchovy"]["tac_t"][0].min() >= 580_000


@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda each: each.id)
def test_an_observed_season_has_the_limits_of_the_advice(procedure):
    limits = calculate(procedure.id, **NOVEMBER, may=MAY).limits
    computed, given = (
        first_season(ObservedStart.parse(NOVEMBER | {"may": MAY} | extra), procedure=procedure)[1]
        for extra in ({}, {"limits": limits})
    )
    last = list(limits.values())[-1]
    np.testing.assert_allclose(1000 * computed["anchovy"]["tac"], last["anchovy_tac_t"], atol=0.5)
    np.testing.assert_allclose(given["anchovy"]["catch"], computed["anchovy"]["catch"], rtol=1e-4)
    np.testing.assert_allclose(given["sardine"]["bycatch"], computed["sardine"]["bycatch"], rtol=1e-4)


def test_2007_is_the_same_history_under_every_candidate():
    usual = first_season(SEASON_2007)[1]
    assert (usual["sardine"]["tac"], usual["anchovy"]["tac"], usual["sardine"]["tab"]) == (162.436, 536.942, 38.503)
    others = [first_season(SEASON_2007, procedure=each)[1] for each in list_procedures()]
    for other in (*others, first_season(SEASON_2007, no_catch=True)[1]):
        for species in ("sardine", "anchovy"):
            np.testing.assert_array_equal(other[species]["biomass"], usual[species]["biomass"])


def test_2007_recruits_and_residuals_follow_steps_iv_and_vi():
    loop, happened = first_season(SEASON_2007)
    half, sd = exp(0.5 * 6.548 * 1.2 / 12), sqrt(0.0319 + 0.3678 / (420.87 / 0.9))
    recruits = (420.87 / 0.9 * half + 6.159) * half
    assert np.median(loop.world.recruits["anchovy"]) == pytest.approx(recruits, rel=0.01)
    mu, sigma = log(recruits / 350) / 0.7, sd / 0.7
    residual, precision = happened["anchovy"]["residual"], 1 / sigma**2 + 1
    assert (residual.mean(), residual.std()) == pytest.approx((mu / sigma**2 / precision, precision**-0.5), abs=0.01)


def test_an_unknown_sardine_recruit_catch_is_simulated_and_not_zero():
    # B.42 then undoes the back-calculation, so the stock at the survey is the one that a catch of nothing would imply.
    start = NOVEMBER | {"may": MAY | {"anchovy_recruit_catch_billions": 5.0}}
    unknown, _ = first_season(ObservedStart.parse(start))
    none, _ = first_season(ObservedStart.parse(start | {"sardine_recruit_catch_billions": 0}))
    half = exp(-0.5 * (6 + 17 / 31) / 12)
    caught = (unknown.world.recruits["sardine"] - none.world.recruits["sardine"]) * half
    tac = calculate("omp-08-proposed", **NOVEMBER).limits["initial"]["anchovy_tac_t"] / 1000
    by_b5 = 0.5 * unknown.world.recruits["sardine"] / unknown.world.recruits["anchovy"] * 0.64 * tac / 18.57
    assert np.median(caught / by_b5) == pytest.approx(1, rel=0.04)


def test_surveys_of_zero_are_results():
    nothing = {"november": {"sardine_biomass_t": 0, "anchovy_biomass_t": 0}}
    may = MAY | {"sardine_recruits_billions": 0, "anchovy_recruits_billions": 0}
    for on in (model(), two_components()):
        assert run(on, start=NOVEMBER | nothing | {"may": may})["statistics"]["sardine"]["risk"] == 1


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({"year": 2014}, r"start.november: is missing; reference-2007 stands in November 2006"),
        (NOVEMBER | {"previous": None}, "start.previous: is missing"),
        (NOVEMBER | {"limits": {"revised": {"anchovy_tac_t": 1e5}}}, "start.may: is missing"),
        (NOVEMBER | {"limits": {"initial": {"anchovy_tac": 1e5}}}, "did you mean anchovy_tac_t"),
        (NOVEMBER | {"limits": {"initial": {"anchovy_tab_t": 500}}}, "all five TABs"),
        (
            NOVEMBER | {"may": MAY, "limits": {"initial": {"anchovy_tac_t": 2e5}, "final": {"anchovy_tac_t": 1e5}}},
            "cumulative",
        ),
        (NOVEMBER | {"round_herring_tab_t": 3500}, "has no effect"),
        (NOVEMBER | {"year": 2015, "may": MAY}, "outside the season"),
        (NOVEMBER | {"november": {"sardine_biomass_t": 851, "anchovy_biomass_t": 5e6}}, "thousands of tonnes"),
    ],
)
def test_a_start_that_cannot_work_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        run(get_model("reference-2007"), start=start)


def test_a_draw_with_no_fish_cannot_be_scaled():
    with pytest.raises(InputError, match="no anchovy to scale"):
        run(model(**{f"anchovy_n{age}": [1, 0] for age in range(1, 5)}), start=NOVEMBER)


def test_the_additional_season_follows_a_revised_tac_as_set():
    limits = {"initial": {"anchovy_tac_t": 150_000}, "revised": {"anchovy_tac_t": 200_000}}
    start = ObservedStart(year=2007, limits=limits, may=SEASON_2007.may)
    np.testing.assert_allclose(first_season(start)[1]["anchovy"]["tac"], 200 + 120)  # A.15, at its largest.


@pytest.mark.parametrize(
    ("labels", "unscaled"),
    [
        ({}, ["sardine", "anchovy"]),
        ({"sardine_fitted_survey": 800}, ["anchovy"]),
        ({"anchovy_kept_from_year": 2007}, ["sardine"]),
        ({"november_year": 2012}, []),
    ],
)
def test_a_fit_is_not_scaled_to_a_survey_that_it_has_used(labels, unscaled):
    # The series has NOVEMBER's surveys to three digits.
    on = model(**{"november_year": 2013, "sardine_fitted_survey": 852, "anchovy_fitted_survey": 5150} | labels)
    found, as_it_stands = (paths(on, no_catch=True, start=start) for start in (NOVEMBER, None))
    assert [s for s in found if (found[s]["biomass_t"] == as_it_stands[s]["biomass_t"]).all()] == unscaled
    result = run(on, start=NOVEMBER, years=1)
    # The rules see the survey all the same. A.1: 0.094 of 851 554 t is under the minimum.
    assert result["statistics"]["sardine"]["mean_tac_t"] == pytest.approx(90_000)
    assert any("not scaled to it again" in each for each in result["assumptions"]) == bool(unscaled)
    assert any("numbers at age are scaled" in each for each in result["assumptions"]) == (len(unscaled) < 2)
