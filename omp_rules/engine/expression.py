"""Expression trees. An equation called with `Expression` arguments returns its own formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
LOGIC = frozenset({"and", "or", "not"})


def _operator(name: str, *, reflected: bool = False) -> Callable[[Expression, Any], Expression]:
    def apply(self: Expression, other: Any) -> Expression:
        return call(name, other, self) if reflected else call(name, self, other)

    return apply


@dataclass(frozen=True)
class Expression:
    """A `symbol` or `number` (held in `leaf`), or an operator or function with its operands.

    The operands of `if` are in reading order: the value, the test, and the other value. `at` is where a parsed
    expression starts in its text.
    """

    operator: str
    operands: tuple[Expression, ...] = ()
    leaf: Any = None
    at: int = field(default=0, compare=False)

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __pow__, __and__ = _operator("**"), _operator("and")
    __lt__, __le__, __gt__, __ge__ = _operator("<"), _operator("<="), _operator(">"), _operator(">=")

    def __neg__(self) -> Expression:
        return call("neg", self)

    def __bool__(self) -> bool:
        raise TypeError("an equation cannot branch: make the test an equation, and choose with `when`")

    def symbols(self) -> Iterator[str]:
        """The symbols in reading order, with repeats."""
        return (each.leaf for each in self.parts() if each.operator == "symbol")

    def parts(self) -> Iterator[Expression]:
        """This expression, and all those inside it."""
        waiting = [self]
        while waiting:
            yield (part := waiting.pop())
            waiting += reversed(part.operands)

    def renamed(self, names: Mapping[str, str]) -> Expression:
        if self.operator == "symbol":
            return symbol(names[self.leaf])
        return Expression(self.operator, tuple(each.renamed(names) for each in self.operands), self.leaf)


def symbol(name: str) -> Expression:
    return Expression("symbol", leaf=name)


def call(operator: str, *operands: Any) -> Expression:
    return Expression(
        operator, tuple(each if isinstance(each, Expression) else Expression("number", leaf=each) for each in operands)
    )
