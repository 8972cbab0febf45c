"""An audit's steps and symbols, ready to typeset. Everything comes from the audit itself."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from omp_rules.audit.shape import Audit, AuditStep
from omp_rules.engine.evaluation import evaluate
from omp_rules.engine.expression import Expression
from omp_rules.engine.graph import STAGES
from omp_rules.engine.parsing import parse
from omp_rules.units import format_number, format_quantity
from service.reports import notation
from service.reports.notation import EQUALS, Line, Mark, Row, wrappable
from service.reports.wording import BASES, STAGE_NAMES, capital, listed, said_unit

_LONGEST_BOUND = 60
_LONGEST_REPEATED = 100


class WorkedStep(NamedTuple):
    """`lines` are the formula in symbols, then in numbers with its result. A test seldom has a `name`."""

    number: int
    symbol: str
    title: str
    citation: str
    basis: str
    explanation: str
    bound: str
    name: Line
    lines: list[Line]


class WorkedStage(NamedTuple):
    title: str
    steps: list[WorkedStep]


class Symbol(NamedTuple):
    name: Line
    meaning: str
    value: str
    basis: str
    source: str


class _Known(NamedTuple):
    """A quantity that a step may use. Only a step has a `number`."""

    name: Row
    label: str
    unit: str
    number: int = 0


def worked_stages(audit: Audit) -> list[WorkedStage]:
    known: dict[str, _Known] = {
        symbol: _Known(notation.name(entry["latex"]), entry["description"], entry["unit"])
        for symbol, entry in {**audit["procedure"]["parameters"], **audit["inputs"]}.items()
    }
    in_order = sorted(audit["steps"], key=lambda step: STAGES.index(step["stage"]))
    for number, step in enumerate(in_order, 1):
        known[step["symbol"]] = _Known(notation.name(step["symbol_latex"]), step["description"], step["unit"], number)
    operands = {symbol for step in in_order for symbol in step["operands"]}
    # Our own equations say in their sentences why they apply.
    has_formulae = bool(audit["procedure"].get("steps"))
    stages: dict[str, list[WorkedStep]] = {}
    for number, step in enumerate(in_order, 1):
        name = known[step["symbol"]].name
        if step["unit"] == "test":
            name = [*name, Mark("comma", ":")] if step["symbol"] in operands else []
        stages.setdefault(step["stage"], []).append(
            WorkedStep(
                number=number,
                symbol=step["symbol"],
                title=capital(step["description"]),
                citation=citation(step["equation"], _source(step)),
                basis="" if step["basis"] == "published" else BASES[step["basis"]],
                explanation=step["explanation"] + _why(step["conditions"], known) * has_formulae,
                bound=_bound(step, known, has_formulae),
                name=wrappable(name) if name else [],
                lines=_lines(step, known),
            )
        )
    return [WorkedStage(STAGE_NAMES[stage], steps) for stage, steps in stages.items()]


def _source(step: AuditStep) -> str:
    """A part of a file's step repeats only the start of that step's source, since there may be dozens of parts."""
    source = step["source"]
    return f"{source[:_LONGEST_REPEATED]}…" if "__part_" in step["symbol"] and source[_LONGEST_REPEATED:] else source


def _why(conditions: Mapping[str, bool], known: Mapping[str, _Known]) -> str:
    said = []
    for outcome in (True, False):
        if numbers := [str(known[test].number) for test, holds in conditions.items() if holds == outcome]:
            steps = f"steps {listed(numbers)} give" if numbers[1:] else f"step {numbers[0]} gives"
            said.append(f"{steps} {format_quantity(outcome, 'test')}")
    return f" This case applies because {', and '.join(said)}." if said else ""


def _bound(step: AuditStep, known: Mapping[str, _Known], has_formulae: bool) -> str:
    if not (bound_by := step.get("bound_by")):
        return ""
    named = f"the {known[bound_by].label}" if bound_by in known else bound_by
    if not has_formulae:
        return f"It was set by {named}."
    # A file's `min` or `max` may be only a part of its formula, and the explanation has any long bound in full.
    held = f"{'An upper' if step['bound'] == 'upper' else 'A lower'} bound held"
    return f"{held}: {named}." if bound_by in known or len(named) <= _LONGEST_BOUND else f"{held}."


def citation(number: str, source: str) -> str:
    """Equations that a paper does not number are filed under a word, which is no use to a reader."""
    return f"{source}, eq. {number}" if any(character.isdecimal() for character in number) else source


def _lines(step: AuditStep, known: Mapping[str, _Known]) -> list[Line]:
    tree, operands = parse(step["expression"]), step["operands"]
    digits = _digits(tree, operands)
    values = {
        each: [_answer(value)] if known[each].unit == "test" else notation.operand(value, digits)
        for each, value in operands.items()
    }
    symbols = notation.formula(tree, {each: known[each].name for each in operands})
    numbers = notation.formula(tree, values, in_numbers=True)
    if tree.operator == "if":  # Or its last value would seem to be the one that equals the result.
        numbers = notation.bracketed(numbers)
    if step["unit"] == "test":
        return [wrappable(symbols), wrappable([*numbers, Mark("operator", "⇒"), Mark("gap"), _answer(step["value"])])]
    result = [EQUALS, *notation.number(step["value"])]
    if unit := said_unit(step["unit"]):
        result += [Mark("gap"), Mark("word", " ".join(unit.split()))]
    working = wrappable([EQUALS, *numbers]) if tree.operands and operands else []
    return [wrappable([EQUALS, *symbols]), [*working, result]]


def _answer(value: float) -> Mark:
    return Mark("word", format_quantity(value, "test"))


def _digits(tree: Expression, operands: Mapping[str, float]) -> int:
    """The usual figures, unless they would give another result, as in 600 < 600 for a biomass just below 600."""
    for digits in range(notation.DIGITS, notation.ALL_DIGITS):
        with suppress(ArithmeticError, ValueError):
            rounded = {each: float(f"{number:.{digits}g}") for each, number in operands.items()}
            if math.isclose(evaluate(tree, rounded), evaluate(tree, operands), rel_tol=1e-4, abs_tol=1e-9):
                return digits
    return notation.ALL_DIGITS


def defined(entry: Mapping[str, Any]) -> Symbol:
    """An input or a parameter, as an audit describes it. Only a parameter has a basis and a source."""
    return Symbol(
        name=wrappable(notation.name(entry["latex"])),
        meaning=capital(entry["description"]),
        value=f"{format_number(entry['value'], 9)} {said_unit(entry['unit'])}".rstrip(),
        basis=BASES[entry["basis"]] if "basis" in entry else "Input",
        source=entry.get("source", ""),
    )


def used_symbols(audit: Audit) -> list[Symbol]:
    """The inputs and parameters that the steps used."""
    used = {symbol for step in audit["steps"] for symbol in step["operands"]}
    known = {**audit["inputs"], **audit["procedure"]["parameters"]}
    return [defined(entry) for symbol, entry in known.items() if symbol in used]
