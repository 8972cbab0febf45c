"""Tuning parameters of any name."""

import csv
from pathlib import Path

import pytest

from omp_rules import InputError, load_procedure
from omp_rules.authoring.reading import parse_procedure
from omp_sim import SimulationError, plot, tidy_csv, tuned_procedure
from tests.omp_sim.rules import NO_SARDINE, rule
from tests.omp_sim.support import OMP_08, run
from tests.omp_sim.test_tuning import RISKY, SMALL, tuning

EXAMPLE = Path(__file__).parents[2] / "examples" / "anchovy-two-surveys.toml"
# Each catch falls as its control rises, and the anchovy's control comes first in the alphabet.
DIVISORS = rule(
    {"anchovy_tac": "anchovy_biomass / risk", "sardine_tac": "sardine_biomass / spared", "own": "10 * idle"},
    parameters={"risk": 10, "spared": 10, "idle": 1},
)


def test_the_order_and_names_of_controls_do_not_matter():
    controls = {"risk": (2, 40), "spared": (2, 40)}
    result, other = (
        tuning(procedure=DIVISORS, controls=dict(each)) for each in (controls.items(), reversed(controls.items()))
    )
    assert result["curve"] == other["curve"] and result["maximised"] is None
    assert [(each["name"], each["moves"]) for each in result["controls"]] == [
        ("spared", ["sardine"]),
        ("risk", ["anchovy"]),
    ]
    corner = result["corner"]
    alone = run(RISKY, DIVISORS, parameters=corner["controls"], **SMALL)["statistics"]
    assert corner["risk"] == {species: pytest.approx(alone[species]["risk"]) for species in alone}
    assert result["search_corner"]["risk"] == pytest.approx({"sardine": 0.18, "anchovy": 0.28}, abs=0.02)
    assert corner["met"]
    (row,) = (
        r
        for r in csv.DictReader(tidy_csv(result).splitlines())
        if r["corner"] == "True" and r["stock"] == "anchovy" and r["statistic"] == "risk"
    )
    assert (float(row["risk"]), float(row["value"])) == (corner["controls"]["risk"], corner["risk"]["anchovy"])
    assert plot(result).axes[1].get_xlabel() == "spared"


def test_a_shift_is_matched_with_a_control_that_lowers_the_catch():
    shift = {"anchovy": {"percentile": 50, "ratio": 0.8}}
    size = {"replicates": 2000, "confirmation_replicates": 2000, "risk_limits": {"sardine": 1}}
    result = tuning(procedure=DIVISORS, controls={"risk": (2, 40)}, leftward_shift=shift, **size)
    assert result["search_corner"]["leftward_shift"]["small"]["anchovy"]["50"] == pytest.approx(0.8, abs=0.01)


def test_the_tuned_file_keeps_the_formulae_and_the_examples_that_still_hold():
    still_holds = """
[[examples]]
source = "At the cap"
request = { year = 2020, november = { anchovy_biomass_t = 9e6 }, other_inputs = { anchovy_biomass_before_t = 9e6, condition = 1 } }
limits = { initial = { anchovy_tac_t = 350000 } }
"""  # noqa: E501
    procedure = parse_procedure(EXAMPLE.read_bytes() + still_holds.encode())
    fixed = NO_SARDINE | {"other_inputs": {"condition": 1}}
    result = tuning(procedure=procedure, controls={"share": (0.2, 0.9)}, risk_limits={"anchovy": 0.5}, **fixed)
    tuned = parse_procedure(tuned_procedure(result).encode())
    assert run(RISKY, tuned, **SMALL, **fixed)["statistics"] == result["runs"][0]["statistics"]
    assert [each.source for each in tuned.examples] == ["At the cap"] and tuned.steps == procedure.steps
    assert (tuned.parameters["share"].basis, tuned.meanings["share"].latex) == ("derived", r"\alpha")
    assert procedure.content["parameters"]["share"]["value"] == 0.12


def test_a_built_in_takes_any_control_and_keeps_its_others():
    result = tuning(controls={"sardine_min_tac": (0, 400)}, parameters={"beta": 0.01})
    tuned = parse_procedure(tuned_procedure(result).encode())
    changed = {name for name, value in tuned.values.items() if value != OMP_08.values[name]}
    assert (changed, result["maximised"]) == ({"sardine_min_tac", "beta"}, ["sardine"])


def test_a_value_that_gives_no_limit_is_named():
    with pytest.raises(SimulationError, match=r"mine \(risk = 0, base scenario\).*division by zero"):
        tuning(procedure=DIVISORS, controls={"risk": (0, 40)})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "controls: is missing.*--control NAME=LOW:HIGH"),
        ({"controls": {"spare": (1, 2)}}, "did you mean spared"),
        ({"controls": {"idle": (1, 2)}}, "controls.idle: has no effect"),
        ({"controls": {"risk": (2, 1)}}, "a lower bound and then a higher"),
        ({"controls": dict.fromkeys(("risk", "spared", "idle"), (1, 2))}, "at most 2"),
        ({"controls": {"risk": (1, 2)}, "parameters": {"risk": 3}}, "set by the tuning itself"),
        ({"controls": {"risk": (1, 2)}, "beta_range": (0, 0.2)}, "beta_range: has no effect"),
        ({"controls": {"risk": (1, 2)}, "corner_tolerance": 0.1}, "corner_tolerance: has no effect"),
    ],
)
def test_controls_that_cannot_work_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        tuning(procedure=DIVISORS, **settings)


def test_a_range_must_hold_only_values_that_the_parameter_may_have():
    with pytest.raises(InputError, match="controls: a range goes too far: share: is a share"):
        tuning(procedure=load_procedure(EXAMPLE), controls={"share": (0, 2)})
