"""One season evaluated under one procedure: the numbers from which a result is written."""

from collections.abc import Mapping

from omp_rules.engine.graph import STAGES, Declarations, Limits, Quantity, differing_steps
from omp_rules.engine.trace import Trace
from omp_rules.inputs import Calculation
from omp_rules.procedures.model import Procedure
from omp_rules.units import format_quantity, whole_tonnes


class Season:
    def __init__(
        self, procedure: Procedure, calculation: Calculation, readings: Mapping[str, str] | None = None
    ) -> None:
        inputs = self._inputs = calculation.input_values()
        self.procedure = procedure
        self.calculation = calculation
        self.graph = procedure.graph(inputs, readings)
        self.trace = Trace(procedure.values | inputs)
        self.limits: Limits = {}
        self.declarations: Declarations = {}
        self._words: dict[str, str] = {}
        value = self.trace.value
        for stage in self.graph.limits if calculation.may else STAGES[:1]:
            for step in self.graph.results(stage):
                value(step)
            self.limits[stage] = {name: whole_tonnes(value(step)) for name, step in self.graph.limits[stage].items()}
            self.declarations[stage] = {
                species: test is not None and bool(value(test))
                for species, test in self.graph.declarations[stage].items()
            }

    def limits_under(self, readings: Mapping[str, str]) -> Limits:
        """The limits under other readings. A season is run again only if they change the value of one of its steps."""
        values = self.trace.values
        other = self.procedure.graph(self._inputs, readings)
        reached = {step.symbol: step for step in differing_steps(self.graph, other) if step.symbol in values}
        trial = Trace({symbol: value for symbol, value in values.items() if symbol not in reached})
        if all(trial.value(step) == values[symbol] for symbol, step in reached.items()):
            return self.limits
        return Season(self.procedure, self.calculation, readings).limits

    def words(self, quantity: Quantity) -> str:
        """A quantity's value with its unit, as a sentence says it."""
        if quantity.symbol not in self._words:
            self._words[quantity.symbol] = format_quantity(self.trace.values[quantity.symbol], quantity.unit)
        return self._words[quantity.symbol]

    def explanation(self, symbol: str) -> str:
        step, applied, _ = self.trace.taken[symbol]
        words = dict(zip(applied.equation.arguments, map(self.words, applied.operands), strict=True))
        words["value"] = self.words(step)
        return applied.equation.explain(self.trace.values[symbol], words)
