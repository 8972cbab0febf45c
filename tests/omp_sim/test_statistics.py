import numpy as np
import pytest

from omp_rules import InputError
from omp_sim.findings.risk import against_limit, weighted_risk
from omp_sim.loop.record import Course
from omp_sim.performance.estimates import Estimates
from omp_sim.performance.lowest import rank
from omp_sim.performance.measures import measure
from omp_sim.performance.statistics import STATISTICS
from tests.omp_sim.support import SARDINE_WEIGHTS, STEADY, model, paths, run, two_components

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
    "peak": [[False] * 6, [False] + [True] * 5],
}
FIXED = {
    "start": [60, 400],
    "capacity": [240, 800],
    "mean_capacity": [300, 1000],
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
    "peak_share": 5 / 12,
    "median_catch_t": (10_000 + 20_000) / 2,
    "median_biomass_t": (120_000 + 160_000) / 2,
    "median_tac_t": 20_000,
    "median_tab_t": 4000,
    "median_bycatch_t": 1500,
    "final_over_mean_capacity": (0.4 + 0.2) / 2,
    "min_over_mean_capacity": (0.1 + 0.16) / 2,
    "final_over_historical_mean": (120 / 400 + 200 / 1600) / 2,
    "min_over_historical_mean": (30 / 400 + 160 / 1600) / 2,
    "recovery_years": 1,
    "not_recovered": 0,
    "ec_runs_per_declared_year": 2 / 6,
    "closure": 1 / 2,
    "closure_share": 2 / 12,
    # Below 20, which one catch just reaches.
    "low_catch": 1,
    "low_catch_share": 6 / 12,
}


def series(**changes):
    return {name: np.array(changes.get(name, values)).T.copy() for name, values in SERIES.items()}


def course(stock="sardine", **changes):
    seasons = ({stock: dict(zip(SERIES, year, strict=True))} for year in zip(*series(**changes).values(), strict=True))
    return Course({stock: {name: np.array(changes.get(name, each)) for name, each in FIXED.items()}}, seasons)


def measures(stock="sardine", **changes):
    return measure(course(stock, **changes), {stock: 20_000})[0]


@pytest.mark.parametrize("name", STATISTICS)
def test_each_statistic_on_a_made_up_trajectory(name):
    stock = STATISTICS[name].only_of or "sardine"
    found = Estimates(measures(stock), 6, {stock: series()}).table({})["statistics"][stock]
    assert found[name] == pytest.approx(BY_HAND[name])
    assert ("min_over_historical_mean" in found) == (stock == "anchovy")


@pytest.mark.parametrize(
    ("thresholds", "years", "unfinished"),
    [
        # The first is below from the start until year 1, and from 2 to 6. The second is from year 3 to 5.
        ([90, 190], (1 + 4 + 2) / 3, 0),
        # The second is then below in year 1, from 3 to 5, and in year 6, when the run ends.
        ([10, 210], (1 + 2) / 2, 1 / 3),
        # The first never recovers, and its six seasons still count.
        ([500, 190], (6 + 2) / 1, 1 / 2),
        ([500, 500], None, 1),
        ([10, 10], None, None),
    ],
)
def test_recovery_counts_spells_that_never_end(thresholds, years, unfinished):
    found = Estimates(measures(risk_threshold=thresholds), 6).table({})["statistics"]["sardine"]
    assert (found["recovery_years"], found["not_recovered"]) == pytest.approx((years, unfinished))


def test_risk_by_year():
    counts = measure(course(risk_threshold=[50, 210]))[1]["sardine"]
    assert (list(counts["in_year"]), list(counts["so_far"])) == ([1, 0, 2, 2, 0, 1], [1, 1, 2, 2, 2, 2])
    on = model(sardine_risk_threshold=1200)
    result = run(on, replicates=260)
    fished = result["risk_by_year"]["stocks"]["sardine"]
    for own, no_catch in ((fished, False), (fished["no_catch"], True)):
        below = paths(on, replicates=260, no_catch=no_catch)["sardine"]["biomass_t"] < 1_200_000
        np.testing.assert_allclose(own["in_year"], below.mean(axis=1))
        np.testing.assert_allclose(own["so_far"], (below.cumsum(axis=0) > 0).mean(axis=1))
    assert fished["standard_errors"]["so_far"][-1] == pytest.approx(result["risks"]["sardine"]["standard_error"])


def test_a_coast_is_truly_below_its_share_of_the_threshold():
    on = two_components(sardine_west_risk_threshold=100, sardine_south_risk_threshold=300)
    settings = {"parameters": {"sardine_threshold": 2500}, "replicates": 100}
    result, series = run(on, **settings), paths(on, **settings)
    start = np.dot([20, 9, 4, 2, 1.5], SARDINE_WEIGHTS) * 1000
    for coast, share in (("sardine_west", 0.25), ("sardine_south", 0.75)):
        before = np.vstack([np.full(100, start), series[coast]["biomass_t"][:-1]])
        missed = (before < share * 2_500_000 / 0.72) & ~series["sardine"]["declared"]
        assert 0 < missed.mean() == pytest.approx(result["statistics"][coast]["ec_undeclared_below"])
        assert result["statistics"][coast]["ec_declared"] == result["statistics"]["sardine"]["ec_declared"]
    assert any("proportion of their risk thresholds" in each for each in result["assumptions"])


def test_a_catch_at_the_minimum_tac_is_not_below_it():
    settings = {"parameters": {"beta": 0}, "exceptional_circumstances": "off", "years": 2}
    at, above = (run(low_catch_t={"sardine": t}, **settings)["statistics"] for t in (90_000, 200_000))
    assert (at["sardine"]["low_catch"], above["sardine"]["low_catch"]) == (0, 1)
    assert "low_catch" not in at["anchovy"]
    with pytest.raises(InputError, match=r"low_catch_t\.sardine_west: has no effect"):
        run(low_catch_t={"sardine_west": 10_000})


def test_anchovy_is_truly_below_if_it_is_in_either_november():
    # Year 3 joins years 4 and 5 in both replicates.
    found = Estimates(measures("anchovy"), 6).table({})["statistics"]["anchovy"]
    assert (found["ec_declared_below"], found["ec_undeclared_below"]) == pytest.approx((2 / 12, 4 / 12))


def test_errors_and_utility_by_hand():
    found = Estimates(measures(), 6).table({"sardine.mean_catch_t": 0.001, "sardine.risk": -4})
    # For two values, the standard error is half their difference. The utilities are 15 - 4 and 25.
    assert found["standard_errors"]["sardine"]["mean_catch_t"] == pytest.approx(5000)
    assert found["utility"] == pytest.approx({"value": 18, "standard_error": 7})


def test_the_lowest_tenth_is_ranked_by_minimum_biomass():
    of = measures()
    assert Estimates(of, 6).table({}, rank(of))["statistics"]["sardine"]["mean_catch_t"] == pytest.approx(15_000)
    found, lowest = paths()["anchovy"], run()["lowest_10_percent"]["statistics"]["anchovy"]
    worst = found["biomass_t"].min(axis=0).argsort()[:20]
    assert lowest["mean_catch_t"] == pytest.approx(found["catch_t"][:, worst].mean())


def test_statistics_over_a_lasting_closure():
    found = Estimates(measures(catch=[[0] * 6] * 2, declared=[[False] * 6] * 2), 6).table({"sardine.ec_run_length": 1})
    sardine = found["statistics"]["sardine"]
    assert (sardine["aav"], sardine["ec_runs"], sardine["ec_run_length"], found["utility"]) == (0, 0, None, None)


def test_standard_errors_match_the_scatter_between_seeds():
    results = [run(seed=seed, replicates=500, years=4) for seed in range(60)]
    wanted = {
        "all": ("mean_catch_t", "aav", "median_biomass_t"),
        "lowest": ("min_biomass_t", "aav", "median_biomass_t"),
    }
    for part, name in ((part, name) for part, names in wanted.items() for name in names):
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


BEVERTON_HOLT = {"sardine_beverton_holt": 1, "anchovy_beverton_holt": 1}
STEADY_COASTS = {f"{stock}_sigma_r": 0 for stock in ("sardine_west", "sardine_south", "anchovy")}


@pytest.mark.parametrize(
    ("on", "tolerance"),
    [
        (model(sardine_b=1, anchovy_b=1, **STEADY), 1e-6),
        (model(sardine_b=1, anchovy_b=1), 0.03),
        (model(sardine_b=1, anchovy_b=1, anchovy_sigma_r=1.2, anchovy_rho=0.5), 0.03),
        (two_components(sardine_west_b=1, sardine_south_b=1, sardine_south_a=20, anchovy_b=1), 0.03),
        (model(**BEVERTON_HOLT, sardine_b=800, anchovy_b=1000, **STEADY), 1e-4),
        (model(**BEVERTON_HOLT, sardine_b=800, anchovy_b=1000), 0.05),
        (two_components(**BEVERTON_HOLT, sardine_west_b=300, sardine_south_b=1500, **STEADY_COASTS), 1e-4),
    ],
)
def test_carrying_capacity_is_the_unfished_median(on, tolerance):
    capacities = run(on, years=1)["trajectories"]["stocks"]
    for stock, series in paths(on, no_catch=True, years=80, replicates=5000).items():
        median = np.median(series["biomass_t"][30:])
        assert capacities[stock]["median_levels_t"]["capacity"] == pytest.approx(median, rel=tolerance), stock


def judge(measures, weights, limit):
    return against_limit(weighted_risk(measures, weights), limit)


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
