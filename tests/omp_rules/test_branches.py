"""Every branch of every procedure, against values worked out apart from `omp_rules`.

A case states its own arithmetic for one procedure. It is then run again under each procedure and reading that it
fits, against `by_the_papers`, and those runs together must reach every branch.
"""

import ast
import math
from functools import cache
from itertools import product

import pytest

from omp_rules import calculate, get_procedure
from omp_rules.engine.graph import cases
from omp_rules.quantities import READINGS
from tests.omp_rules import by_the_papers
from tests.omp_rules.rule_cases import OMP_08, PROCEDURES, load, on_paper, request, result

CASES = [case for name in ("sardine", "anchovy_initial", "anchovy_mid_year") for case in load(name)["case"]]
FUNCTIONS = {"__builtins__": {}, "exp": math.exp, "log": math.log, "min": min, "max": max}


def expected_limits(case):
    working = {}
    for name, arithmetic in case.get("working", {}).items():
        working[name] = eval(arithmetic, FUNCTIONS, working)
    return {
        (stage, name): by_the_papers.tonnes(eval(str(arithmetic), FUNCTIONS, working) / 1000)
        for stage, limits in case["expect"].items()
        for name, arithmetic in limits.items()
    }


@pytest.mark.parametrize("case", CASES, ids=[case["rule"] for case in CASES])
def test_case(case):
    options = {"parameters": case.get("parameters"), "readings": case.get("readings")}
    outcome = result(case["procedure"], **options, **case.get("given", {}))
    expected = expected_limits(case)
    assert {(stage, name): outcome.limits[stage][name] for stage, name in expected} == expected
    declared = outcome.exceptional_circumstances
    assert {f"{stage} {species}" for stage in declared for species, yes in declared[stage].items() if yes} == set(
        case.get("exceptional", ())
    )


def all_readings(procedure):
    names = list(get_procedure(procedure).readings)
    return [dict(zip(names, choice, strict=True)) for choice in product(*(READINGS[name].options for name in names))]


@cache
def runs(procedure):
    """Each case that fits the procedure, as (request, result): with no reading changed, and with each one changed."""
    known = get_procedure(procedure)
    defaults = {name: choice.value for name, choice in known.readings.items()}
    readings = [each for each in all_readings(procedure) if len(each.items() - defaults.items()) <= 1]
    requests = [
        request(procedure, parameters=case.get("parameters"), readings=reading, **case.get("given", {}))
        for case in CASES
        if case.get("parameters", {}).keys() <= known.parameters.keys()
        for reading in readings
    ]
    return [(each, calculate(**each)) for each in requests]


def steps_taken(procedure):
    return [step for _, outcome in runs(procedure) for step in outcome.audit["steps"]]


def steps_possible(procedure):
    announcements = ((), ("announced_sardine_tac", "announced_anchovy_tac"))
    graphs = [get_procedure(procedure).graph(*each) for each in product(announcements, all_readings(procedure))]
    return [(step, *case) for graph in graphs for step in graph.steps for case in cases(step.formula)]


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_every_case_agrees_with_the_papers_under_every_procedure_and_reading(procedure):
    for given, outcome in runs(procedure):
        expected = on_paper(given)
        assert outcome.limits == expected.limits, given
        assert outcome.exceptional_circumstances == expected.exceptional, given


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_the_cases_reach_every_equation_by_every_route(procedure):
    possible = {
        (step.symbol, applied.equation.name, tuple((test.symbol, outcome) for test, outcome in conditions))
        for step, conditions, applied in steps_possible(procedure)
    }
    reached = {(s["symbol"], s["equation_name"], tuple(s["conditions"].items())) for s in steps_taken(procedure)}
    assert reached == possible


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_the_cases_find_every_constraint_slack_and_held_from_each_side(procedure):
    constraints = {applied.equation.name for *_, applied in steps_possible(procedure) if applied.equation.constrains}
    # An announcement is only ever a floor.
    possible = set(product(constraints, (None, "lower", "upper"))) - {("announced_sardine_floor", "upper")}
    assert {(step["equation_name"], step["bound"]) for step in steps_taken(procedure) if "bound" in step} == possible


@cache
def choices(expression):
    """Each `min` and `max` in an expression, with its arguments compiled."""
    calls = [node for node in ast.walk(ast.parse(expression, mode="eval")) if isinstance(node, ast.Call)]
    return [
        (call.func.id, [compile(ast.Expression(argument), "argument", "eval") for argument in call.args])
        for call in calls
        if call.func.id in ("min", "max")
    ]


# (equation, which min or max, which argument): clamps that the test leading to the equation keeps from ever acting.
NEVER_DECIDES = {
    ("sardine_smoothing_weight", 0, 1),  # A weight over 1 needs a biomass over the smoothing threshold.
    ("buffer_initial_tac", 0, 1),  # A biomass under the threshold is exceptional, unless a simulation says not.
}
# Under OMP-08's Exceptional Circumstances the usual floor is never worked out, so its weight is never negative.
NEVER_DECIDES_AFTER_2004 = {("sardine_smoothing_weight", 1, 1)}


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_every_argument_of_every_min_and_max_decides_some_case(procedure):
    possible, decided = set(), set()
    for step in steps_taken(procedure):
        for which, (function, arguments) in enumerate(choices(step["expression"])):
            values = [eval(argument, FUNCTIONS, step["operands"]) for argument in arguments]
            possible |= {(step["equation_name"], which, position) for position in range(len(values))}
            if values.count(winner := FUNCTIONS[function](values)) == 1:
                decided.add((step["equation_name"], which, values.index(winner)))
    after_2004 = by_the_papers.PROCEDURES[procedure].family == "2008"
    excused = NEVER_DECIDES | (NEVER_DECIDES_AFTER_2004 if after_2004 else set())
    assert possible - decided == possible & excused


@pytest.mark.parametrize(
    ("parameter", "stage", "test", "holds_at_equality"),
    [
        ("anchovy_threshold", "revised", "anchovy_exceptional_revised", False),
        ("anchovy_threshold", "final", "anchovy_exceptional_final", False),
        ("boost_start", "final", "anchovy_boosted", True),
        ("boost_end", "final", "anchovy_fully_boosted", True),
    ],
)
def test_a_projection_exactly_at_a_threshold_counts_as_reaching_it(parameter, stage, test, holds_at_equality):
    # No survey lands a projection on a round number, so the threshold is moved onto the projection.
    projected = result(OMP_08).step(f"anchovy_projected_biomass_{stage}")["value"]
    fixed = {"boost_end": 5000, "anchovy_band": 0}
    # A threshold over the November biomass would cut the initial TAC, so that is announced.
    for threshold, holds in ((projected, holds_at_equality), (math.nextafter(projected, 1e9), not holds_at_equality)):
        outcome = result(OMP_08, parameters=fixed | {parameter: threshold}, announced_anchovy_t=120_000)
        assert outcome.step(test)["value"] is holds


@pytest.mark.parametrize(
    ("day", "months"), [("05-01", 0), ("05-18", 17 / 31), ("05-31", 30 / 31), ("06-16", 1.5), ("07-01", 2)]
)
def test_a_survey_date_is_whole_months_since_1_may_and_the_share_of_its_month_gone(day, months):
    given = request(OMP_08)
    del given["may"]["survey_start_months"]
    given["may"]["survey_start"] = f"2010-{day}"
    assert calculate(**given).limits == on_paper(request(OMP_08, months=months)).limits
