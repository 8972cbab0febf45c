"""The workbook of a procedure with its own formulae, recomputed by LibreOffice."""

import math
import re
from itertools import accumulate
from random import Random

import pytest
from openpyxl.formula import Tokenizer

from omp_rules import InputError, calculate
from service.reports.formats import write_report
from tests.service.reports.own_rules import (
    COASTS_SEASON,
    any_number,
    any_test,
    coasts,
    largest_rules,
    own_input,
    parameter,
    rule,
    step,
)
from tests.service.reports.spreadsheets import cell, errors_in, limits_in, loaded, misstored, recompute

NO_RESULT = {"initial": {"anchovy_tac_t": "no result"}}
# Each: a formula, the values then typed for x and y, and the TAC in kt, if there is one. `share` is 100 x / y.
EDGES = {
    "zero to the zero": ("x ** y", 0, 0, 1),
    "zero to a negative power": ("min(x ** y, 5)", 0, -1, None),
    "cube root of a negative": ("10 + x ** (1 / y)", -8, 3, None),
    "fifth root of a negative": ("10 + x ** 0.2", -32, 0, None),
    "nearly whole power of a negative": ("10 + x ** (0.3 / y)", -2, 0.1, None),
    "whole power of a negative": ("10 + x ** y", -2, 3, 2),
    "vanishing power": ("5 + x ** y", 0.5, 3000, 5),
    "minus a square": ("10 + -x ** 2", 3, 0, 1),
    "negative power": ("x ** -y", 2, 2, 0.25),
    "guarded by and": ("1 if y != 0 and x / y > 1 else 2", 1, 0, 2),
    "guarded by or": ("1 if y == 0 or log(y) > 1 else 2", 1, 0, 1),
    "guarded step": ("share if y > 0 else 7", 1, 0, 7),
    "step guarded by and": ("1 if y > 0 and share > 1 else 2", 1, 0, 2),
    "dash in min": ("min(share, 350)", 1, 0, None),
    "dash in a comparison": ("1 if share > 0 else 2", 1, 0, None),
    "dash in an exact comparison": ("1 if 5 <= share else 2", 1, 0, None),
    "dash in an equality": ("1 if 5 == share else 2", 1, 0, None),
    # In binary, 0.07 x 100 is 7.000000000000001.
    "just above": ("1 if x * 100 > y else 2", 0.07, 7, 1),
    "just unequal": ("1 if x * 100 == y else 2", 0.07, 7, 2),
    "just not within": ("1 if share <= 7 else 2", 0.07, 1, 2),
    "negative limit": ("x - y", 1, 2, None),
    "too large": ("exp(x) + y", 240, 0, None),
}
NAMES = [
    *("b1", "r", "c", "rc", "tac1", "R1C1", "r2d2", "c1_x", "xfd1048576", "TRUE", "false", "AND", "Not", "IF", "SUM"),
    *("pi", "e", "e5", "inf", "NaN", "delta", "GESTEP", "MIN", "a", "A", "aB", "Ab", "AB", "Steps", "Print_Area"),
    *("inputs", "parameters", "inputs_original", "uses", "all_computed", "workbook_state", "anchovy_biomass_t"),
    *("limit_initial_anchovy_tac_t", "exceptional_initial_anchovy", "tac_use", "tac_case_1", "TAC", "tac_case_2_use"),
]
NUMBERS, TESTS = ["x", "y", "k", "quotient"], ["positive", "large"]
TYPED = [{"x": 2.5, "y": 1.5}, {"x": -3, "y": 0}, {"x": 0, "y": -2}, {"x": 2, "y": 2}]
INPUTS = {"x": own_input(), "y": own_input()}


def written(procedure, **request):
    return write_report("xlsx", calculate(procedure, year=2020, **request))


def edge(formula):
    return rule({"share": step("100 * x / y", "index"), "tac": formula}, inputs=INPUTS)


def with_names(as_steps):
    """The nth name is worth n, and counts n times, so that no two can be mistaken for each other unnoticed."""
    total = " + ".join(f"{n} * {name}" for n, name in enumerate(NAMES, 1))
    tac = {"tac": [("anchovy_biomass * 2 == 0", "0"), f"anchovy_biomass + {total}"]}
    if as_steps:
        return rule({name: step(str(n), "index") for n, name in enumerate(NAMES, 1)} | tac)
    return rule(tac, parameters={name: parameter(n) for n, name in enumerate(NAMES, 1)})


def generated(seed, count=25):
    """Formulae of which `pick` chooses the one that sets the TAC. Each has a cell, whether it is chosen or not."""
    random, steps = Random(seed), {}
    while len(steps) < count:
        formula = any_number(random, 4, NUMBERS, TESTS)
        if len(steps) % 3 == 0:
            formula = f"{any_number(random, 1, NUMBERS)} if {any_test(random, 3, NUMBERS, TESTS)} else 9"
        if len(formula) < 500:
            steps[f"formula_{len(steps)}"] = step(formula, "index")
    tac = [*((f"pick == {n}", f"500 + min(max({name}, -600), 600)") for n, name in enumerate(steps)), "1"]
    shared = {
        "quotient": step("x / y", "index"),
        "positive": step("y > 0", "test"),
        "large": step("log(x) > 0.8", "test"),
    }
    procedure = rule(
        shared | steps | {"tac": tac}, inputs=INPUTS | {"pick": own_input()}, parameters={"k": parameter(-0.75)}
    )
    return procedure, {name: each["formula"] for name, each in steps.items()}


def service_limits(procedure, **others):
    try:
        return calculate(procedure, year=2020, other_inputs=others).limits
    except InputError:
        return NO_RESULT


@pytest.fixture(scope="module")
def samples():
    return {seed: generated(seed) for seed in range(4)}


@pytest.fixture(scope="module")
def largest():
    november, may = {"anchovy_biomass_t": 2_000_000}, {}
    rules = {name: make() for name, make in largest_rules().items()}
    return {name: (each, written(each, november=november, may=may)) for name, each in rules.items()}


@pytest.fixture(scope="module")
def recomputed(tmp_path_factory, samples, largest):
    edits = {
        name: (written(edge(formula), other_inputs={"x": 2, "y": 1}), {"x": x, "y": y})
        for name, (formula, x, y, _) in EDGES.items()
    }
    for as_steps in (True, False):
        content = written(with_names(as_steps), november={"anchovy_biomass_t": 1_000_000})
        edits[f"names {as_steps}"] = (content, {"anchovy_biomass_t": 2_000_000})
    for seed, (procedure, _) in samples.items():
        content = written(procedure, other_inputs=TYPED[0] | {"pick": -1})
        edits |= {f"sample {seed} {at}": (content, typed | {"pick": 5 * at + seed}) for at, typed in enumerate(TYPED)}
    edits |= {name: (content, {"anchovy_biomass_t": 2_550_000}) for name, (_, content) in largest.items()}
    content = write_report("xlsx", calculate(coasts(), **COASTS_SEASON))
    edits |= {
        "coasts": (content, {}),
        "coasts changed": (content, {"anomaly": -2, "slope": -10, "announced_round_herring_tac_t": 60_000}),
        "coasts negative": (content, {"sardine_west_biomass_t": -1}),
        "constant": (written(rule({"tac": "120"})), {}),
    }
    return recompute(tmp_path_factory.mktemp("workbooks"), edits)


@pytest.mark.parametrize("name", EDGES)
def test_where_a_spreadsheet_has_its_own_arithmetic_the_workbook_follows_the_service(recomputed, name):
    formula, x, y, kt = EDGES[name]
    expected = NO_RESULT if kt is None else {"initial": {"anchovy_tac_t": 1000 * kt}}
    book = recomputed(name)
    assert limits_in(book) == service_limits(edge(formula), x=x, y=y) == expected
    assert errors_in(book) == {}
    if name.startswith("dash"):
        assert cell(book, "tac").value == "–"


@pytest.mark.parametrize("as_steps", [True, False])
def test_any_name_has_a_cell_of_its_own(recomputed, as_steps):
    book, count = recomputed(f"names {as_steps}"), len(NAMES)
    squares = count * (count + 1) * (2 * count + 1) // 6
    assert limits_in(book) == {"initial": {"anchovy_tac_t": 1000 * (2000 + squares)}}
    assert [cell(book, name).value for name in ("_b1", "a", "_A", "tac_use")] == [1, 24, 25, 40]
    assert len({name.lower() for name in book.defined_names}) == len(book.defined_names)


def by_python(formula, x, y):
    """Python's own reading of a formula, in which a step is worked out only where it is reached."""
    for name, meaning in {"quotient": "(x / y)", "positive": "(y > 0)", "large": "(log(x) > 0.8)"}.items():
        formula = formula.replace(name, meaning)

    class Real(float):
        def __rpow__(self, base):
            return math.pow(base, self)

    known = {"x": x, "y": y, "k": -0.75, "exp": math.exp, "log": math.log, "Real": Real}
    try:
        return pytest.approx(
            eval(re.sub(r"\*\* (\(x / y\)|\(-\(x / y\)\)|\([^()]*\)|[\w.]+)", r"** Real(\1)", formula), known)
        )
    except (ArithmeticError, ValueError):
        return "–"


@pytest.mark.parametrize("at", range(len(TYPED)))
def test_generated_formulae_give_the_values_and_limits_of_the_service(recomputed, samples, at):
    for seed, (procedure, formulae) in samples.items():
        book = recomputed(f"sample {seed} {at}")
        assert limits_in(book) == service_limits(procedure, **TYPED[at], pick=5 * at + seed)
        for name, formula in formulae.items():
            assert cell(book, name).value == by_python(formula, **TYPED[at]), formula


def test_limits_of_any_name_and_stage_follow_negative_inputs_and_announcements(recomputed):
    # West: 0.1 x 400 - 10 x -2. South: 0.05 x 600. Round herring: announced, then 2 more for each billion recruits.
    coastal = {"sardine_west_tac_t": 60_000, "sardine_south_tac_t": 30_000}
    assert limits_in(recomputed("coasts changed")) == {
        "initial": coastal | {"round_herring_tac_t": 100_000},
        "revised": coastal | {"sardine_south_tac_t": 25_000, "round_herring_tac_t": 70_000, "juvenile_tab_t": 5000},
    }
    assert set(limits_in(recomputed("coasts negative"))["revised"].values()) == {"no result"}
    assert misstored(write_report("xlsx", calculate(coasts(), **COASTS_SEASON)), recomputed("coasts")) == {}


def test_a_rule_needs_no_input_and_no_parameter(recomputed):
    book = recomputed("constant")
    assert limits_in(book) == {"initial": {"anchovy_tac_t": 120_000}}
    assert cell(book, "workbook_state").value.startswith("The inputs")
    assert "exceptional_initial_sardine" not in book.defined_names


def test_only_what_the_service_accepts_can_be_typed():
    book = loaded(write_report("xlsx", calculate(coasts(), **COASTS_SEASON)))

    def allowed(name):
        typed = cell(book, name)
        [found] = (each for each in typed.parent.data_validations.dataValidation if typed.coordinate in each.sqref)
        return float(found.formula1), float(found.formula2)

    names = ("anomaly", "slope", "west_share", "sardine_west_biomass_t")
    assert list(map(allowed, names)) == [(-1e15, 1e15), (-1e15, 1e15), (0, 1), (0, 1e15)]


def most_arguments(formula):
    open_calls, most = [], 0
    for token in Tokenizer(formula).items:
        if token.type == "FUNC" and token.subtype == "OPEN":
            open_calls.append(1)
        elif token.type == "FUNC":
            most = max(most, open_calls.pop())
        elif token.type == "SEP":
            open_calls[-1] += 1
    return most


def test_the_largest_files_stay_within_the_limits_of_excel_and_recalculate(recomputed, largest):
    for name, (procedure, content) in largest.items():
        book = loaded(content, values=False)
        formulae = [each.value for sheet in book for row in sheet.iter_rows() for each in row if each.data_type == "f"]
        assert max(map(len, formulae)) <= 8192
        assert max(max(accumulate((sign == "(") - (sign == ")") for sign in each)) for each in formulae) <= 64
        assert max(map(most_arguments, formulae)) <= 255
        assert max(map(len, book.defined_names)) <= 255
        expected = calculate(procedure, year=2020, november={"anchovy_biomass_t": 2_550_000}, may={})
        assert limits_in(recomputed(name)) == expected.limits, name
