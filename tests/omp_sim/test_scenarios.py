from math import exp

import numpy as np
import pytest

from omp_rules import calculate, get_procedure
from omp_sim.cases.scenarios import SCENARIOS
from tests.omp_sim.rules import NO_SARDINE, earlier, rule
from tests.omp_sim.support import (
    ANCHOVY_WEIGHTS,
    MONTHS,
    NO_BYCATCH,
    NOVEMBER,
    STEADY,
    model,
    paths,
    run,
    two_components,
)

SETTINGS = [(scenario, name) for scenario, each in SCENARIOS.items() for name in each.sizes]


@pytest.mark.parametrize(("scenario", "name"), SETTINGS)
def test_every_setting_changes_the_run_and_is_then_assumed(scenario, name):
    size = SCENARIOS[scenario].sizes[name]
    usual = run(scenario=scenario)
    changed = run(scenario=scenario, scenario_settings={name: size.least if size.least else size.most})
    assert changed["statistics"] != usual["statistics"]
    assert f" {name} = " in " ".join(changed["assumptions"])
    assert (f" {name} = " in " ".join(usual["assumptions"])) == (size.source is None)


def test_poor_recruitment_starts_low_and_lingers():
    residuals = paths(scenario="poor-recruitment", replicates=4000)["anchovy"]["residual"]
    assert (residuals[0] == -1).all()
    assert residuals[1:4].mean(axis=1) == pytest.approx([-0.7, -0.49, -0.343], abs=0.05)


def test_a_peak_lasts_five_years_and_comes_with_probability_5_in_27():
    def biomass(**settings):
        return paths(model(**STEADY, sardine_b=1), no_catch=True, replicates=4000, years=12, **settings)

    peaks = biomass(scenario="peak-regime", scenario_settings={"sigma_r": 0})
    in_peak = peaks["sardine"]["biomass_t"] < 0.99 * biomass()["sardine"]["biomass_t"]
    assert in_peak[0].mean() == pytest.approx(5 / 27, abs=0.02)
    assert in_peak[:5, in_peak[0]].all()
    assert not in_peak[5, in_peak[0]].any()
    assert in_peak[6, in_peak[0]].mean() == pytest.approx(5 / 27, abs=0.05)
    numbers = np.array([80 * exp(-1), *(np.array([20, 9, 4, 3.5]) * exp(-0.8))])
    expected = numbers @ [25.46, 43.47, 75.17, 84.81, 96.49]
    np.testing.assert_allclose(peaks["sardine"]["biomass_t"][0, in_peak[0]], 1000 * expected)


def adult_mortality(**settings):
    """Read from an anchovy plus group that gets no recruits."""
    only_old = model(**STEADY, anchovy_n1=0, anchovy_n2=0, anchovy_n3=0, anchovy_a=1e-6, anchovy_b=50_000)
    biomass = paths(only_old, no_catch=True, replicates=3000, **settings)["anchovy"]["biomass_t"]
    return -np.diff(np.log(biomass), axis=0, prepend=np.log(12_000 * ANCHOVY_WEIGHTS[-1]))


def test_varying_mortality_is_ar1_about_the_draws_own():
    mortality = adult_mortality(scenario="varying-mortality")
    assert mortality.mean() == pytest.approx(0.9, rel=0.01)
    assert np.log(mortality).std(axis=1) == pytest.approx([0.15] * 6, rel=0.05)
    assert np.corrcoef(np.log(mortality[2:4]))[0, 1] == pytest.approx(0.6, abs=0.04)


def test_linked_mortality_follows_the_biomass_of_two_novembers_before():
    on = model(**STEADY, anchovy_b=1)
    settings = {"no_catch": True, "years": 3, "replicates": 1, "scenario": "biomass-linked-mortality"}
    weights, numbers = np.array(ANCHOVY_WEIGHTS), np.array([120.0, 45, 20, 12])
    capacity = sum(350 * exp(-1.2 - 0.9 * age) * weights[min(age, 3)] for age in range(80))
    history = [numbers @ weights] * 2
    for _ in range(3):
        factor = (history[-2] / capacity) ** 0.15
        adults = numbers * exp(-0.9 * factor)
        numbers = np.array([350 * exp(-1.2 * factor), adults[0], adults[1], adults[2] + adults[3]])
        history.append(numbers @ weights)
    np.testing.assert_allclose(paths(on, **settings)["anchovy"]["biomass_t"][:, 0], 1000 * np.array(history[2:]))


def test_low_productivity_is_the_2004_papers_four_factors():
    changed = model(anchovy_a=350 * 0.76, anchovy_b=600 * 0.71, anchovy_sigma_r=0.7 * 0.87, anchovy_rho=0.4 * 0.65)
    assert run(scenario="low-anchovy-productivity")["statistics"] == run(changed)["statistics"]


def test_round_herring_bycatch_rises_from_3500_to_7000_t_over_five_years():
    found = paths(model(**NO_BYCATCH), scenario="round-herring-doubles", parameters={"additional_season_bycatch": 0})
    np.testing.assert_allclose(found["sardine"]["bycatch_t"][:, 0], [3500, 4375, 5250, 6125, 7000, 7000])


def test_each_coast_fishes_with_its_own_selectivity():
    for share, ages in ((1, (0.8, 1)), (0, (0.1, 0.6))):
        own = {f"sardine_selectivity{age}": value for age, value in enumerate((*ages, 1, 1, 1), 1)}
        shared = {"parameters": {"round_herring_bycatch": 0}, "years": 3}
        by_coast = paths(scenario="coastal-selectivity", two_area=share, **shared)["sardine"]["biomass_t"]
        np.testing.assert_allclose(by_coast, paths(model(**own), **shared)["sardine"]["biomass_t"])


def test_two_fleets_together_take_at_most_95_percent():
    scarce = {f"sardine_n{age}": 0 for age in (1, 2, 4, 5)} | {"sardine_n3": 0.1}
    settings = {"parameters": {"round_herring_bycatch": 0}, "exceptional_circumstances": "off", "years": 1}
    found = paths(model(**scarce), scenario="coastal-selectivity", two_area=0.5, **settings)
    np.testing.assert_allclose(found["sardine"]["catch_t"], 0.95 * 0.1 * exp(-0.4) * 87_950)


# A season in which sardine recruits far outnumber anchovy's, and all bycatch comes from June on.
CROWDED = {"k_jan_may": 0, "k_may": 100, "k_jun": 50, "k_jul": 50, "k_aug": 50} | {f"sigma_{m}": 0 for m in MONTHS}


def test_capped_ratios_bring_one_sardine_with_each_anchovy_from_june():
    on = model(**STEADY, **CROWDED, sardine_a=800)
    # Limits as set, with no May survey, so that only the initial TAC is known. The rule may add nothing to it.
    start = {"year": 2000, "limits": {"initial": {"anchovy_tac_t": 100_000}}}
    settings = {"years": 1, "start": start, "parameters": {"anchovy_max_increase": 0, "additional_season_bycatch": 0}}
    for cap in (1, 0.5):
        found = paths(on, scenario="capped-bycatch-ratios", scenario_settings={"largest_ratio": cap}, **settings)
        np.testing.assert_allclose(found["sardine"]["bycatch_t"], cap * 0.39 * 100_000 + 3500)
    assert (paths(on, **settings)["sardine"]["bycatch_t"] > 10 * 39_000).all()


def test_anchovy_landed_before_may_stays_landed_when_the_tab_closes_the_fishery():
    on = model(**STEADY, **CROWDED | {"k_may": 0}, sardine_a=800, sardine_k_recruit=0.01)
    start = {"year": 2000, "limits": {"initial": {"anchovy_tac_t": 100_000}}}
    found = paths(on, years=1, start=start, parameters={"anchovy_max_additional": 0})["anchovy"]
    assert found["closed"].all()
    np.testing.assert_allclose(found["catch_t"], (0.36 + 0.28) * 100_000)  # B.2 and B.3.


def test_a_missed_november_survey_repeats_the_last():
    found = paths(scenario="missed-surveys", scenario_settings={"november_probability": 0.3}, replicates=2000)
    sardine, anchovy = (np.diff(found[each]["november_survey_t"], axis=0) == 0 for each in ("sardine", "anchovy"))
    assert (sardine == anchovy).all()
    assert sardine.mean() == pytest.approx(0.3, abs=0.015)


@pytest.mark.parametrize("procedure", ["omp-04", "omp-08-proposed", "omp-13-interim-v3"])
def test_with_no_may_survey_the_limits_of_january_stand(procedure):
    season = NOVEMBER | {"november": {"sardine_biomass_t": 200_000, "anchovy_biomass_t": 520_000}}
    january = calculate(procedure, **season).limits["initial"]
    settings = {"scenario": "missed-surveys", "scenario_settings": {"may_probability": 1}, "years": 1, "start": season}
    found = paths(model(anchovy_a=20), get_procedure(procedure), **settings)
    np.testing.assert_allclose(found["anchovy"]["tac_t"], january["anchovy_tac_t"], atol=1)
    np.testing.assert_allclose(found["sardine"]["tac_t"], january["sardine_tac_t"], atol=1)
    tabs = sum(tonnes for name, tonnes in january.items() if "sardine_tab" in name)
    np.testing.assert_allclose(found["sardine"]["tab_t"], tabs, atol=3)
    # So few recruits would have been declared in June.
    assert not found["anchovy"]["declared"].any()
    assert paths(model(anchovy_a=20), get_procedure(procedure), years=1, start=season)["anchovy"]["declared"].any()


def test_survey_bias_drifts_by_a_share_each_year():
    sizes = {"november_drift": 0.1, "may_drift": -0.05}
    usual, found = paths(no_catch=True), paths(no_catch=True, scenario="drifting-survey-bias", scenario_settings=sizes)
    years = np.arange(1, 7)[:, np.newaxis]
    for stock, series in found.items():
        np.testing.assert_allclose(series["november_survey_t"], usual[stock]["november_survey_t"] * 1.1**years)
        np.testing.assert_allclose(series["may_survey_billions"], usual[stock]["may_survey_billions"] * 0.95**years)


@pytest.mark.parametrize("on", [each(**NO_BYCATCH, anchovy_sigma_r=0) for each in (model, two_components)])
def test_catches_depart_from_the_tacs_that_were_set(on):
    sizes = {"sardine_factor": 1.2, "anchovy_factor": 0.8, "sigma": 0.15}
    found = paths(on, scenario="catch-departs-from-tac", scenario_settings=sizes, replicates=4000, years=1)
    for species in ("sardine", "anchovy"):
        caught = found[species]["catch_t"] / found[species]["tac_t"]
        assert caught.mean() == pytest.approx(sizes[f"{species}_factor"], rel=0.01)
        assert np.log(caught).std() == pytest.approx(0.15, rel=0.05)


def test_lasting_low_recruitment_is_a_lower_curve():
    sizes = {"sardine_factor": 0.5, "anchovy_factor": 0.8}
    found = paths(scenario="lasting-low-recruitment", scenario_settings=sizes)
    for stock, series in paths(model(sardine_a=40, anchovy_a=280)).items():
        np.testing.assert_allclose(found[stock]["biomass_t"], series["biomass_t"])


def test_a_formula_cannot_fail_on_a_may_survey_that_was_missed():
    # The last result stands in for a missed one, so the change from it is nil.
    revised = {"anchovy_tac": "100 + 0 / (anchovy_recruits - before)"}
    changing = rule({"anchovy_tac": 50}, revised, inputs={"before": earlier("anchovy_recruits", 1)})
    sizes = {"may_probability": 0.5}
    found = paths(procedure=changing, scenario="missed-surveys", scenario_settings=sizes, **NO_SARDINE)["anchovy"]
    repeated = np.diff(found["may_survey_billions"], axis=0) == 0
    np.testing.assert_allclose(found["tac_t"][1:], np.where(repeated, 50_000, 100_000))
