import json
from math import exp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from omp_rules import get_procedure, list_procedures
from omp_sim import SimulationError, simulate
from omp_sim.cases.scenarios import SCENARIOS
from omp_sim.loop import dynamics
from omp_sim.models.columns import ONE_STOCK
from tests.omp_sim.support import (
    ANCHOVY_WEIGHTS,
    DRAW,
    NO_BYCATCH,
    OMP_08,
    SARDINE_CATCH_WEIGHTS,
    SARDINE_WEIGHTS,
    STEADY,
    model,
    paths,
    run,
    two_components,
)


def test_a_survey_sets_the_very_next_seasons_tac():
    free = {"sardine_min_tac": 0, "sardine_max_cut": 1, "sardine_max_tac": 20_000, "sardine_smoothing_threshold": 0}
    sardine = paths(parameters=free, exceptional_circumstances="off")["sardine"]
    np.testing.assert_allclose(sardine["tac_t"][1:], 0.094 * sardine["november_survey_t"][:-1])


def test_the_cut_is_measured_from_last_seasons_own_tac():
    tac = paths(parameters={"beta": 0, "sardine_smoothing_threshold": 0}, exceptional_circumstances="off")
    np.testing.assert_allclose(tac["sardine"]["tac_t"][:3, 0], [120_000, 96_000, 90_000])


def test_the_anchovy_cut_is_measured_from_the_normal_season_tac():
    found = paths(parameters={"alpha_ns": 0}, exceptional_circumstances="off")["anchovy"]
    assert found["additional_tac_t"][0].max() == pytest.approx(120_000)
    np.testing.assert_allclose((found["tac_t"] - found["additional_tac_t"])[:3].T, [[187_500, 140_625, 120_000]] * 200)


def test_no_catch_is_the_unfished_stock():
    found = paths(model(**STEADY), no_catch=True, years=100, replicates=2)
    for species, weights, a, m_juvenile, m_adult in (
        ("sardine", SARDINE_WEIGHTS, 80, 1.0, 0.8),
        ("anchovy", ANCHOVY_WEIGHTS, 350, 1.2, 0.9),
    ):
        per_recruit = sum(exp(-m_juvenile - age * m_adult) * weights[min(age, len(weights) - 1)] for age in range(80))
        assert found[species]["biomass_t"][-1] == pytest.approx(1000 * a * per_recruit, rel=1e-4)
        assert not found[species]["catch_t"].any()


@pytest.mark.parametrize("on", [model(), two_components()])
def test_a_rule_that_allows_nothing_equals_no_catch(on):
    names = "beta sardine_min_tac sardine_max_tac anchovy_min_tac anchovy_max_tac anchovy_max_additional"
    nothing = paths(on, parameters=dict.fromkeys([*names.split(), "round_herring_bycatch"], 0))
    for stock, unfished in paths(on, no_catch=True).items():
        np.testing.assert_array_equal(nothing[stock]["biomass_t"], unfished["biomass_t"])


def test_no_catch_takes_no_extra_bycatch_either():
    assert not paths(no_catch=True, scenario="round-herring-doubles")["sardine"]["bycatch_t"].any()


@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda each: each.id)
def test_a_catchable_tac_is_caught(procedure):
    found = paths(model(**NO_BYCATCH, **STEADY, anchovy_a=900, sardine_b=300), procedure)
    for species in ("sardine", "anchovy"):
        np.testing.assert_allclose(found[species]["catch_t"], found[species]["tac_t"])


def test_at_most_95_percent_is_caught_and_shared_with_the_bycatch():
    scarce = {f"sardine_n{age}": 0 for age in (1, 3, 4, 5)} | {"sardine_n2": 1}
    found = paths(model(**scarce), exceptional_circumstances="off", years=1)["sardine"]
    taken = 0.95 * exp(-0.4) * SARDINE_CATCH_WEIGHTS[2] * 1000
    np.testing.assert_allclose(found["catch_t"], taken * found["tac_t"] / (found["tac_t"] + 3500))


def test_at_most_95_percent_of_anchovy_is_caught():
    scarce = model(**NO_BYCATCH, **STEADY, anchovy_n1=1, anchovy_a=2, anchovy_b=1)
    found = paths(scarce, exceptional_circumstances="off", years=1)["anchovy"]
    np.testing.assert_allclose(found["catch_t"], 950 * (exp(-5 * 0.9 / 12) * 11.09 + 2 * exp(-0.85) * 4.88))


def test_closing_leaves_only_bycatch_under_exceptional_circumstances():
    found = paths(exceptional_circumstances="close", parameters={"sardine_threshold": 1000})["sardine"]
    assert 0 < found["declared"].mean() < 1
    np.testing.assert_array_equal(found["catch_t"] == 0, found["declared"])
    assert found["bycatch_t"].all()


def test_no_catch_declares_from_the_november_survey_alone():
    found = paths(no_catch=True, parameters={"anchovy_threshold": 2500})["anchovy"]
    assert 0 < found["declared"].mean() < 1
    np.testing.assert_array_equal(found["declared"][1:], found["november_survey_t"][:-1] < 2_500_000)


def test_a_mid_year_declaration_counts():
    found = paths(parameters={"anchovy_threshold": 2000})["anchovy"]
    in_january = found["november_survey_t"][:-1] < 2_000_000
    assert found["declared"][1:][in_january].all()
    assert found["declared"][1:][~in_january].any()


@pytest.mark.parametrize("exceptional", ["apply", "off"])
@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda each: each.id)
def test_collapsed_and_extinct_stocks_stay_finite_and_not_negative(procedure, exceptional):
    extinct = {name: [DRAW[name], 0] for name in DRAW if name[-2] == "n" and name[-1].isdigit()}
    doomed = model(sardine_a=0.01, anchovy_a=0.01, **extinct)
    found = paths(doomed, procedure, years=60, replicates=20, exceptional_circumstances=exceptional)
    for series in found.values():
        assert series["biomass_t"][-1].max() < 1
        assert all(
            np.isfinite(values).all() and values.min() >= 0 for name, values in series.items() if name[-2:] == "_t"
        )
    statistics = run(doomed, procedure, years=60, replicates=20, exceptional_circumstances=exceptional)["statistics"]
    assert statistics["sardine"]["risk"] == 1
    assert statistics["sardine"]["final_over_start"] is None


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.fixed_dictionaries({n: st.sampled_from([DRAW[n], of.least, of.most]) for n, of in ONE_STOCK.items()}),
    st.sampled_from(list(SCENARIOS)),
    st.sampled_from(list_procedures()),
)
def test_any_table_that_is_accepted_runs(draw, scenario, procedure):
    result = run(model(draw=draw), procedure, scenario=scenario, replicates=30)
    assert 0 <= result["statistics"]["anchovy"]["risk"] <= 1
    json.dumps(result, allow_nan=False)


def test_a_failed_replicate_fails_the_run(monkeypatch):
    sound = dynamics.recruits_in_november
    faulty = np.where(np.arange(200) == 7, np.nan, 1)
    monkeypatch.setattr(dynamics, "recruits_in_november", lambda *given: sound(*given) * faulty)
    with pytest.raises(SimulationError, match=r"replicate 7 .* nan in year 1"):
        run()


@pytest.mark.parametrize("replicates", [1, 50])
def test_a_horizon_of_one_year(replicates):
    result = run(years=1, replicates=replicates)
    assert result["statistics"]["sardine"]["mean_catch_t"] >= 90_000
    assert result["statistics"]["sardine"]["aav"] is None
    assert (result["standard_errors"]["sardine"]["risk"] is None) == (replicates == 1)
    assert result["trajectories"]["years"] == [1]


def test_a_tables_own_weights_and_selectivity_are_used():
    doubled = {f"anchovy_weight{age}": 2 * weight for age, weight in enumerate(ANCHOVY_WEIGHTS, 1)}
    usual, heavy = (paths(model(**each), no_catch=True, years=1)["anchovy"]["biomass_t"] for each in ({}, doubled))
    np.testing.assert_allclose(heavy, 2 * usual)
    only_oldest = {f"sardine_selectivity{age}": age // 5 for age in range(1, 6)}
    sardine = paths(model(**only_oldest), years=1)["sardine"]
    assert sardine["catch_t"].max() < 0.95 * 1.5 * exp(-0.4) * 108_660 < sardine["tac_t"].max()


def test_the_defaults_are_1000_replicates_of_20_years():
    result = simulate(get_procedure("omp-04"), model())
    assert (result["settings"]["replicates"], result["last_year"]) == (1000, 20)
    assert not result["stand_in"] and result["warning"] is None
    assert result["procedures"][0]["version"] != OMP_08.version


@pytest.mark.parametrize(("label", "share_of_a"), [(0, 1), (1, 0.75)])
def test_recruitment_follows_the_curve_that_the_model_names(label, share_of_a):
    # A thousand billion one-year-olds are 9 720 kt, which is three times b.
    anchovy = {"anchovy_n1": 1000, "anchovy_n2": 0, "anchovy_n3": 0, "anchovy_n4": 0, "anchovy_b": 3240}
    found = paths(model(**STEADY, **anchovy, anchovy_beverton_holt=label), no_catch=True)["anchovy"]["biomass_t"]
    by_hand = 350 * share_of_a * exp(-1.2) * 9.72 + 1000 * exp(-0.9) * 13.94
    np.testing.assert_allclose(found[0], by_hand * 1000)
