import numpy as np
import pytest

from omp_sim.findings.risk import judge
from omp_sim.loop.record import Record
from omp_sim.performance.estimates import estimates, rank
from omp_sim.performance.measures import measure
from omp_sim.performance.statistics import STATISTICS
from tests.omp_sim.support import STEADY, model, paths, run, two_components

# Two replicates of six years. The second has a closure.
SERIES = {
    "biomass": [[100, 80, 40, 30, 60, 120], [200, 220, 180, 160, 240, 200]],
    "catch": [[10, 20, 10, 10, 10, 30], [40, 0, 0, 40, 40, 30]],
    "tac": [[10, 20, 20, 20, 20, 30], [40, 0, 0, 40, 40, 60]],
    "tab": [[3] * 6, [5] * 6],
    "bycatch": [[1] * 6, [2] * 6],
    "additional_tac": [[12, 12, 0, 3, 12, 0], [0] * 6],
    "declared": [[False, True, True, True, False, True], [True, True, False, False, False, False]],
    "closed": [[True] + [False] * 5, [True] + [False] * 5],
    "residual": [[-1, -0.7, 0, -2, -2, -2], [-0.6, 1, -0.68, 1, 1, 1]],
}
FIXED = {
    "start": [60, 400],
    "capacity": [240, 800],
    "risk_threshold": [40, 160],
    "ec_threshold": [50, 190],
    "historical_max": [300, 700],
    "largest_additional_tac": [12, 12],
}
# In the November before the season, replicate 1 is truly below in years 4 and 5, and replicate 2 also in 4 and 5.
BY_HAND = {
    "risk": 1 / 2,
    "mean_catch_t": 240_000 / 12,
    "aav": (40 + 90) / (80 + 110),
    "final_over_capacity": (1 / 2 + 1 / 4) / 2,
    "final_over_risk_threshold": (3 + 1.25) / 2,
    "final_over_start": (2 + 0.5) / 2,
    "min_over_capacity": (1 / 8 + 1 / 5) / 2,
    "min_over_risk_threshold": (0.75 + 1) / 2,
    "mean_biomass_t": (430_000 + 1_200_000) / 12,
    "final_biomass_t": 160_000,
    "min_biomass_t": 95_000,
    "ec_declared": 6 / 12,
    "ec_runs": 1,
    "ec_runs_per_year": 2 / 10,
    "ec_run_length": (3 + 2) / 2,
    "ec_next_given_declared": 3 / 5,
    "ec_two_years_running": 3 / 10,
    "ec_declared_below": 1 / 12,
    "ec_declared_above": 5 / 12,
    "ec_undeclared_below": 3 / 12,
    "ec_undeclared_above": 3 / 12,
    "penguin_proxy": 4 / 12,
    "mean_tac_t": 300_000 / 12,
    "tac_aav": (20 + 100) / (110 + 140),
    "mean_tab_t": 4000,
    "mean_bycatch_t": 1500,
    "closed_by_bycatch": 2 / 12,
    "additional_season_at_maximum": 3 / 12,
    "poor_recruitment": 6 / 12,
    "poor_recruitment_runs": 1,
    "poor_recruitment_run_length": 2.5,
}


def measures(stock="sardine", **changes):
    series = {name: np.array(values).T.copy() for name, values in (SERIES | changes).items()}
    return measure(Record({stock: series}, {stock: {name: np.array(values) for name, values in FIXED.items()}}))


@pytest.mark.parametrize("name", STATISTICS)
def test_each_statistic_on_a_made_up_trajectory(name):
    assert estimates(measures(), 6, {})["statistics"]["sardine"][name] == pytest.approx(BY_HAND[name])


def test_anchovy_is_truly_below_if_it_is_in_either_november():
    # Year 3 joins years 4 and 5 in both replicates.
    found = estimates(measures("anchovy"), 6, {})["statistics"]["anchovy"]
    assert (found["ec_declared_below"], found["ec_undeclared_below"]) == pytest.approx((2 / 12, 4 / 12))


def test_errors_and_utility_by_hand():
    found = estimates(measures(), 6, {"sardine.mean_catch_t": 0.001, "sardine.risk": -4})
    # For two values, the standard error is half their difference. The utilities are 15 - 4 and 25.
    assert found["standard_errors"]["sardine"]["mean_catch_t"] == pytest.approx(5000)
    assert found["utility"] == pytest.approx({"value": 18, "standard_error": 7})


def test_the_lowest_tenth_is_ranked_by_minimum_biomass():
    of = measures()
    assert estimates(of, 6, {}, rank(of))["statistics"]["sardine"]["mean_catch_t"] == pytest.approx(15_000)
    found, lowest = paths()["anchovy"], run()["lowest_10_percent"]["statistics"]["anchovy"]
    worst = found["biomass_t"].min(axis=0).argsort()[:20]
    assert lowest["mean_catch_t"] == pytest.approx(found["catch_t"][:, worst].mean())


def test_statistics_over_a_lasting_closure():
    found = estimates(measures(catch=[[0] * 6] * 2, declared=[[False] * 6] * 2), 6, {"sardine.ec_run_length": 1})
    sardine = found["statistics"]["sardine"]
    assert (sardine["aav"], sardine["ec_runs"], sardine["ec_run_length"], found["utility"]) == (0, 0, None, None)


def test_standard_errors_match_the_scatter_between_seeds():
    results = [run(seed=seed, replicates=500, years=4) for seed in range(60)]
    for part, name in (("all", "mean_catch_t"), ("all", "aav"), ("lowest", "min_biomass_t"), ("lowest", "aav")):
        found = [result if part == "all" else result["lowest_10_percent"] for result in results]
        scatter = np.std([each["statistics"]["anchovy"][name] for each in found], ddof=1)
        claimed = np.mean([each["standard_errors"]["anchovy"][name] for each in found])
        # The scatter of 60 values is itself uncertain by 9%.
        assert claimed == pytest.approx(scatter, rel=0.27), (part, name)
    tails = [result["trajectories"]["stocks"]["anchovy"]["lower_biomass_t"] for result in results]
    scatter = np.std([each["percentiles"]["5"][-1] for each in tails], ddof=1)
    assert np.mean([each["standard_errors"]["5"][-1] for each in tails]) == pytest.approx(scatter, rel=0.27)


def test_percentiles_and_survey_ranges_are_those_of_the_replicates():
    found, result = paths(model(november_year=2010))["sardine"], run(model(november_year=2010))
    fan = result["trajectories"]["stocks"]["sardine"]["percentiles"]["biomass_t"]
    np.testing.assert_allclose(fan["2.5"], np.percentile(found["biomass_t"], 2.5, axis=1))
    surveys = result["surveys"]
    assert (list(surveys["november"]), list(surveys["may"])) == tuple(
        [str(year) for year in range(first, 2017)] for first in (2010, 2011)
    )
    november, may = surveys["november"]["2012"], surveys["may"]["2012"]
    assert november["sardine_biomass_t"]["95"] == pytest.approx(np.percentile(found["november_survey_t"][1], 95))
    assert may["sardine_recruits_billions"]["5"] == pytest.approx(np.percentile(found["may_survey_billions"][1], 5))


def test_the_true_threshold_is_the_rules_over_the_bias():
    levels = run()["trajectories"]["stocks"]["sardine"]["median_levels_t"]
    assert levels["ec_threshold"] == pytest.approx(300_000 / 0.72)


@pytest.mark.parametrize(
    ("on", "tolerance"),
    [
        (model(sardine_b=1, anchovy_b=1, **STEADY), 1e-6),
        (model(sardine_b=1, anchovy_b=1), 0.03),
        (model(sardine_b=1, anchovy_b=1, anchovy_sigma_r=1.2, anchovy_rho=0.5), 0.03),
        (two_components(sardine_west_b=1, sardine_south_b=1, sardine_south_a=20, anchovy_b=1), 0.03),
    ],
)
def test_carrying_capacity_is_the_unfished_median(on, tolerance):
    capacities = run(on, years=1)["trajectories"]["stocks"]
    for stock, series in paths(on, no_catch=True, years=80, replicates=1000).items():
        median = np.median(series["biomass_t"][30:])
        assert capacities[stock]["median_levels_t"]["capacity"] == pytest.approx(median, rel=tolerance), stock


def test_a_verdict_uses_the_wilson_interval():
    fell = {"fell": np.arange(100) < 10}
    # Wilson's formula for 10 in 100 gives 0.0552 to 0.1744, and for none in 100, up to 0.0370.
    assert judge([fell], [1], 0.18)["interval_95"] == pytest.approx([0.0552, 0.1744], abs=1e-4)
    assert judge([{"fell": np.zeros(100, bool)}], [1], 0.18)["interval_95"] == pytest.approx([0, 0.0370], abs=1e-4)
    verdicts = [judge([fell], [1], limit) for limit in (0.05, 0.1, 0.17, 0.18)]
    assert [each["met"] for each in verdicts] == [False, False, True, True]
    assert [each["beyond_monte_carlo_error"] for each in verdicts] == [True, False, False, True]


def test_two_copies_of_a_model_are_no_more_evidence_than_one():
    fell = {"fell": np.arange(100) < 10}
    assert judge([fell, fell], [1, 3], 0.18)["interval_95"] == pytest.approx(judge([fell], [1], 0.18)["interval_95"])


def test_a_utility_of_one_statistic_has_its_error_in_the_lowest_tenth_too():
    lowest = run(utility={"anchovy.aav": -2})["lowest_10_percent"]
    value, error = (lowest[part]["anchovy"]["aav"] for part in ("statistics", "standard_errors"))
    assert lowest["utility"] == pytest.approx({"value": -2 * value, "standard_error": 2 * error})
