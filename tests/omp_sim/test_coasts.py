from math import exp

import numpy as np
import pytest

from tests.omp_sim.support import SARDINE_WEIGHTS, paths, run, two_components

PLENTY = {"sardine_west_b": 100, "sardine_south_b": 100}


def west_share(**settings):
    found = paths(two_components(**PLENTY), replicates=3000, years=1, **settings)
    np.testing.assert_allclose(
        found["sardine_west"]["catch_t"] + found["sardine_south"]["catch_t"], found["sardine"]["tac_t"]
    )
    return (found["sardine_west"]["catch_t"] / found["sardine"]["tac_t"])[0], found["sardine"]["tac_t"][0] / 1000


def test_equations_1_to_3_use_west_biomass_over_the_tac():
    fixed = {"sardine_min_tac": 500}
    share, tac = west_share(parameters=fixed, exceptional_circumstances="off")
    expected = 0.9376 * (1 - exp(-0.4647 * np.dot([20, 9, 4, 2, 1.5], SARDINE_WEIGHTS) / 500))
    errors = np.log(share / (1 - share)) - np.log(expected / (1 - expected))
    assert (tac == 500).all()
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.976), abs=0.05)


def test_past_shares_are_resampled():
    values, counts = np.unique(
        west_share(catch_split="resample", west_shares=[0.2, 0.5, 0.9])[0].round(9), return_counts=True
    )
    assert values.tolist() == [0.2, 0.5, 0.9]
    assert counts == pytest.approx([1000] * 3, abs=90)


def test_the_south_takes_15_percent_up_to_30_000_t():
    share, tac = west_share(catch_split="south-15")
    assert tac.min() < 200 < tac.max()
    np.testing.assert_allclose((1 - share) * tac, np.minimum(0.15 * tac, 30))


def test_the_uniform_split():
    assert np.quantile(west_share(catch_split="uniform")[0], [0, 0.5, 1]) == pytest.approx(
        [0.6, 0.675, 0.75], abs=0.005
    )


def test_two_tacs_on_two_components():
    np.testing.assert_allclose(west_share(two_area=0.25)[0], 0.25)
    share, biomass = west_share(two_area="survey")[0], np.dot([20, 9, 4, 2, 1.5], SARDINE_WEIGHTS)
    logits = np.log(share / (1 - share))
    assert (logits.mean(), logits.std()) == pytest.approx((0, np.sqrt(2 * (0.0684 + 98.9101 / biomass))), abs=0.03)


def test_two_tacs_on_one_stock_are_added():
    single, split = run()["statistics"], run(two_area=0.25)["statistics"]
    assert split["sardine"] == single["sardine"]
    assert split["sardine_west"].keys() > {"mean_tac_t", "tac_aav", "closure", "ec_declared"}
    assert split["sardine_west"].keys().isdisjoint({"risk", "mean_catch_t", "ec_declared_below"})
    assert split["sardine_west"]["mean_tac_t"] == pytest.approx(0.25 * single["sardine"]["mean_tac_t"])
    assert run(two_area="survey", west_biomass_share=0)["statistics"]["sardine_west"]["mean_tac_t"] == 0


def test_a_share_of_west_recruits_moves_south():
    still, moving = (
        paths(two_components(**PLENTY, sardine_west_sigma_r=0, sardine_movement=share), no_catch=True, years=1)
        for share in (0, 0.3)
    )
    moved = 0.3 * 80 * exp(-1) * 32_380
    np.testing.assert_allclose(moving["sardine_south"]["biomass_t"] - still["sardine_south"]["biomass_t"], moved)
    np.testing.assert_allclose(moving["sardine"]["biomass_t"], still["sardine"]["biomass_t"])


def test_bycatch_falls_on_the_west():
    on = two_components(sardine_movement=0)
    fished, unfished = paths(on, two_area=1), paths(on, no_catch=True)
    np.testing.assert_array_equal(fished["sardine_south"]["biomass_t"], unfished["sardine_south"]["biomass_t"])
    assert (paths(on, two_area=0)["sardine_west"]["biomass_t"] < unfished["sardine_west"]["biomass_t"]).all()


def test_the_penguin_proxy_is_for_the_west():
    statistics = run(two_components(sardine_historical_max=50_000))["statistics"]
    assert statistics["sardine_west"]["penguin_proxy"] == 1
    assert "penguin_proxy" not in statistics["sardine"]
