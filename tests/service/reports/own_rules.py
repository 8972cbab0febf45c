"""Procedures with their own formulae, written out or generated."""

import tomli_w

from omp_rules import get_procedure
from omp_rules.authoring.exporting import export_procedure
from omp_rules.authoring.reading import parse_procedure

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
COASTS_SEASON = {
    "year": 2020,
    "november": {"sardine_west_biomass_t": 400_000, "sardine_south_biomass_t": 600_000},
    "other_inputs": {"anomaly": -0.5},
    "may": {"sardine_recruits_billions": 5},
    "announced": {"round_herring_tac_t": 90_000, "sardine_south_tac_t": 25_000},
}


def exported(built_in):
    return parse_procedure(export_procedure(get_procedure(built_in)).encode())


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


def coasts():
    """Sardine by coast, with limits of its own, one of which starts in June."""
    return rule(
        {
            "warm": step("anomaly > 0", "test", label="the sea is warm"),
            "west": step("west_share * sardine_west_biomass + slope * anomaly", label="west TAC", number="W1"),
            "south": step("min(0.05 * sardine_south_biomass, 2 * 20) if not warm else 0", label="south TAC"),
            "herring": step("100", label="round herring TAC"),
            "per_billion": step("2", "kt per billion", label="top-up rate"),
            "later": step("set_initial_round_herring_tac + per_billion * sardine_recruits", label="June TAC"),
            "juveniles": step([("sardine_recruits < 1", "0"), "min(sardine_recruits * 1, 8)"], label="juvenile TAB"),
        },
        {
            "initial": {"sardine_west_tac_t": "west", "sardine_south_tac_t": "south", "round_herring_tac_t": "herring"},
            "revised": {"round_herring_tac_t": "later", "juvenile_tab_t": "juveniles"},
        },
        inputs={"anomaly": own_input("°C", label="November sea temperature anomaly", latex=r"\Delta T")},
        parameters={
            "west_share": parameter(0.1, "share", label="share of the west stock"),
            "slope": parameter(-4, "kt per °C", label="response to warming"),
        },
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


def long_name(letter, number):
    return f"{letter}_{number}_".ljust(60, "x")


def largest_rules():
    """Makers of files at the limits of what the rules accept. Each takes the November anchovy biomass alone."""
    wide, tests = [long_name("p", n) for n in range(28)], [long_name("t", n) for n in range(29)]
    base, low = long_name("b", 0), long_name("t", 0)
    fraction, tower, logic = "a", "a", "t"
    for _ in range(9):
        fraction, tower = f"a / (1 + {fraction})", f"(a ** {tower}) ** 0.3"
    for _ in range(15):
        logic = f"({logic}) {'or' if 'and' in logic[-20:] else 'and'} " + " and ".join(["t"] * 6) + " and 1 / a > 0"
    small = {"a": step("anchovy_biomass / 4000", "index"), "t": step("anchovy_biomass > 0", "test")}
    shared = {base: "anchovy_biomass / 10", low: step("anchovy_biomass < 100", "test")}
    said = {"label": "long label " * 18, "source": "long source " * 20, "says": "{value} is said. " * 30}
    return {
        "wide": lambda: rule(
            small
            | {
                "many": f"min({', '.join(['a'] * 299)})",
                "any": step(" or ".join(["t"] * 299), "test"),
                "sum": " + ".join(["a"] * 150),
                "doubled": f"abs(abs({' + '.join(wide)}))",
                "tac": "many + sum + doubled if any else 0",
            },
            parameters={name: parameter(n - 9.5) for n, name in enumerate(wide)},
        ),
        "deep": lambda: rule(
            small | {"x": fraction, "y": tower, "z": step(logic, "test"), "tac": "100 * (x + y) if z else 1"}
        ),
        "chain": lambda: rule(
            {"s0": "anchovy_biomass", **{f"s{n}": f"s{n - 1} + 1" for n in range(1, 198)}, "tac": "s197" + " + 1" * 149}
        ),
        "steps": lambda: rule(
            shared
            | {
                f"s{n}": step(f"max({base} - {n}, 0) / 7 + {base} * 0.5 + anchovy_biomass / 3 + 1", **said)
                for n in range(490)
            }
            | {f"sum{n}": " + ".join(f"s{at}" for at in range(n, 490, 5)) for n in range(5)}
            | {"tac": "(sum0 + sum1 + sum2 + sum3 + sum4) / 500"}
        ),
        "cases": lambda: rule(
            shared
            | {name: step(f"anchovy_biomass < {100 * n + 100}", "test", **said) for n, name in enumerate(tests)}
            | {
                long_name("s", n): step([*((test, f"{n} + {at}") for at, test in enumerate(tests)), base], **said)
                for n in range(48)
            },
            {"initial": {long_name("l", n)[:58] + "_t": long_name("s", n) for n in range(30)}}
            | {
                stage: {long_name("l", n)[:58] + "_t": long_name("s", n) for n in range(first, first + 9)}
                for stage, first in (("revised", 30), ("final", 39))
            },
        ),
    }
