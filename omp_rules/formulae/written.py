"""A file's formula as an equation, and what it says of its own working."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from omp_rules.citations import Citation
from omp_rules.engine.equation import Equation
from omp_rules.engine.evaluation import evaluate
from omp_rules.engine.expression import Expression
from omp_rules.engine.graph import Applied, Quantity
from omp_rules.engine.rendering import to_python
from omp_rules.engine.trace import Side
from omp_rules.formulae.drafts import MENTION


@dataclass(frozen=True, eq=False, kw_only=True)
class Written(Equation):
    """Its arguments are the symbols of its operands.

    mentions: what each `{name}` in its sentences stands for.
    ranks: for each argument, 2 if it moves with a survey, 1 if with any other input, and 0 if it is fixed.
    """

    expression: Expression
    citation: Citation
    mentions: Mapping[str, Quantity]
    ranks: Mapping[str, int]

    def tree(self, symbols: Sequence[str]) -> Expression:
        return self.expression

    def explain(self, value: float, words: Mapping[str, str]) -> str:
        return MENTION.sub(lambda name: words.get(name[1], name[0]), self.sentence(value))

    def sentence(self, value: float) -> str:
        """What the file says of this value, if anything."""
        return self.otherwise if value is False else self.says

    @cached_property
    def has_extremes(self) -> bool:
        return any(part.operator in ("min", "max") for part in self.expression.parts())


class Held(NamedTuple):
    """The operand that gave a `min` or a `max` its value. It is a bound unless it is the `free` one."""

    function: str
    operand: Expression
    free: Expression

    @property
    def side(self) -> Side | None:
        return None if self.operand is self.free else "upper" if self.function == "min" else "lower"

    def in_words(self, applied: Applied) -> str:
        named = f"the {applied.operand(self.operand.leaf).label}" if self.operand.operator == "symbol" else None
        return named or f"`{to_python(self.operand)}`"


def held_in(equation: Written, values: Mapping[str, float]) -> list[Held]:
    """What held in each `min` and `max` that the value came through, from the outside in.

    The free operand is the first that moves with a survey or, failing that, with anything. The rest are its bounds.
    """
    if not equation.has_extremes:
        return []
    operands = {name: values[name] for name in equation.arguments}

    def inside(part: Expression) -> Iterator[Held]:
        reached: Sequence[Expression] = part.operands
        if part.operator in ("min", "max"):
            free = max(reached, key=lambda each: max((equation.ranks[name] for name in each.symbols()), default=0))
            extreme = min if part.operator == "min" else max
            reached = [extreme((free, *reached), key=lambda each: evaluate(each, operands))]
            yield Held(part.operator, reached[0], free)
        elif part.operator == "if":
            reached = [reached[0 if evaluate(reached[1], operands) else 2]]
        elif part.operator in ("and", "or"):
            reached = reached[:1]  # The others may not have been looked at.
        for each in reached:
            yield from inside(each)

    return list(inside(equation.expression))
