"""Expression trees. An equation called with `Expression` arguments returns its own formula."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from omp_rules.errors import InputError, quoted

_LONGEST_EXPRESSION = 1000
_DEEPEST_EXPRESSION = 50


def _operator(name: str, *, reflected: bool = False) -> Callable[[Expression, Any], Expression]:
    def apply(self: Expression, other: Any) -> Expression:
        return call(name, other, self) if reflected else call(name, self, other)

    return apply


@dataclass(frozen=True)
class Expression:
    """A `symbol` or `number` (held in `leaf`), or an operator or function with its operands."""

    operator: str
    operands: tuple[Expression, ...] = ()
    leaf: Any = None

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
        if self.operator == "symbol":
            yield self.leaf
        for operand in self.operands:
            yield from operand.symbols()


def symbol(name: str) -> Expression:
    return Expression("symbol", leaf=name)


def call(operator: str, *operands: Any) -> Expression:
    return Expression(
        operator, tuple(each if isinstance(each, Expression) else Expression("number", leaf=each) for each in operands)
    )


_AST_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.USub: "neg", ast.And: "and",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
}  # fmt: skip


def parse(text: str) -> Expression:
    """The tree of an audit's `expression`. Nothing in the text is run, and anything but arithmetic is refused."""
    if len(text) > _LONGEST_EXPRESSION:
        raise InputError(f"the expression is longer than {_LONGEST_EXPRESSION} characters")
    try:
        return _from_ast(ast.parse(text, mode="eval").body, 0)
    except (SyntaxError, ValueError, KeyError, RecursionError, MemoryError, OverflowError):
        raise InputError(f"{quoted(text)} is not plain arithmetic") from None


def _from_ast(node: ast.expr, depth: int) -> Expression:
    if depth > _DEEPEST_EXPRESSION:
        raise RecursionError
    match node:
        case ast.Name(id=name):
            return symbol(name)
        case ast.Constant(value=int() | float() as number):
            # A float, so that a tower of powers overflows at once instead of filling the memory.
            return Expression("number", leaf=float(number))
        case ast.BinOp(left=left, op=op, right=right):
            operator, operands = _AST_OPERATORS[type(op)], [left, right]
        case ast.Compare(left=left, ops=[comparison], comparators=[right]):
            operator, operands = _AST_OPERATORS[type(comparison)], [left, right]
        case ast.UnaryOp(op=sign, operand=operand):
            operator, operands = _AST_OPERATORS[type(sign)], [operand]
        case ast.BoolOp(op=logic, values=operands):
            operator = _AST_OPERATORS[type(logic)]
        case ast.Call(func=ast.Name(id="exp" | "log" as operator), args=[operand], keywords=[]):
            operands = [operand]
        case ast.Call(func=ast.Name(id="min" | "max" as operator), args=[_, _, *_] as operands, keywords=[]):
            pass
        case _:
            raise SyntaxError
    return call(operator, *(_from_ast(operand, depth + 1) for operand in operands))
