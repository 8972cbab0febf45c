import pytest

from omp_rules import InputError, get_procedure
from omp_sim import (
    RobustnessSettings,
    SimulationSettings,
    TuningSettings,
    check_robustness,
    check_simulation,
    check_tuning,
)
from tests.omp_sim.rules import rule
from tests.omp_sim.support import MAY, NOVEMBER, OMP_08, model, run, two_components

CHANGES = {
    "replicates": {"replicates": 201},
    "years": {"years": 7},
    "seed": {"seed": 2},
    "start": {"start": NOVEMBER},
    "parameters": {"parameters": {"beta": 0.2}},
    "readings": {"readings": {"sardine_smoothing": "both_tiers"}},
    "exceptional_circumstances": {"exceptional_circumstances": "off"},
    "two_area": {"two_area": 0.5},
    "no_catch": {"no_catch": True},
    "catch_split": {"catch_split": "uniform"},
    "west_shares": {"catch_split": "resample", "west_shares": [0.1]},
    "west_biomass_share": {"west_biomass_share": 0.1},
    "scenario": {"scenario": "base"},
    "scenario_settings": {"scenario_settings": {"west_age_1": 0.2}},
    "low_catch_t": {"low_catch_t": {"sardine": 90_000}},
    "utility": {"utility": {"anchovy.aav": 1}},
}


# These are for a procedure with its own formulae.
SUPPLIED = {"other_inputs": {"factor": 1}, "fixed_tac_t": {"sardine": 500}, "confirm_unusual": True}


@pytest.mark.parametrize("change", [{"other_inputs": {"factor": 2}}, {"fixed_tac_t": {"sardine": 900}}])
def test_no_supplied_value_is_ignored(change):
    procedure = rule({"anchovy_tac": "100 * factor"}, inputs={"factor": {"unit": "ratio", "label": "factor"}})
    before, after = (run(procedure=procedure, **each)["statistics"] for each in (SUPPLIED, SUPPLIED | change))
    assert before != after


@pytest.mark.parametrize("field", [name for name in SimulationSettings.model_fields if name not in SUPPLIED])
def test_no_setting_is_ignored(field):
    on, usual = model(sardine_previous_tac=300, sardine_k_november=0.3), {"scenario": "coastal-selectivity"}
    before, after = run(on, **usual), run(on, **usual | CHANGES[field])
    assert (before["statistics"], before["utility"]) != (after["statistics"], after["utility"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"replicates": 0}, "replicates"),
        ({"replicates": True}, "replicates"),
        ({"replicates": 10**7}, "replicates"),
        ({"years": 101}, "years"),
        ({"seed": -1}, "seed"),
        ({"replicate": 5}, "not a known field"),
        ({"scenario": "peak"}, "is not a scenario"),
        ({"parameters": {"bta": 0.1}}, "did you mean beta"),
        ({"parameters": {"beta": 2}}, "parameters.beta"),
        ({"parameters": {"beta": float("nan")}}, "parameters.beta"),
        ({"scenario_settings": {"sigma": 0.1}}, "has no settings"),
        ({"scenario": "peak-regime", "scenario_settings": {"probability": 2}}, "from 0 to 1"),
        ({"scenario": "peak-regime", "scenario_settings": {"duration_years": 2.5}}, "whole number"),
        ({"two_area": 1.5}, "two_area: must be the west"),
        ({"two_area": True}, "two_area: must be the west"),
        ({"two_area": 0, "no_catch": True}, "has no effect"),
        ({"exceptional_circumstances": "close", "no_catch": True}, "has no effect"),
        ({"catch_split": "uniform"}, "catch_split: has no effect"),
        ({"catch_split": "resample"}, "west_shares: is missing"),
        ({"west_shares": [0.5]}, "west_shares: has no effect"),
        ({"west_biomass_share": 0.5}, "west_biomass_share: has no effect"),
        ({"utility": {"sardine_west.risk": 1}}, "not a statistic of this run"),
    ],
)
def test_a_bad_simulation_is_refused_before_it_runs(settings, message):
    with pytest.raises(InputError, match=message):
        check_simulation(OMP_08, model(), SimulationSettings.parse(settings))


def test_coastal_selectivity_needs_one_stock():
    with pytest.raises(InputError, match="one sardine stock"):
        check_simulation(OMP_08, two_components(), SimulationSettings(scenario="coastal-selectivity"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weights": [1, 2]}, "one weight for each"),
        ({"weights": [0]}, "weights.0"),
        ({"scenarios": []}, "scenarios"),
        ({"scenarios": ["base", "base"]}, "twice"),
        ({"scenarios": ["base"], "scenario_settings": {"peak-regime": {"sigma_r": 1}}}, "has no effect"),
        ({"candidates": [{}, {}]}, "candidates.1.name"),
        ({"candidates": [{"name": "no catch"}]}, "is taken"),
        ({"candidates": [{"procedure": "omp-05"}]}, "candidates.0.procedure.*omp-04"),
        ({"candidates": [{"parameters": {"beta": 7}}]}, "candidates.0.parameters.beta"),
        ({"two_component": False, "risk_limits": {"sardine_west": 0.2}}, "has no effect"),
    ],
)
def test_a_bad_robustness_run_is_refused_before_it_runs(settings, message):
    with pytest.raises(InputError, match=message):
        check_robustness([OMP_08], [model()], RobustnessSettings.parse(settings))


def test_every_procedure_and_model_must_have_a_part():
    with pytest.raises(InputError, match="no candidate uses omp-04"):
        check_robustness([OMP_08, get_procedure("omp-04")], [model()], RobustnessSettings.parse({"candidates": [{}]}))
    for models in ([], [model(), model()]):
        with pytest.raises(InputError, match="models"):
            check_robustness([OMP_08], models, RobustnessSettings())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters": {"alpha_ads": 1}}, "set by the tuning"),
        ({"beta_range": [0.2, 0.1]}, "beta_range"),
        (
            {"risk_limits": {"sardine": 0.1}, "leftward_shift": {"sardine": {"percentile": 20, "ratio": 0.7}}},
            "not both",
        ),
        ({"leftward_shift": {"sardine_west": {"percentile": 20, "ratio": 0.7}}}, "has no effect"),
    ],
)
def test_a_bad_tuning_is_refused_before_it_runs(settings, message):
    with pytest.raises(InputError, match=message):
        check_tuning(OMP_08, [model()], TuningSettings.parse(settings))


@pytest.mark.parametrize("kind", [SimulationSettings, RobustnessSettings, TuningSettings])
def test_settings_survive_json(kind):
    settings = kind.parse({"start": NOVEMBER | {"may": MAY}, "catch_split": "resample", "west_shares": [0.5, 1]})
    assert kind.model_validate_json(settings.model_dump_json()) == settings
    assert kind.parse(settings.model_dump(mode="json")) == settings
