"""What a file's own formulae compute, ask for and say."""

import pickle

import numpy as np
import pytest

from omp_rules import InputError, calculate, load_procedure, verify_audit
from omp_rules.arrays import ArraySeason
from omp_rules.authoring.reading import parse_procedure
from omp_rules.verification.verdict import recheck
from tests.omp_rules.own_files import COASTS, MID_YEAR, TWO_SURVEYS, own, parameter, run, step, tac

BEFORE = {"anchovy_biomass_before_t": 2_000_000, "condition": 1}
MAY = {"anchovy_recruits_billions": 30}


@pytest.mark.parametrize(
    ("now", "before", "condition", "expected", "exceptional"),
    [
        (1_000_000, 2_000_000, 0.5, 0.12 * 1_500_000 * 0.5, False),
        (4_000_000, 3_000_000, 1, 350_000, False),
        (200_000, 400_000, 1, 0.12 * 300_000 / 4, True),
        (600_000, 600_000, 1, 0.12 * 600_000, False),
        (0, 0, 1, 0, True),
    ],
)
def test_the_manuals_rule(now, before, condition, expected, exceptional):
    others = {"anchovy_biomass_before_t": before, "condition": condition}
    result = run(load_procedure(TWO_SURVEYS), now, other_inputs=others)
    assert result.limits == {"initial": {"anchovy_tac_t": expected}}
    assert result.exceptional_circumstances == {"initial": {"sardine": False, "anchovy": exceptional}}
    assert {each["name"] for each in result.assumptions} == {"share", "critical_biomass", "mean_biomass", "low", "tac"}


@pytest.mark.parametrize(
    ("formula", "kt"),
    [
        ("sqrt(anchovy_biomass * 10)", 100),
        ("2 * 3 ^ 2 + 1", 19),
        ("10 + -2 ^ 2", 6),
        ("2 ^ 3 ^ 2", 512),
        ("mean(anchovy_biomass, 200, 300)", 500),
        ("abs(400 - anchovy_biomass)", 600),
        ("ln(exp(7))", 7),
        ("100 - 20 - 30\n  + 8 / 4 / 2", 51),
        ("1 if 500 < anchovy_biomass <= 1000 else 2", 1),
        ("1 if not anchovy_biomass == 1000 or anchovy_biomass != 1000 else 2", 2),
        ("(1 if anchovy_biomass > 5 else 2) if anchovy_biomass < 5 else 3", 3),
        ("1e2 + .5 + 5.", 105.5),
    ],
)
def test_the_language_and_its_conveniences(formula, kt):
    assert tac(own({"tac": formula})) == 1000 * kt


@pytest.mark.parametrize(
    ("biomass", "bound", "by", "said"),
    [
        (1000, None, None, "The smallest of the values compared is max(0.1 * anchovy_biomass, least)."),
        (100, "lower", "least", "The largest of the values compared is the setting."),
        (9000, "upper", "350", "The smallest of the values compared is 350."),
    ],
)
def test_a_min_or_max_says_which_operand_held(biomass, bound, by, said):
    procedure = own({"tac": "min(350, max(0.1 * anchovy_biomass, least))"}, parameters={"least": parameter(50, "kt")})
    result = run(procedure, 1000 * biomass)
    assert (result.step("tac")["bound"], result.step("tac")["bound_by"]) == (bound, by)
    assert said in result.comments[0]


def test_a_sentence_takes_values_and_is_otherwise_plain_text():
    says = "{anchovy_biomass} gives {value}, or {tac}; {0} {value.__class__} {{ %s stay"
    result = run(own({"tac": step("0.1 * anchovy_biomass", says=says)}))
    assert result.step("tac")["explanation"] == (
        "1 000 000 t gives 100 000 t, or 100 000 t; {0} {value.__class__} {{ %s stay"
    )


def test_what_a_test_says_is_not_said_when_it_fails():
    steps = {
        "low": step("anchovy_biomass < 600", "test", says="It is low.", label="the result"),
        "tac": "1 if low else 2",
    }
    assert run(own(steps), 500_000).step("low")["explanation"] == "It is low."
    assert run(own(steps)).step("low")["explanation"].startswith("The result fails, for the November anchovy")


def test_an_announcement_that_changes_nothing_and_a_vast_limit_are_remarked_on():
    comments = " ".join(run(own({"tac": "1000 * anchovy_biomass"}), announced={"anchovy_tac_t": 5000}).comments)
    assert "announced anchovy TAC, so it changes no limit" in comments
    assert "1 000 000 000 t, more than any stock" in comments


def test_an_earlier_value_does_not_bring_on_a_stage():
    inputs = {
        "late": {"unit": "kt", "label": "late tonnage", "stage": "final"},
        "last": {"earlier": "anchovy_recruits", "years": 1, "stage": "final"},
    }
    limits = {"initial": {"anchovy_tac_t": "tac"}, "final": {"anchovy_tac_t": "third"}}
    procedure = own({"tac": "1", "third": "late + 2 * last"}, inputs=inputs, limits=limits)
    assert list(run(procedure, may={}, other_inputs={"last": 5}).limits) == ["initial", "revised"]


def test_later_stages_start_from_limits_as_set_and_keep_those_that_they_leave_out():
    procedure = parse_procedure(MID_YEAR)
    assert list(run(procedure).limits) == ["initial"]
    assert run(procedure, may=MAY).limits["revised"] == {"anchovy_tac_t": 160_000, "reserve_t": 5000}
    assert "final" not in run(procedure, may=MAY).limits
    announced = {"anchovy_tac_t": 80_000, "reserve_t": 7000, "revised_anchovy_tac_t": 150_000}
    assert run(procedure, may=MAY, announced=announced, other_inputs={"extra_t": 9000}).limits == {
        "initial": {"anchovy_tac_t": 100_000, "reserve_t": 5000},
        "revised": {"anchovy_tac_t": 140_000, "reserve_t": 7000},
        "final": {"anchovy_tac_t": 159_000, "reserve_t": 7000, "late_tab_t": 5000},
    }


def test_each_coast_gets_its_tac():
    november = {"sardine_west_biomass_t": 300_000, "sardine_south_biomass_t": 200_000}
    result = run(parse_procedure(COASTS), november=november, previous={"sardine_tac_t": 90_000})
    assert result.limits["initial"] == {"sardine_west_tac_t": 30_000, "sardine_south_tac_t": 60_000}
    assert "sardine TAC of 90 000 t is the same as last season's" in " ".join(result.comments)
    with pytest.raises(InputError, match="add up to 500 000 t"):
        run(parse_procedure(COASTS), november=november | {"sardine_biomass_t": 600_000})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"other_inputs": {"condition": 1}}, "other_inputs.anchovy_biomass_before_t: is missing"),
        ({"november": {"sardine_biomass_t": 1e6}}, "november.anchovy_biomass_t: is missing"),
        ({"other_inputs": BEFORE | {"conditon": 1}}, "did you mean condition"),
        ({"other_inputs": {"anchovy_biomass_before": 2000, "condition": 1}}, "in tonnes, as anchovy_biomass_before_t"),
        ({"other_inputs": BEFORE | {"anchovy_biomass_before_t": 2000}}, "looks like thousands of tonnes"),
        ({"other_inputs": BEFORE | {"anchovy_biomass_before_t": -1}}, "must be 0 or more"),
        ({"other_inputs": BEFORE | {"condition": True}}, "valid number"),
        ({"other_inputs": BEFORE | {"condition": -1}}, "anchovy_tac_t would be negative.*step tac.*condition = -1"),
        ({"announced": {"other_t": 5000}}, "announced.other_t: is not a known field"),
        ({"november": {"anchovy_biomass_t": 1e6, "anchovy_biomass_cv": 25}}, "looks like a percentage"),
        ({"parameters": {"share": 12}}, "must be from 0 to 1"),
    ],
)
def test_a_faulty_request_names_its_cause(fields, message):
    with pytest.raises(InputError, match=message):
        run(load_procedure(TWO_SURVEYS), **{"other_inputs": BEFORE, **fields})


def test_a_built_in_procedure_takes_no_other_inputs():
    with pytest.raises(InputError, match="'condition' is not an input of omp-04"):
        calculate("omp-04", year=2030, other_inputs={"condition": 1})


def test_a_files_own_parameter_may_be_negative_changed_and_named_like_one_of_ours():
    procedure = own({"tac": "300 + q * 10 + sex_ratio"}, parameters={"q": parameter(-2), "sex_ratio": parameter(5)})
    assert (tac(procedure), tac(procedure, parameters={"q": -3, "sex_ratio": 7})) == (285_000, 277_000)
    assert tac(pickle.loads(pickle.dumps(procedure))) == 285_000


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("min(100 / anchovy_biomass, 350)", "division by zero.*step tac is .*, with anchovy_biomass = 0"),
        ("max(log(anchovy_biomass), 0)", "logarithm or power"),
        ("(anchovy_biomass - 1) ** 0.5", "logarithm or power"),
        ("min(exp(1000 - anchovy_biomass), 1)", "too large"),
        ("min(1e15 ** 20 * 1e15 + anchovy_biomass, 1)", "too large"),
        ("anchovy_biomass - 1", "anchovy_tac_t would be negative"),
    ],
)
def test_what_has_no_value_is_never_a_limit_alone_or_in_an_array(formula, message):
    procedure = own({"tac": formula})
    with pytest.raises(InputError, match=message) as refusal:
        tac(procedure, 0)
    assert ArraySeason(procedure, anchovy_biomass=np.zeros(2)).fault("initial") == (0, str(refusal.value))


@pytest.mark.parametrize(
    "guarded",
    [
        step([{"when": "anchovy_biomass > 0", "formula": "inverse"}, {"formula": "7"}]),
        step([{"when": "anchovy_biomass > 0 and inverse > 1", "formula": "inverse"}, {"formula": "7"}]),
        step([{"when": "anchovy_biomass == 0 or inverse < 1", "formula": "7"}, {"formula": "inverse"}]),
        step("inverse if anchovy_biomass > 0 else 7"),
        step("1 * (inverse if anchovy_biomass > 0 else 7)"),
        step("1 * (5000 / anchovy_biomass if anchovy_biomass > 0 else 7) + 0 * (inverse if 1 < 0 else 0)"),
    ],
)
def test_a_branch_that_is_not_taken_cannot_fail(guarded):
    procedure = own({"tac": guarded, "inverse": "5000 / anchovy_biomass"})
    assert (tac(procedure, 0), tac(procedure)) == (7000, 5000)
    season = ArraySeason(procedure, anchovy_biomass=np.array([0, 1000]))
    assert (season.limits("initial")["anchovy_tac"].tolist(), season.fault("initial")) == ([7, 5], None)


def test_the_first_element_that_fails_is_named():
    season = ArraySeason(own({"tac": "1 if 1 / anchovy_biomass < 5 else 2"}), anchovy_biomass=np.array([1, 1, 0]))
    assert season.fault("initial")[0] == 2


@pytest.mark.parametrize(("mode", "expected"), [("apply", [5, 1, 8]), ("off", [10, 2, 13]), ("close", [0, 0, 0])])
def test_exceptional_circumstances_can_be_switched_off_or_close_the_fishery(mode, expected):
    steps = {
        "low": step("anchovy_biomass < 500", "test"),
        "tac": step([{"when": "low", "formula": "5"}, {"formula": "10"}]),
        "tab": "0.2 * tac",
        "second": "set_initial_anchovy_tac + 3",
    }
    limits = {"initial": {"anchovy_tac_t": "tac", "sardine_tab_t": "tab"}, "revised": {"anchovy_tac_t": "second"}}
    procedure = own(steps, limits=limits, exceptional_circumstances={"initial": {"anchovy": "low"}})
    season = ArraySeason(procedure, mode, anchovy_biomass=100)
    assert [*season.limits("initial").values(), season.limits("revised")["anchovy_tac"]] == expected


def test_a_closure_may_hang_on_the_tac_itself():
    steps = {"tac": "0.1 * anchovy_biomass", "low": step("anchovy_biomass - tac < 500", "test")}
    procedure = own(steps, exceptional_circumstances={"initial": {"anchovy": "low"}})
    season = ArraySeason(procedure, "close", anchovy_biomass=np.array([550, 1000]))
    assert season.limits("initial")["anchovy_tac"].tolist() == [0, 100]


def test_an_edit_to_an_own_formula_or_its_basis_is_found():
    for edit in (
        lambda audit: audit["procedure"]["steps"]["tac"].update(formula="100"),
        lambda audit: audit["steps"][0].update(basis="published"),
        lambda audit: audit["procedure"]["parameters"]["k"].update(latex="x"),
    ):
        audit = run(own({"tac": "k * anchovy_biomass"}, parameters={"k": parameter(0.1)})).audit
        edit(audit)
        assert recheck(audit).edits
    audit = run(own({"tac": "0.1 * anchovy_biomass"})).audit
    audit["steps"][0]["expression"] = "anchovy_biomass - 900"
    assert "has the expression" in verify_audit(audit)[0]


def test_an_assumed_formula_is_given_whole():
    formula = " + ".join(f"0.0{digit} * anchovy_biomass" for digit in range(1, 7))
    assert f"The result is {formula}." in [each["description"] for each in run(own({"tac": formula})).assumptions]
