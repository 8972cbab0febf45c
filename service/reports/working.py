"""An audit's steps and symbols, ready to typeset. Everything comes from the audit itself."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from omp_rules.audit.shape import Audit, AuditStep
from omp_rules.engine.parsing import parse
from omp_rules.units import format_number, format_quantity
from service.reports import notation
from service.reports.notation import EQUALS, Line, Mark, wrappable
from service.reports.wording import BASES, STAGE_NAMES, capital

_UNSAID_UNITS = ("share", "ratio")


class WorkedStep(NamedTuple):
    """`lines` are the formula in symbols, then in numbers with its result. A test has no `name`."""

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


def worked_stages(audit: Audit) -> list[WorkedStage]:
    known = {**audit["procedure"]["parameters"], **audit["inputs"]}
    latex = {symbol: entry["latex"] for symbol, entry in known.items()}
    labels = {symbol: entry["description"] for symbol, entry in known.items()}
    stages: dict[str, list[WorkedStep]] = {stage: [] for stage in audit["limits"]}
    in_order = sorted(audit["steps"], key=lambda step: list(stages).index(step["stage"]))
    for number, step in enumerate(in_order, 1):
        latex[step["symbol"]], labels[step["symbol"]] = step["symbol_latex"], step["description"]
        bound_by = step.get("bound_by")
        stages[step["stage"]].append(
            WorkedStep(
                number=number,
                symbol=step["symbol"],
                title=capital(step["description"]),
                citation=citation(step["equation"], step["source"]),
                basis="" if step["basis"] == "published" else BASES[step["basis"]],
                explanation=step["explanation"],
                bound=f"It was set by the {labels[bound_by]}." if bound_by else "",
                name=[] if step["unit"] == "test" else [notation.name(step["symbol_latex"])],
                lines=_lines(step, latex),
            )
        )
    return [WorkedStage(STAGE_NAMES[stage], steps) for stage, steps in stages.items()]


def citation(number: str, source: str) -> str:
    """Equations that a paper does not number are filed under a word, which is no use to a reader."""
    return f"{source}, eq. {number}" if any(character.isdecimal() for character in number) else source


def _lines(step: AuditStep, latex: dict[str, str]) -> list[Line]:
    tree, operands = parse(step["expression"]), step["operands"]
    symbols = notation.formula(tree, {each: notation.name(latex[each]) for each in operands})
    numbers = notation.formula(tree, {each: notation.operand(operands[each]) for each in operands}, in_numbers=True)
    if step["unit"] == "test":
        answer = [Mark("operator", "⇒"), Mark("gap"), Mark("word", format_quantity(step["value"], "test"))]
        return [wrappable(symbols), wrappable([*numbers, *answer])]
    result = [EQUALS, *notation.number(step["value"])]
    if step["unit"] not in _UNSAID_UNITS:
        result += [Mark("gap"), Mark("word", step["unit"])]
    working = [] if tree.operator == "symbol" else wrappable([EQUALS, *numbers])
    return [wrappable([EQUALS, *symbols]), [*working, result]]


def defined(entry: Mapping[str, Any]) -> Symbol:
    """An input or a parameter, as an audit describes it. Only a parameter has a basis and a source."""
    unit = "" if entry["unit"] in _UNSAID_UNITS else entry["unit"]
    return Symbol(
        name=[notation.name(entry["latex"])],
        meaning=capital(entry["description"]),
        value=f"{format_number(entry['value'], 9)} {unit}".rstrip(),
        basis=BASES[entry["basis"]] if "basis" in entry else "Input",
        source=entry.get("source", ""),
    )


def used_symbols(audit: Audit) -> list[Symbol]:
    """The inputs and parameters that the steps used."""
    used = {symbol for step in audit["steps"] for symbol in step["operands"]}
    known = {**audit["inputs"], **audit["procedure"]["parameters"]}
    return [defined(entry) for symbol, entry in known.items() if symbol in used]
