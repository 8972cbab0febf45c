"""Each mistake in a file is named, with its step and its place."""

import re

import pytest

from omp_rules import InputError
from tests.omp_rules.own_files import own, parameter, run, step, tac

LOW = step("anchovy_biomass < 500", "test")
SHARE = {"share": parameter(0.1, "share")}


@pytest.mark.parametrize(
    ("formula", "message", "character"),
    [
        ("2 * shre * anchovy_biomass", "'shre' is not an input, a parameter or a step; did you mean share?", 5),
        ("2^2 * Anchovy_Biomass", "did you mean anchovy_biomass?", 7),
        ("2 * previous_anch", "did you mean previous_anchovy_tac?", 5),
        ("announced_anchovy_tac", "use set_initial_anchovy_tac", 1),
        ("100 * low", "'low' is a test, where a number is needed", 7),
        ("anchovy_biomass > 5", "is a test, where a number is needed", 1),
        ("1 if share else 2", "'share' is a number, where a test is needed", 6),
        ("anchovy_biomass + anchovy_recruits", "in billions of fish, cannot be added to 'anchovy_biomass'", 19),
        ("min(share * anchovy_biomass, adult_catch)", "the units differ", 30),
        ("anchovy_recruits", "gives billions of fish, but the step's unit is kt", 1),
        ("3 + anchovy_recruits * 2", "needs anchovy_recruits, which is not known until the revised stage", 5),
        ("1 + tac", "cycle, in which each needs the next: tac -> tac", 5),
        ("1 + set_initial_anchovy_tac", "tac -> set_initial_anchovy_tac -> tac", 5),
        ("min(anchovy_biomass, 350,000)", "without commas", 26),
        ("min(anchovy_biomass, 1,5)", "'1,5' looks like one number", 22),
        ("min(anchovy_biomass, 1,500.5)", "'1,500.5' looks like one number", 22),
        ("anchovy_biomass[y - 1]", "an input with `earlier`", 16),
        ("0,12 * anchovy_biomass", "looks like one number", 1),
        ("90 500", "an operator such as * is missing", 4),
        ("2 anchovy_biomass", "an operator such as * is missing", 3),
        ("2 (anchovy_biomass)", "write * before a bracket", 1),
        ("share (anchovy_biomass)", "to multiply, write *", 1),
        ("ifelse(low, 1, 2)", "write `a if test else b`", 1),
        ("12% * anchovy_biomass", "0.12 for 12%", 3),
        ("share × anchovy_biomass", "write * to multiply", 7),
        ("tac = 5", "right of the equals sign", 5),
        ("5 # + anchovy_biomass", "put a comment outside", 3),
        ("(1 + (2 * 3)", "never closed", 1),
        ("1 + 2)", "closes nothing", 6),
        ("1 + * 2", "something is missing", 5),
        ("1 if low", "needs all three parts", 1),
        ("min(1)", "takes two values or more", 1),
        ("log(8, 2)", "takes one value", 1),
        ("2 * lambda", "reserved word", 5),
        ("anchovy_biomass.real", "has no meaning", 16),
        ("__import__('os')", "has no meaning", 12),
        ("1e999", "at most 1e+15", 1),
        ("9 ** 9 ** 9", "a power must be a number from -100 to 100", 6),
        ("1" + " + 1" * 600, "longer than 2000 characters", 2001),
        ("1" + "+1" * 150, "more than 300 names", 1),
        ("-" * 21 + "1", "nested more than 20 deep", 1),
        ("abs(" * 9 + "1" + ")" * 9, "more than 300 names", 9),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_in_a_formula_is_placed(formula, message, character):
    with pytest.raises(InputError) as refusal:
        own({"low": LOW, "tac": formula}, parameters=SHARE)
    placed = rf"^steps\.tac\.formula: .*{re.escape(message)}.*\(at character {character}:"
    assert any(re.search(placed, str(fault)) for fault in refusal.value.faults), refusal.value


def chain(length):
    return {"s0": "anchovy_biomass", **{f"s{n}": f"s{n - 1} + 1" for n in range(1, length)}, "tac": f"s{length - 1}"}


@pytest.mark.parametrize(
    ("steps", "sections", "message"),
    [
        ({"tac": "a", "a": "2 * b", "b": "tac"}, {}, "steps.tac.formula: .* tac -> a -> b -> tac"),
        ({"tac": "a", "a": "2 * anchovy_recruits"}, {}, "steps.a.formula: tac is .*tac -> a -> anchovy_recruits"),
        ({"tac": "1", "a": step("2 * survey_ratio", stage="initial")}, {}, "a is a step of the initial stage, but"),
        ({"tac": step("1", stage="final")}, {}, "steps.tac.stage: is final, but the step is the initial anchovy_tac"),
        ({"tac": step([{"when": "1 < 2", "formula": "1"}])}, {}, "the last case must have no `when`"),
        ({"tac": step([{"formula": "1"}, {"formula": "2"}])}, {}, "every case but the last needs a `when`"),
        ({"tac": step([{"when": "3", "formula": "1"}, {"formula": "2"}])}, {}, "cases.1.when: '3' is a number"),
        ({"tac": step([{"when": "1 < 2", "formula": "1"}, {"formla": "2"}])}, {}, "cases.2.formula: is missing"),
        ({"tac": "year"}, {"inputs": {"year": {"unit": "year", "label": "season"}}}, "a survey table's column"),
        ({"tac": step("1", cases=[{"formula": "1"}])}, {}, "give it or cases, not both"),
        ({"tac": {"formula": "1"}}, {}, "tac.label: is missing; .*unit: is missing; .*source: is missing"),
        ({"tac": step("1", says="{biomas}")}, {}, "steps.tac.says: 'biomas' is not"),
        ({"tac": step("1", "t")}, {}, "needs a step whose unit is kt, and that of tac is t"),
        ({"tax": "1"}, {}, "limits.initial.anchovy_tac_t: 'tac' is not a step; did you mean tax"),
        ({"tac": "1"}, {"limits": {}}, "limits.initial: is missing"),
        ({"tac": "1"}, {"limits": {"initial": {"anchovy_tac": "tac"}}}, "did you mean anchovy_tac_t"),
        ({"tac": "1"}, {"exceptional_circumstances": {"initial": {"anchovy": "tac"}}}, "whose unit is test"),
        ({"tac": "1", "anchovy_biomass": "2"}, {}, "is a built-in input"),
        ({"tac": "1", "min": "2"}, {}, "reserved word"),
        ({"tac": "1", "my step": "2"}, {}, "letters, digits and single underscores"),
        ({"tac": "1"}, {"parameters": {"tac": parameter(1)}}, "steps.tac: is already among the parameters"),
        ({"tac": "k"}, {"parameters": {"k": {"value": 1, "source": "x"}}}, "a new one needs `unit` and `label`"),
        ({"tac": "k"}, {"parameters": {"k": parameter(90_000, "kt")}}, "parameters.k: is in thousands of tonnes"),
        ({"tac": "k + anchovy_biomass"}, {"parameters": {"k": parameter(5, "tonnes")}}, "the units differ"),
        ({"tac": "k"}, {"parameters": {"k": parameter(90_000, "Kt.")}}, "parameters.k: is in thousands of tonnes"),
        ({"tac": "1"}, {"inputs": {"x": {"earlier": "anchovy_biomas", "years": 1}}}, "did you mean anchovy_biomass"),
        ({"tac": "1"}, {"inputs": {"x": {"earlier": "anchovy_biomass"}}}, "inputs.x.years: is missing"),
        ({"tac": "1"}, {"inputs": {"x": {"unit": "kt"}}}, "inputs.x.label: is missing"),
        ({}, {"limits": {}, "equations": {"my_rule": {"number": "1", "source": "x"}}}, r"use \[steps\].*export"),
        (chain(200), {}, "chain of more than 200"),
        (chain(500), {}, "at most 500"),
        ({f"s{n}": "1" + "+1" * 149 for n in range(40)}, {}, "more than 10000 names"),
        ({f"s{n}": "1" + " " * 1900 + "+1" for n in range(60)}, {}, "more than 100000 characters"),
    ],
)
def test_a_mistake_in_the_file_is_named(steps, sections, message):
    with pytest.raises(InputError, match=message):
        own(steps, **sections)


def test_the_longest_chain_and_the_largest_formula_are_computed():
    assert tac(own(chain(199) | {"s0": "anchovy_biomass" + "+1" * 149})) == 1000 * (1000 + 149 + 198)


@pytest.mark.parametrize(
    "formula",
    [
        "20 + 0.1 * anchovy_biomass + 3 * adults",
        "k + k * anchovy_biomass + k * adults",
        "share + share * anchovy_biomass",
        "sqrt(0.07 + 99 / anchovy_biomass)",
        "anchovy_biomass + warmth",
    ],
)
def test_fitted_curves_and_unknown_units_mix_freely(formula):
    parameters = SHARE | {"k": parameter(2), "adults": parameter(3, "billion"), "warmth": parameter(14, "°C")}
    assert all("no effect" in warning for warning in own({"tac": formula}, parameters=parameters).warnings)


@pytest.mark.parametrize(
    "formula",
    [
        "min(0.1 * anchovy_biomass, 350000)",
        "350000",
        "1 if anchovy_biomass / 2 < 350000 else 2",
        "100 * min(1, anchovy_biomass / 350000)",
    ],
)
def test_a_constant_that_looks_like_tonnes_is_warned_of_in_every_result(formula):
    procedure = own({"tac": formula})
    (warning,) = procedure.warnings
    assert warning.startswith("steps.tac.formula: 350000 looks like tonnes")
    assert "write 350 (" in warning
    assert warning in run(procedure).comments[-1]


@pytest.mark.parametrize("formula", ["share", "share * adults", "2 * anchovy_biomass + adults"])
def test_a_unit_that_is_only_doubtful_is_warned_of(formula):
    procedure = own({"tac": formula}, parameters=SHARE | {"adults": parameter(3, "billion")})
    assert "but the step's unit is kt" in procedure.warnings[0]


@pytest.mark.parametrize(
    ("steps", "sections", "message"),
    [
        ({"tac": "anchovy_biomass / k"}, {"parameters": {"k": parameter(600, "t")}}, "k is in tonnes"),
        ({"tac": "k"}, {"parameters": {"k": parameter(10_000, "kt")}}, "parameters.k: 10000 looks like tonnes"),
        ({"tac": "q"}, {"parameters": {"q": {"value": 1, "source": "x"}}}, "taken as our reference anchovy TAC"),
        ({"tac": "1"}, {"limits": {"initial": {"anchovy_t": "tac"}}}, "did you mean anchovy_tac_t"),
        ({"tac": "1"}, {"limits": {"initial": {"west_sardine_tac_t": "tac"}}}, "did you mean sardine_west_tac_t"),
        (
            {"tac": "1", "second": "tac + 2 * anchovy_recruits"},
            {"limits": {"initial": {"anchovy_tac_t": "tac"}, "revised": {"anchovy_tac_t": "second"}}},
            "to follow an announcement, use set_initial_anchovy_tac",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(steps, sections, message):
    (warning,) = own(steps, **sections).warnings
    assert message in warning


def test_what_has_no_effect_and_a_mistyped_limit_are_warned_of():
    procedure = own({"tac": "1", "spare": "2"}, parameters=SHARE, limits={"initial": {"anchovey_tac_t": "tac"}})
    places = [warning.partition(":")[0] for warning in procedure.warnings]
    assert places == ["limits.initial.anchovey_tac_t", "steps.spare", "parameters.share"]
