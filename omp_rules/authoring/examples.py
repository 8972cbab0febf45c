"""A file's worked examples, run."""

from collections.abc import Iterator

from omp_rules.engine.graph import Step
from omp_rules.errors import Fault, InputError
from omp_rules.formulae.sections import Example
from omp_rules.inputs import Calculation
from omp_rules.procedures.model import Procedure
from omp_rules.season import Season
from omp_rules.units import format_number, format_tonnes

_MOST_MISSES, _MOST_STEPS_SHOWN = 5, 60


def example_calculation(procedure: Procedure, example: Example) -> Calculation:
    return Calculation.parse({**example.request, "procedure": procedure.id})


def missed_examples(procedure: Procedure) -> Iterator[Fault]:
    """Examples are counted from 1."""
    for number, example in enumerate(procedure.examples, 1):
        try:
            calculation = example_calculation(procedure, example)
            season = Season(procedure.with_changes(calculation.parameters, calculation.readings), calculation)
        except InputError as error:
            place = f"examples.{number}.request"
            yield from (Fault(f"{place}.{field}".rstrip("."), message) for field, message in error.faults)
        else:
            misses = list(_misses(season, example))[:_MOST_MISSES]
            yield from (Fault(f"examples.{number}.limits.{field}", message) for field, message in misses)


def _misses(season: Season, example: Example) -> Iterator[Fault]:
    for stage, limits in example.limits.items():
        for name, expected in limits.items():
            found = season.limits.get(stage, {}).get(name)
            if found is None:
                yield Fault(f"{stage}.{name}", "is not among the limits that this request gives")
            elif abs(found - expected) > example.tolerance_t:
                yield Fault(
                    f"{stage}.{name}",
                    f"should be {format_number(expected, 12)} t, within {example.tolerance_t:g} t, but the rule gives "
                    f"{format_tonnes(found)}. The steps: {_working(season, season.graph.limits[stage][name])}",
                )


def _working(season: Season, limit: Step) -> str:
    """The value of each step on the way to a limit."""
    taken, behind = season.trace.taken, {limit.symbol}
    for symbol, each in reversed(taken.items()):
        if symbol in behind:
            behind |= {*each.conditions, *(operand.symbol for operand in each.applied.operands)}
    steps = [each.step for symbol, each in taken.items() if symbol in behind][-_MOST_STEPS_SHOWN:]
    return ", ".join(f"{step.symbol} = {_value(season, step)}" for step in steps)


def _value(season: Season, step: Step) -> str:
    value = season.trace.values[step.symbol]
    return season.words(step) if step.unit == "test" else f"{value:.7g}{' kt' * (step.unit == 'kt')}"
