"""One season evaluated in floats, remembering the branches taken."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from omp_rules.engine.graph import Applied, Branch, Quantity, Step
from omp_rules.errors import InputError

Side: TypeAlias = Literal["lower", "upper"]
LARGEST_VALUE = 1e100
# A limit that is zero on paper can come out a milligram under it.
LEAST_LIMIT = -1e-12
_CAUSES = {ZeroDivisionError: "division by zero", ValueError: "a logarithm or power that has no value"}


class Taken(NamedTuple):
    """The equation that a step used, and the outcomes of the tests that chose it."""

    step: Step
    applied: Applied
    conditions: dict[str, bool]


class Bound(NamedTuple):
    """The bound that held in a constraint: its side, and the quantity that set it."""

    side: Side
    quantity: Quantity


class Trace:
    """Computes steps on demand, so that `taken` holds only those that the results needed, in evaluation order."""

    def __init__(self, given: Mapping[str, float]) -> None:
        self.values = dict(given)
        self.taken: dict[str, Taken] = {}

    def value(self, quantity: Quantity) -> float:
        known = self.values.get(quantity.symbol)
        if known is not None:
            return known
        assert isinstance(quantity, Step), f"{quantity.symbol} was not given"
        formula, conditions = quantity.formula, {}
        while isinstance(formula, Branch):
            outcome = conditions[formula.test.symbol] = bool(self.value(formula.test))
            formula = formula.then if outcome else formula.otherwise
        operands = [self.value(operand) for operand in formula.operands]
        try:
            value: float = formula.equation.function(*operands)
            if not abs(value) < LARGEST_VALUE:
                raise OverflowError
        except (ArithmeticError, ValueError) as error:
            cause = _CAUSES.get(type(error), "the result is too large")
            working = self._working(quantity, formula)
            raise InputError(f"the {quantity.label} cannot be computed ({cause}): {working}") from None
        self.values[quantity.symbol] = value
        self.taken[quantity.symbol] = Taken(quantity, formula, conditions)
        return value

    def limit(self, name: str, step: Step) -> float:
        """A step's value as a limit, which cannot be negative."""
        if (value := self.value(step)) < LEAST_LIMIT:
            working = self._working(step, self.taken[step.symbol].applied)
            raise InputError(f"{name} would be negative, as the {step.label} is {value:g} kt: {working}")
        return value

    def _working(self, step: Step, applied: Applied) -> str:
        numbers = ", ".join(f"{each.symbol} = {self.value(each):g}" for each in applied.operands)
        return f"step {step.symbol} is {applied.python}" + f", with {numbers}" * bool(numbers)

    def bound(self, symbol: str) -> Bound | None:
        """For a constraint's step, the bound that changed the value, if any did."""
        applied = self.taken[symbol].applied
        if not applied.equation.constrains:
            return None
        value, free = self.values[symbol], self.value(applied.operand(applied.equation.constrains))
        if value == free:
            return None
        held = {_side(argument): argument for argument in reversed(self._equal_bounds(symbol))}
        # Where bounds conflict, a ceiling can hold a value that a floor raised, and a floor one that a ceiling cut.
        pushed_from: Side = "lower" if value > free else "upper"
        side = pushed_from if pushed_from in held else next(iter(held))
        return Bound(side, self._set_by(applied, held[side]))

    def _equal_bounds(self, symbol: str) -> list[str]:
        applied = self.taken[symbol].applied
        return [each for each in applied.equation.bounds if self.value(applied.operand(each)) == self.values[symbol]]

    def _set_by(self, applied: Applied, argument: str) -> Quantity:
        """A floor or ceiling is itself the greatest or least of several bounds: name the one that set it."""
        operand = applied.operand(argument)
        inner = self._equal_bounds(operand.symbol) if argument in ("floor", "ceiling") else []
        return self._set_by(self.taken[operand.symbol].applied, inner[0]) if inner else operand


def _side(argument: str) -> Side:
    return "upper" if argument == "ceiling" or argument.endswith("_max_tac") else "lower"
