"""The tool with which a procedure's equations are joined into steps."""

from collections.abc import Collection, Mapping
from typing import Literal, TypeAlias

from omp_rules.engine.equation import Equation
from omp_rules.engine.graph import Applied, Formula, Quantity, Stage, Step
from omp_rules.errors import InputError
from omp_rules.quantities import INPUTS, PARAMETERS

# Simulations also try a procedure without Exceptional Circumstances, and with closure in place of the taper.
Exceptional: TypeAlias = Literal["apply", "off", "close"]


class Builder:
    """Holds a procedure's choices, and the stage whose steps are being made."""

    def __init__(
        self, equations: Collection[str], readings: Mapping[str, str], announced: Collection[str], exceptional: str
    ) -> None:
        self._equations = equations
        self._readings = readings
        self._announced = announced
        self.exceptional = exceptional
        self.stage: Stage = "initial"

    def has(self, equation: Equation) -> bool:
        return equation.name in self._equations

    def pick(self, *forms: Equation) -> Equation:
        """The one of several forms of an equation that the procedure lists."""
        listed = [form for form in forms if self.has(form)]
        if len(listed) != 1:
            raise InputError(f"must list exactly one of {', '.join(form.name for form in forms)}", "equations")
        return listed[0]

    def reads(self, reading: str, option: str) -> bool:
        if reading not in self._readings:
            raise InputError("is missing, and the procedure's equations need it", f"readings.{reading}")
        return self._readings[reading] == option

    def announced(self, symbol: str) -> Quantity | None:
        return INPUTS[symbol] if symbol in self._announced else None

    def apply(self, equation: Equation, **operands: Quantity) -> Applied:
        """An equation on the given quantities. Its other arguments are the inputs and parameters of their names."""
        if not (equation.convention or self.has(equation)):
            raise InputError("is missing, and the procedure's other equations need it", f"equations.{equation.name}")
        known: dict[str, Quantity] = {**INPUTS, **PARAMETERS, **operands}
        return Applied(equation, tuple(known[argument] for argument in equation.arguments))

    def step(self, symbol: str, latex: str, label: str, formula: Formula, unit: str = "kt") -> Step:
        return Step(symbol, latex, unit, label, self.stage, formula)

    def test(self, symbol: str, label: str, equation: Equation, **operands: Quantity) -> Step:
        latex = r"\mathrm{" + label.replace(" ", r"\ ") + "}"
        return self.step(symbol, latex, f"test for {label}", self.apply(equation, **operands), "test")
