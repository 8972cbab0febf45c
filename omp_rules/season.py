"""One season evaluated under one procedure: the numbers from which a result is written."""

from collections.abc import Mapping

from omp_rules.engine.graph import Applied, Declarations, Limits, Quantity, Step, differing_steps
from omp_rules.engine.trace import Trace
from omp_rules.formulae.written import Held, Written
from omp_rules.inputs import Calculation
from omp_rules.needs import stages_reached
from omp_rules.procedures.model import Procedure
from omp_rules.units import format_quantity, whole_tonnes

_MOST_SAID = 6


class Season:
    def __init__(
        self, procedure: Procedure, calculation: Calculation, readings: Mapping[str, str] | None = None
    ) -> None:
        inputs = calculation.input_values(procedure.known_inputs)
        self._start(procedure, calculation, inputs, readings)
        value = self.trace.value
        for stage in stages_reached(procedure, calculation, inputs):
            for step in self.graph.results(stage):
                value(step)
            self.limits[stage] = {
                name: whole_tonnes(self.trace.limit(name, step)) for name, step in self.graph.limits[stage].items()
            }
            self.declarations[stage] = {
                species: test is not None and bool(value(test))
                for species, test in self.graph.declarations[stage].items()
            }

    def _start(
        self,
        procedure: Procedure,
        calculation: Calculation,
        inputs: Mapping[str, float],
        readings: Mapping[str, str] | None = None,
    ) -> None:
        self._inputs = inputs
        self.procedure = procedure
        self.calculation = calculation
        self.graph = procedure.graph(inputs, readings)
        self.trace = Trace({**procedure.values, **inputs})
        self.limits: Limits = {}
        self.declarations: Declarations = {}
        self._words: dict[str, str] = {}
        self._explanations: dict[str, str] = {}
        self._held: dict[str, list[Held]] = {}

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
            value = self.trace.values.get(quantity.symbol)
            self._words[quantity.symbol] = "(not needed)" if value is None else format_quantity(value, quantity.unit)
        return self._words[quantity.symbol]

    def held(self, symbol: str) -> list[Held]:
        """For a step with a file's own formula, what held in each `min` and `max`."""
        equation = self.trace.taken[symbol].applied.equation
        if not (isinstance(equation, Written) and equation.find_held):
            return []
        if symbol not in self._held:
            self._held[symbol] = equation.find_held([self.trace.values[name] for name in equation.arguments])
        return self._held[symbol]

    def explanation(self, symbol: str) -> str:
        if symbol not in self._explanations:
            step, applied, _ = self.trace.taken[symbol]
            if isinstance(applied.equation, Written):
                said = self._own_explanation(step, applied, applied.equation)
            else:
                words = dict(zip(applied.equation.arguments, map(self.words, applied.operands), strict=True))
                words["value"] = self.words(step)
                said = applied.equation.explain(self.trace.values[symbol], words)
            self._explanations[symbol] = said
        return self._explanations[symbol]

    def _own_explanation(self, step: Step, applied: Applied, equation: Written) -> str:
        value = self.trace.values[step.symbol]
        if sentence := equation.sentences[value is False]:
            said = sentence.pattern.format(*map(self.words, sentence.mentions))
        else:
            outcome = f"is {self.words(step)}, from" if step.unit != "test" else f"{'holds' if value else 'fails'}, for"
            sources = [f"the {each.label} ({self.words(each)})" for each in applied.operands[:_MOST_SAID]]
            sources += ["others"] * (len(applied.operands) > _MOST_SAID)
            listed = " and ".join(filter(None, (", ".join(sources[:-1]), *sources[-1:])))
            said = f"The {step.label} {outcome} {listed or 'the numbers in its formula'}."
        for each in self.held(step.symbol)[:_MOST_SAID] if equation.find_held else ():
            if each.side or not sentence:
                said += each.said
        return said
