"""A procedure's steps, inputs and examples, ready for a page."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from omp_rules import Procedure
from omp_rules.authoring.examples import example_calculation
from omp_rules.engine.graph import Step, cases
from omp_rules.formulae.sections import Example
from omp_rules.quantities import limit_label
from omp_rules.units import TONNES_PER_KT, format_quantity, whole_tonnes
from service.reports import notation
from service.reports.document import data_table, limits_table
from service.reports.marks import Line, Mark
from service.reports.wording import BASES, STAGE_NAMES, Table, capital, conditions_in_words
from service.reports.working import citation


class _Case(NamedTuple):
    when: str
    description: str
    citation: str
    basis: str
    line: Line


class _Rule(NamedTuple):
    title: str
    role: str
    name: Line
    cases: list[_Case]


def symbol_of(latex: str) -> Line:
    return notation.wrappable(notation.name(latex))


def stage_rules(procedure: Procedure) -> dict[str, list[_Rule]]:
    """Each step of each stage, with every equation that it may use."""
    # Without an announcement, a file's `set_` limit would be drawn as the computed one, which is not what it says.
    announced = [each.symbol for each in procedure.announceable.values()] if procedure.rule else []
    own = {step.symbol for step in procedure.graph().steps}
    steps = [step for step in procedure.graph(announced).steps if step.symbol in own]
    return {
        STAGE_NAMES[stage]: [_rule(procedure, step) for step in steps if step.stage == stage]
        for stage in procedure.stages
    }


def _rule(procedure: Procedure, step: Step) -> _Rule:
    is_test, written = step.unit == "test", []
    for conditions, applied in cases(step.formula):
        cited = procedure.citation(applied.equation)
        row = notation.formula(applied.tree, {each.symbol: notation.name(each.latex) for each in applied.operands})
        written.append(
            _Case(
                when=capital(conditions_in_words(conditions)),
                description="" if procedure.rule else applied.equation.description,
                citation=citation(cited.number, cited.source),
                basis="" if cited.basis == "published" else BASES[cited.basis],
                line=notation.wrappable(row if is_test else [notation.EQUALS, *row]),
            )
        )
    # A file's formulae may use a test by its symbol.
    name = [] if is_test and not procedure.rule else [*symbol_of(step.latex), *[[Mark("comma", ":")]] * is_test]
    return _Rule(capital(step.label), " ".join(_roles(procedure, step)), name, written)


def _roles(procedure: Procedure, step: Step) -> Iterator[str]:
    """What a file calls a step, and which of its results the step is."""
    if step.symbol in procedure.steps:
        yield f"Step {step.symbol} ({step.unit})."
    for stage, limits in procedure.limits.items():
        yield from (f"Gives: {limit_label(name)}, {stage}." for name, of in limits.items() if of == step.symbol)
    for stage, tests in procedure.exceptional_circumstances.items():
        for species in (species for species, of in tests.items() if of == step.symbol):
            yield f"Declares Exceptional Circumstances for {species} at the {stage} stage."


def held_table(procedure: Procedure, values: Mapping[str, float]) -> Table:
    """Inputs that are given by symbol, in the equations' units."""
    known = procedure.known_inputs
    rows = [[capital(known[name].label), format_quantity(value, known[name].unit)] for name, value in values.items()]
    return Table(["Input", "Value"], rows, (1,))


def worked_examples(procedure: Procedure) -> Iterator[tuple[Example, Table, Table]]:
    """Each with its inputs and its limits."""
    own = {
        each.field: (each.label, "t" if each.unit == "kt" else each.unit)
        for each in procedure.known_inputs.values()
        if each.field.startswith("other_inputs.")
    } | {f"parameters.{name}": (each.label, each.unit) for name, each in procedure.meanings.items()}
    for example in procedure.examples:
        limits = {
            stage: {name: whole_tonnes(tonnes / TONNES_PER_KT) for name, tonnes in given.items()}
            for stage, given in example.limits.items()
        }
        yield example, data_table(example_calculation(procedure, example).as_given(), own), limits_table(limits)
