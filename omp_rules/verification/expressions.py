"""The values of an audit's expressions, which are parsed and walked, never executed."""

import math
import operator
import random
from collections.abc import Callable, Iterator, Mapping

from omp_rules.engine.expression import Expression, parse

_OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": math.pow,
    "neg": operator.neg, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "and": lambda *tests: all(tests), "min": min, "max": max, "exp": math.exp, "log": math.log,
}  # fmt: skip
_PROBES = 100


def close(first: float, second: float, tolerance: float = 1e-12) -> bool:
    """Equal but for the last digits, which differ between maths libraries, and with the order of a product."""
    return math.isclose(first, second, rel_tol=tolerance, abs_tol=100 * tolerance)


def evaluate(expression: Expression, operands: Mapping[str, float]) -> float:
    if expression.operator == "symbol":
        return operands[expression.leaf]
    if expression.operator == "number":
        return float(expression.leaf)
    return _OPERATIONS[expression.operator](*(evaluate(each, operands) for each in expression.operands))


def same_formula(first: str, second: str, operands: Mapping[str, float]) -> bool:
    """Whether two expressions are one formula, however arranged: they agree near `operands`, far off, and at ties."""
    if first == second:
        return True
    try:
        trees = [parse(first), parse(second)]
    except ValueError:
        return False
    if any(set(tree.symbols()) != operands.keys() for tree in trees):
        return False
    compared = 0
    for probe in _probes(operands):
        try:
            one, other = (evaluate(tree, probe) for tree in trees)
        except (ValueError, ArithmeticError):
            continue
        if not close(one, other, 1e-9):
            return False
        compared += 1
    return compared > 0


def _probes(operands: Mapping[str, float]) -> Iterator[dict[str, float]]:
    draws = random.Random(1)
    for _ in range(_PROBES):
        for spread in (0.2, 3):
            yield {name: (value or 1) * draws.lognormvariate(0, spread) for name, value in operands.items()}
        yield {name: draws.choice((0.0, 0.5, 1.0, 2.0)) for name in operands}
