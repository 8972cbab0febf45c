from math import exp

import numpy as np
import pytest

from omp_sim.cases.scenarios import SCENARIOS
from tests.omp_sim.support import ANCHOVY_WEIGHTS, NO_BYCATCH, STEADY, model, paths, run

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
