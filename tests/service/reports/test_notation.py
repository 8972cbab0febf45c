import math
import re
from xml.etree import ElementTree

import pytest

from omp_rules import calculate, list_procedures
from omp_rules.engine.parsing import parse
from service.reports import notation
from service.reports.mathml import mathml
from service.reports.workbook.formulas import to_spreadsheet
from service.reports.working import worked_stages
from tests.service.reports.cases import full_season

AS_PYTHON = {"−": "-", "×": "*", "≤": "<=", "≥": ">=", ";": ",", "{": "(", "}": ")", "ln": "log", "and": " and "}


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
    for step in steps:
        shown = re.split(r"(?<![<>])=|⇒", read_aloud(step.lines[1]).removeprefix("="))[0].removesuffix("kt")
        worked = eval(shown, {"exp": math.exp, "log": math.log})
        assert worked == pytest.approx(result.step(step.symbol)["value"], rel=1e-5), step.symbol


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
    assert to_spreadsheet(parse(text)) == formula
