"""Whether two numbers, or two expressions, are the same in all that matters."""

import math
import random
from collections.abc import Iterator, Mapping

from omp_rules.engine.evaluation import evaluate
from omp_rules.engine.parsing import parse

_PROBES = 100


def close(first: float, second: float, tolerance: float = 1e-12) -> bool:
    """Equal but for the last digits, which differ between maths libraries, and with the order of a product."""
    return math.isclose(first, second, rel_tol=tolerance, abs_tol=100 * tolerance)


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
