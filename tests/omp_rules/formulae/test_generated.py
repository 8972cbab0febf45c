"""Generated formulae. `OMP_FUZZ_EXAMPLES` makes the run as long as you like."""

import math
import os

import numpy as np
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from omp_rules import InputError
from omp_rules.arrays import ArraySeason
from omp_rules.engine.parsing import Unreadable, parse, parse_formula
from omp_rules.engine.rendering import to_latex, to_python
from tests.omp_rules.own_files import own, run, step

SEEDED = settings(
    max_examples=int(os.environ.get("OMP_FUZZ_EXAMPLES", "150")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
TOKENS = [*"+-*/^()<>=!,. \n\0#'[_é", "**", "<=", "==", "if", "else", "and", "or", "not", "min", "max", "exp", "abs"]
TOKENS += ["mean", "x", "y", "1", "0", "2.5", "1e5", "1e", "0x1", "True", "is", "await", "match", "9" * 30]
POINTS = [(x, y) for x in (0.0, 1.0, -2.0, 0.3) for y in (0.0, 1.0, 700.0)]
INPUTS = {name: {"unit": "index", "label": name} for name in "xy"}


def joined(pattern, *parts):
    return st.tuples(*parts).map(lambda texts: pattern.format(*texts))


def conditions(numbers):
    compared = joined("({} {} {})", numbers, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), numbers)
    return (
        compared
        | joined("(not {})", compared)
        | joined("({} {} {})", compared, st.sampled_from(["and", "or"]), compared)
    )


def formulae(*names):
    return st.recursive(
        st.sampled_from([*names, *names, "0", "1", "2", "0.5"]),
        lambda inner: st.one_of(
            joined("({} {} {})", inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
            joined("{} {} {}", inner, st.sampled_from(["+", "-", "*", "/"]), inner),
            joined("{}({})", st.sampled_from(["-", "exp", "log"]), inner),
            joined("{}({}, {})", st.sampled_from(["min", "max"]), inner, inner),
            joined("({} if {} else {})", inner, conditions(inner), inner),
        ),
        max_leaves=10,
    )


@SEEDED
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join) | st.text(max_size=30) | formulae("x", "y"))
def test_any_text_is_refused_at_a_place_or_reads_back_from_its_audit_as_the_same_tree(text):
    try:
        tree = parse_formula(text)
    except Unreadable as error:
        assert 0 <= error.at <= len(text)
    else:
        assert parse(to_python(tree)) == tree
        assert to_latex(tree, str)


def by_python(formula, **values):
    """Python's own evaluation, in which a step is computed only if it is reached. None where there is no value."""
    try:
        value = eval(formula, {"__builtins__": {}, "min": min, "max": max, "exp": math.exp, "log": math.log}, values)
    except (ArithmeticError, ValueError, TypeError):
        return None
    return None if isinstance(value, complex) else value


@SEEDED
@given(formulae("x", "y"), formulae("x", "y", "inner"))
def test_the_number_the_array_the_audit_and_python_agree(inner, outer):
    steps = {"inner": step(inner, "index"), "outer": step(outer, "index"), "tac": "max(0, min(outer, 1))"}
    try:
        procedure = own(steps, inputs=INPUTS)
    except InputError as error:
        assume(not any(limit in str(error) for limit in ("a power must be", "split it into steps")))
        raise
    x, y = np.array(POINTS).T
    arrays = ArraySeason(procedure, x=x, y=y)["outer"]
    for (x, y), from_array in zip(POINTS, arrays, strict=True):
        expected = by_python(outer.replace("inner", f"({inner})"), x=x, y=y)
        try:
            number = run(procedure, other_inputs={"x": x, "y": y}).step("outer")["value"]
        except InputError as error:
            # We are stricter than Python with vast and complex numbers on the way to a result.
            assert expected is None or "too large" in str(error) or "or power" in str(error)
            assert math.isnan(from_array) or "too large" in str(error)
        else:
            assert math.isclose(number, expected, rel_tol=1e-9, abs_tol=1e-12)
            assert math.isclose(number, from_array, rel_tol=1e-9, abs_tol=1e-12)
