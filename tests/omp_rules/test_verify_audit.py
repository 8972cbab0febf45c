import json
from pathlib import Path

import pytest

from omp_rules import InputError, calculate, load_procedure, verify_audit
from omp_rules.engine.parsing import parse
from omp_rules.engine.rendering import to_latex, to_python
from omp_rules.verification.expressions import same_formula
from omp_rules.verification.verdict import recheck

EXAMPLES = Path(__file__).parents[2] / "examples"


def audit_of(**changes):
    request = json.loads((EXAMPLES / "2007-mid-year.json").read_text()) | changes
    return json.loads(json.dumps(calculate(**request).audit))


def step(audit, symbol="sardine_tac_unconstrained"):
    return next(each for each in audit["steps"] if each["symbol"] == symbol)


@pytest.mark.parametrize(
    "changes",
    [{}, {"may": None}, {"parameters": {"beta": 0.2}}, {"procedure": load_procedure(EXAMPLES / "cautious.toml")}],
)
def test_an_untouched_audit_verifies(changes):
    assert verify_audit(audit_of(**changes)) == []


ALTERATIONS = {
    "its expression gives": lambda audit: step(audit).update(value=103.0),
    "takes 'beta' as 0.2": lambda audit: step(audit)["operands"].update(beta=0.2),
    "has the expression": lambda audit: step(audit).update(expression="min(beta * sardine_biomass, 150)"),
    "has the basis": lambda audit: step(audit).update(basis="published"),
    "is no input, parameter or earlier step": lambda audit: audit["steps"].reverse(),
    "is missing": lambda audit: audit["steps"].remove(step(audit, "sardine_tab_announced")),
    "repeats a symbol": lambda audit: audit["steps"].append(step(audit)),
    "is no part of this calculation": lambda audit: audit["steps"].append(step(audit) | {"symbol": "extra"}),
    "is not its step's value": lambda audit: audit["limits"]["final"].update(anchovy_tac_t=536_943),
    "exceptional_circumstances is": lambda audit: audit["exceptional_circumstances"]["final"].update(anchovy=True),
    "not those of the request": lambda audit: audit["request"]["november"].update(sardine_biomass_t=714_000),
    "differs from the built-in omp-04, in beta": lambda audit: audit["procedure"]["parameters"]["beta"].update(
        value=0.2
    ),
    "procedure is incomplete": lambda audit: audit["procedure"].pop("parameters"),
    "cannot be evaluated": lambda audit: step(audit).update(expression="9 ** 9 ** 9 ** 9"),
}


@pytest.mark.parametrize("message", ALTERATIONS)
def test_an_alteration_is_found(message):
    audit = audit_of()
    ALTERATIONS[message](audit)
    assert message in " ".join(verify_audit(audit))


ONLY_TODAYS_CODE_SHOWS = ("has the expression", "is missing", "is no part of this", "exceptional_circumstances is")


@pytest.mark.parametrize("message", ALTERATIONS)
def test_an_alteration_that_contradicts_the_rest_is_called_an_edit(message):
    audit = audit_of()
    ALTERATIONS[message](audit)
    assert bool(recheck(audit).edits) != message.startswith(ONLY_TODAYS_CODE_SHOWS)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("a * b * c", "c * (b * a)", True),
        ("(1 - a) * b + a * c", "b + a * (c - b)", True),
        ("max(a, min(b, c))", "max(min(c, b), a)", True),
        ("a < b + c", "c + b > a", True),
        ("a < b + c", "a <= b + c", False),
        ("a * b * c", "min(a * b * c, 1000)", False),
        ("a * b * c", "6", False),
        ("a * b * c", "a * b * c / 0", False),
    ],
)
def test_a_formula_is_the_same_however_it_is_arranged(first, second, same):
    assert same_formula(first, second, {"a": 1, "b": 2, "c": 3}) == same


def test_a_what_if_cannot_pass_for_the_procedure_itself():
    audit = audit_of(parameters={"beta": 0.2})
    del audit["request"]["parameters"]
    assert verify_audit(audit) == ["The procedure differs from the built-in omp-04, in beta."]


def test_an_expression_is_never_run(tmp_path):
    audit, marker = audit_of(), tmp_path / "ran"
    step(audit)["expression"] = f"open({str(marker)!r}, 'w')"
    assert "not plain arithmetic" in " ".join(verify_audit(audit))
    assert not marker.exists()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "not an audit"),
        ({"steps": [], "format": 2}, "reads format 1"),
        ({"steps": 1, "format": 1}, "steps: must be"),
    ],
)
def test_what_is_no_audit_is_bad_input(data, message):
    with pytest.raises(InputError, match=message):
        verify_audit(data)


@pytest.mark.parametrize(
    "text", ["a - (b - c)", "a / (b * c)", "(a ** b) ** c", "(-a) ** b", "-(a + b) * c", "max(a, b) < c and a > b"]
)
def test_brackets_that_matter_are_kept(text):
    assert to_python(parse(text)) == text


def test_a_formula_is_typeset():
    assert (
        to_latex(parse("(1 - a) * max(b / c, 2)"), str.upper)
        == r"\left(1 - A\right) \, \max\left\{\frac{B}{C};\; 2\right\}"
    )
