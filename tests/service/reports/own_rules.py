"""Procedures with their own formulae, written out or generated."""

import tomli_w

from omp_rules.authoring.reading import parse_procedure

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


def step(formula, unit="kt", **more):
    """A formula, or a list of cases as (when, formula) with the last formula alone."""
    if isinstance(formula, list):
        more["cases"] = [*({"when": when, "formula": then} for when, then in formula[:-1]), {"formula": formula[-1]}]
    else:
        more["formula"] = formula
    return {"label": "amount", "unit": unit, "source": "Made up", **more}


def parameter(value, unit="index", **more):
    return {"value": value, "unit": unit, "label": "constant", "source": "Made up", **more}


def own_input(unit="index", **more):
    return {"unit": unit, "label": "index", **more}


def rule(steps, limits=None, **sections):
    """Unless `limits` says otherwise, the step `tac` is the initial anchovy TAC."""
    steps = {name: each if isinstance(each, dict) else step(each) for name, each in steps.items()}
    limits = limits or {"initial": {"anchovy_tac_t": "tac"}}
    return parse_procedure(
        tomli_w.dumps({"id": "own", "title": "Own", "steps": steps, "limits": limits, **sections}).encode()
    )


def any_number(random, depth, numbers, tests=()):
    """A formula with every bracket written, so that its meaning rests on no rule of precedence."""
    if depth == 0 or random.random() < 0.1:
        return random.choice([*numbers, *numbers, "0", "2", "0.5", "3"])
    a, b, c = (any_number(random, depth - 1, numbers, tests) for _ in range(3))
    power = random.choice(["2", "0.5", "(-1)", "(1 / 3)", random.choice(numbers), f"(-{random.choice(numbers)})"])
    forms = [f"({a} {sign} {b})" for sign in "++--**//"]
    forms += [f"(-{a})", f"({a} ** {power})", f"min({a}, {b})", f"max({a}, {b}, {c})", f"exp(min({a}, 3))", f"log({a})"]
    if random.random() < 0.15:
        return f"({a} if {any_test(random, depth - 1, numbers, tests)} else {b})"
    return random.choice(forms)


def any_test(random, depth, numbers, tests=()):
    if tests and random.random() < 0.25:
        return random.choice(tests)
    if depth <= 1 or random.random() < 0.3:
        a, b = (any_number(random, min(depth, 1), numbers, tests) for _ in range(2))
        return f"({a} {random.choice(COMPARISONS)} {b})"
    a, b, c = (any_test(random, depth - 1, numbers, tests) for _ in range(3))
    return random.choice(
        [f"({a} and {b})", f"({a} or {b})", f"({a} or {b} or {c})", f"(not {a})", f"({a} if {b} else {c})"]
    )
