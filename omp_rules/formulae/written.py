"""A file's formula as an equation, and what it says of its own working.

All that does not depend on a season's values is worked out once, so that a formula costs what our equations do.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from omp_rules.citations import Citation
from omp_rules.engine.equation import Equation
from omp_rules.engine.evaluation import function_of_list
from omp_rules.engine.expression import Expression
from omp_rules.engine.graph import Quantity
from omp_rules.engine.rendering import to_python
from omp_rules.engine.trace import Side

_LONGEST_SAID = 80


class Held(NamedTuple):
    """The operand that gave a `min` or a `max` its value. It has a `side` if it is a bound."""

    operand: Expression
    text: str
    side: Side | None
    said: str


class Sentence(NamedTuple):
    """`pattern` has a `{}` for each of `mentions`."""

    pattern: str
    mentions: tuple[Quantity, ...]


_Finder: TypeAlias = Callable[[Sequence[float]], list[Held]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Written(Equation):
    """Its arguments are the symbols of its operands.

    sentences: what the file says of the step, and of a test that fails, if anything.
    labels: each argument's.
    ranks: for each argument, 2 if it moves with a survey, 1 if with any other input, and 0 if it is fixed.
    """

    expression: Expression
    citation: Citation
    sentences: tuple[Sentence | None, Sentence | None]
    labels: Mapping[str, str]
    ranks: Mapping[str, int]

    def tree(self, symbols: Sequence[str]) -> Expression:
        return self.expression

    @cached_property
    def find_held(self) -> _Finder | None:
        """From the arguments' values, what held in each `min` and `max` that the result came through, outermost first.

        None if the formula has neither.
        """
        return self._finder(self.expression)

    def _finder(self, part: Expression) -> _Finder | None:
        inner = [self._finder(each) for each in part.operands]
        if part.operator in ("min", "max"):
            return self._extreme(part, inner)
        if part.operator in ("and", "or"):
            return inner[0]  # The others may not have been looked at.
        if part.operator == "if" and (inner[0] or inner[2]):
            test = function_of_list(part.operands[1], self.arguments)
            return lambda values: taken(values) if (taken := inner[0 if test(values) else 2]) else []
        finders = [] if part.operator == "if" else list(filter(None, inner))
        if len(finders) < 2:
            return next(iter(finders), None)
        return lambda values: [held for finder in finders for held in finder(values)]

    def _extreme(self, part: Expression, inner: list[_Finder | None]) -> _Finder:
        """The free operand is the first that moves with a survey or, failing that, with anything. The rest bound it."""
        ranks = [max((self.ranks[name] for name in each.symbols()), default=0) for each in part.operands]
        free = ranks.index(max(ranks))
        order = sorted(range(len(ranks)), key=free.__ne__)  # In a tie, no bound has changed anything.
        functions = [function_of_list(part.operands[at], self.arguments) for at in order]
        outcomes = [(self._held(part, at, is_free=at == free), inner[at]) for at in order]
        extreme = min if part.operator == "min" else max

        def find(values: Sequence[float]) -> list[Held]:
            found = [function(values) for function in functions]
            held, deeper = outcomes[found.index(extreme(found))]
            return [held, *deeper(values)] if deeper else [held]

        return find

    def _held(self, part: Expression, at: int, *, is_free: bool) -> Held:
        operand, text = part.operands[at], to_python(part.operands[at])
        side: Side | None = None if is_free else "upper" if part.operator == "min" else "lower"
        named = f"the {self.labels[text]}" if operand.operator == "symbol" else _abridged(text)
        extreme = "smallest" if part.operator == "min" else "largest"
        return Held(operand, text, side, f" The {extreme} of the values compared is {named}.")


def _abridged(formula: str) -> str:
    return formula if len(formula) <= _LONGEST_SAID else f"{formula[:_LONGEST_SAID].rpartition(' ')[0]} (...)"
