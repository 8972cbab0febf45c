"""An expression tree as a function of floats or arrays, made of closures: no text is ever executed."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from omp_rules.engine.arithmetic import Value, exp, log, maximum, minimum
from omp_rules.engine.expression import Expression

_Function: TypeAlias = Callable[[Sequence[Value]], Value]
_PLAIN = (float, bool)


def _power(base: Value, exponent: Value) -> Value:
    # Python's own `**` gives a complex number for a root of a negative one.
    return math.pow(base, exponent) if type(base) in _PLAIN and type(exponent) in _PLAIN else base**exponent


def _not(test: Value) -> Value:
    return not test if type(test) in _PLAIN else ~test


OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": _power, "neg": operator.neg,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
    "not": _not, "min": minimum, "max": maximum, "exp": exp, "log": log,
}  # fmt: skip


def function_of(expression: Expression, arguments: Sequence[str]) -> Callable[..., Value]:
    """The function that takes a value for each of `arguments`, in their order."""
    of_values = function_of_list(expression, arguments)
    return lambda *values: of_values(values)


def function_of_list(expression: Expression, arguments: Sequence[str]) -> _Function:
    """As `function_of`, with the values in one list."""
    return _function(expression, {name: at for at, name in enumerate(arguments)})


def evaluate(expression: Expression, values: Mapping[str, float]) -> Value:
    """Raises `KeyError` for a symbol with no value, and `ArithmeticError` or `ValueError` for what has none."""
    return function_of(expression, list(values))(*values.values())


def _function(expression: Expression, positions: Mapping[str, int]) -> _Function:
    name = expression.operator
    if name == "symbol":
        return operator.itemgetter(positions[expression.leaf])
    if name == "number":
        # A float, so that a tower of powers overflows at once instead of filling the memory.
        number = float(expression.leaf)
        return lambda _: number
    parts = [_function(each, positions) for each in expression.operands]
    if name == "if":
        return _choice(*parts)
    if name in ("and", "or"):
        return _logic(parts, decided_by=name == "or")
    operation = OPERATIONS[name]
    if len(parts) != 2:
        return lambda values: operation(*[part(values) for part in parts])
    left, right = parts

    def apply(values: Sequence[Value]) -> Value:
        result = operation(left(values), right(values))
        if type(result) is float and math.isinf(result):
            raise OverflowError  # Otherwise a `min` could hide it.
        return result

    return apply


def _choice(then: _Function, test: _Function, otherwise: _Function) -> _Function:
    def choose(values: Sequence[Value]) -> Value:
        holds = test(values)
        if type(holds) in _PLAIN:
            return then(values) if holds else otherwise(values)
        import numpy as np

        return np.where(holds, then(values), otherwise(values))

    return choose


def _logic(tests: list[_Function], *, decided_by: bool) -> _Function:
    """As in Python, a test is not looked at once an earlier one has decided."""
    combine = operator.or_ if decided_by else operator.and_

    def decide(values: Sequence[Value]) -> Value:
        so_far: Value = not decided_by
        for test in tests:
            holds = test(values)
            if type(holds) not in _PLAIN:
                so_far = holds if type(so_far) is bool else combine(so_far, holds)
            elif bool(holds) == decided_by:
                return decided_by
        return so_far

    return decide
