import math
import re
from random import Random
from xml.etree import ElementTree

import pytest

from omp_rules import calculate, list_procedures
from omp_rules.engine.graph import cases
from omp_rules.engine.parsing import parse
from service.reports import notation
from service.reports.marks import WIDEST, width
from service.reports.mathml import mathml
from service.reports.wording import conditions_in_words
from service.reports.workbook.formulas import Translation
from service.reports.working import worked_stages
from tests.service.reports.cases import AWKWARD, full_season
from tests.service.reports.own_rules import any_number, any_test, rule, step

AS_PYTHON = {"−": "-", "×": "*", "≤": "<=", "≥": ">=", ";": ",", "{": "(", "}": ")", "ln": "log", "^": "**"}
AS_PYTHON |= {"≠": "!=", **{word: f" {word} " for word in ("and", "or", "not", "if", "else")}}
FUNCTIONS = {"exp": math.exp, "log": math.log}


def read_aloud(line):
    """MathML as a reader with a calculator would take it."""

    def read(element):
        parts = [read(child) for child in element]
        if element.tag == "mfrac":
            return f"(({parts[0]})/({parts[1]}))"
        if element.tag == "msup":
            return f"{parts[0]}**({parts[1]})"
        text = (element.text or "").replace(" ", "")
        return AS_PYTHON.get(text, text) + "".join(parts)

    return read(ElementTree.fromstring(f"<line>{mathml(line)}</line>".replace("<wbr>", "")))


def in_numbers(text, **values):
    leaves = {name: notation.operand(value) for name, value in values.items()}
    return read_aloud([notation.formula(parse(text), leaves, in_numbers=True)])


@pytest.mark.parametrize("procedure", [each.id for each in list_procedures()])
@pytest.mark.parametrize(("sardine", "anchovy", "recruits"), [(851_554, 5_153_479, 420), (200_000, 350_000, 30)])
def test_the_numbers_shown_in_each_step_give_its_result(procedure, sardine, anchovy, recruits):
    november = {"sardine_biomass_t": sardine, "anchovy_biomass_t": anchovy}
    result = calculate(**full_season(procedure, november=november, may={"anchovy_recruits_billions": recruits}))
    steps = [step for stage in worked_stages(result.audit) for step in stage.steps]
    assert len(steps) == len(result.audit["steps"])
    for each in steps:
        shown = re.split(r"(?<![<>])=|⇒", read_aloud(each.lines[1]).removeprefix("="))[0].removesuffix("kt")
        worked = eval(shown, dict(FUNCTIONS))
        assert worked == pytest.approx(result.step(each.symbol)["value"], rel=1e-5), each.symbol


@pytest.mark.parametrize(
    ("text", "values", "shown"),
    [
        ("a - b", {"a": 1, "b": -2}, "1-(-2)"),
        ("a - (b - a)", {"a": 1, "b": 2}, "1-(2-1)"),
        ("a * (b / a)", {"a": 3, "b": 2}, "3*((2)/(3))"),
        ("(a / b) ** 2", {"a": 3, "b": 2}, "(((3)/(2)))**(2)"),
        ("a ** 2", {"a": 2.5e-7}, "(2.5*10**(-7))**(2)"),
    ],
)
def test_brackets_and_signs_leave_one_way_to_read_a_formula(text, values, shown):
    assert in_numbers(text, **values) == shown


def spelt(row):
    """Marks as one line of text, with scripts in square brackets."""

    def one(mark):
        parts = list(map(spelt, mark.parts))
        if mark.kind == "scripts":
            return parts[0] + f"_[{parts[1]}]" * bool(parts[1]) + f"^[{parts[2]}]" * bool(parts[2])
        if parts:
            return f"{mark.text}[{'|'.join(parts)}]"
        return {"operator": f" {mark.text} ", "gap": " "}.get(mark.kind, mark.text)

    return "".join(map(one, row))


def in_symbols(text, **latex):
    tree = parse(text)
    return notation.formula(tree, {each: notation.name(latex.get(each, each)) for each in tree.symbols()})


def outcome(text, values):
    try:
        value = eval(text, FUNCTIONS | values)
    except (ArithmeticError, ValueError, TypeError):
        return None
    return None if isinstance(value, complex) else float(value)


def test_any_formula_read_aloud_is_the_formula():
    random, values, computed = Random(1), {"a": 1.5, "b": -2.0, "c": 4.0}, 0
    for at in range(400):
        text = (any_number if at % 2 else any_test)(random, 3, list(values))
        shown = re.sub(r"(?<![<>!])=", "==", in_numbers(text, **values))
        assert outcome(shown, {}) == pytest.approx(outcome(text, values)), text
        computed += outcome(text, values) is not None
    assert computed > 200


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a * -b", "a (−b)"),
        ("a - -b * c", "a − (−b c)"),
        ("3 * 2 ** a", "3 × 2^[a]"),
        ("2 * (1 / 3)", "2 × [1|3]"),
        ("a / b / c", "[([a|b])|c]"),
        ("-a ** 2 + (-a) ** 2", "−a^[2] + (−a)^[2]"),
        ("0.123456789 * a", "0.123456789 a"),
        ("a == b or a != c and not a < b", "a = b or (a ≠ c and not (a < b))"),
        ("2 * (a if a >= b else b)", "2 (a if a ≥ b else b)"),
        ("share * (a + b)", "mean_share × (a + b)"),
        ("rest * a", "(1−p) a"),
    ],
)
def test_a_formula_in_symbols_cannot_be_misread(text, shown):
    assert spelt(in_symbols(text, share=r"\mathrm{mean\_share}", rest="1-p")) == shown


@pytest.mark.parametrize("form", ["({}) / 40 * a", "a / ({})", "a ** (({}) / 900)", "({}) ** 2", "min({}, a)"])
def test_a_long_formula_wraps_and_keeps_its_meaning(form):
    text = form.format(" + ".join(["a"] * 40))
    assert max(map(width, notation.wrappable(in_symbols(text, a="B_{crit}")))) < WIDEST
    assert eval(in_numbers(text, a=1.25)) == pytest.approx(eval(text, {"a": 1.25}))


@pytest.mark.parametrize(
    ("latex", "shown"),
    [
        ("B_{crit}", "B_[crit]"),
        ("B_crit", "B_[crit]"),
        ("$N_rec0$", "N_[rec0]"),
        ("x_y^2", "x_[y]^[2]"),
        ("x^2_y", "x_[y]^[2]"),
        (r"\hat\lambda_{\text{west coast}}", "^[λ]_[west coast]"),
        (r"\bar B^{\mathrm{obs}}_{y_0}", "¯[B]_[y_[0]]^[obs]"),
        (r"\Delta B'", "ΔB^[′]"),
        (r"B_{\rm lim}", "B_[lim]"),
        (r"F_{\max}", "F_[max]"),
        (r"\mathrm{tac\_\_case\_1}", "tac__case_1"),
        ("β_1", "β_[1]"),
    ],
)
def test_the_usual_latex_is_drawn(latex, shown):
    assert spelt(notation.name(latex)) == shown


@pytest.mark.parametrize(
    "latex",
    [
        r"\unknown{B}",
        "B_{crit",
        "B}",
        "B_crit_low",
        "_x",
        "B^",
        "{}",
        "\\",
        "$",
        r"\bar{}",
        AWKWARD,
        "x_{" * 20 + "x" + "}" * 20,
    ],
)
def test_other_latex_is_shown_as_it_was_typed(latex):
    row = notation.name(latex)
    assert {mark.kind for mark in row} == {"text"}
    assert spelt(row) == latex


def test_conditions_are_said_with_any_label():
    steps = {
        "low": step("anchovy_biomass < 600", "test", label="test for a low biomass"),
        "high": step("anchovy_biomass > 900", "test", label="the stock is large"),
        "tac": [("low", "0"), ("high", "9"), *((f"anchovy_biomass < {700 + n}", "1") for n in range(6)), "2"],
    }
    said = [conditions_in_words(tests) for tests, _ in cases(rule(steps).graph().quantities["tac"].formula)]
    assert said[2] == "without a low biomass, where “stock is large” fails, where anchovy_biomass < 700 holds"
    assert said[-2:] == ["where 7 earlier tests fail, where anchovy_biomass < 705 holds", "where 8 earlier tests fail"]


def test_a_symbol_has_its_bar_and_scripts():
    assert re.sub(r"</?mrow>| [a-z]+=\"[^\"]*\"", "", mathml([notation.name(r"\bar{N}^{A}_{y-1}")])) == (
        "<math><msubsup><mover><mi>N</mi><mo>¯</mo></mover><mi>y</mi><mo>−</mo><mn>1</mn><mi>A</mi></msubsup></math>"
    )


def test_no_symbol_of_any_procedure_is_left_as_latex():
    for procedure in list_procedures():
        for quantity in procedure.graph(["announced_sardine_tac", "announced_anchovy_tac"]).quantities.values():
            if quantity.unit != "test":
                assert not re.search(r"[\\{}^_]", mathml([notation.name(quantity.latex)])), quantity.latex


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("-a ** b", "-(a^b)"),
        ("(-a) ** b", "(-a)^b"),
        ("a / (b * c)", "a/(b*c)"),
        ("a < b and b <= c", "AND(a<b,b<=c)"),
        ("log(max(a, b))", "LN(MAX(a,b))"),
    ],
)
def test_a_spreadsheet_formula_keeps_the_order_of_evaluation(text, formula):
    cells = {name: name for name in "abc"}
    assert Translation(cells, (), (), set_apart=None, any_powers=False).of(parse(text)) == formula
