"""An expression on arrays in which some elements cannot be computed. Those are NaN, and so is all that needs them.

NumPy alone would let `min(1 / 0, 350)` be 350, and a comparison with NaN be false, where a single season is refused.
Tests are therefore 1, 0 or NaN here.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omp_rules.engine.evaluation import OPERATIONS
from omp_rules.engine.expression import Expression


def chosen(test: Any, then: Any, otherwise: Any) -> NDArray[np.float64]:
    return np.where(np.isnan(test), np.nan, np.where(test, then, otherwise))


def carefully(expression: Expression, values: Mapping[str, Any]) -> NDArray[np.float64]:
    """Call it with NumPy's warnings off."""
    operator = expression.operator
    if not expression.operands:
        return np.asarray(values[expression.leaf] if operator == "symbol" else expression.leaf, dtype=np.float64)
    parts = [carefully(each, values) for each in expression.operands]
    if operator == "if":
        return chosen(parts[1], parts[0], parts[2])
    if operator == "and":
        return reduce(lambda so_far, test: chosen(so_far, test, 0), parts)
    if operator == "or":
        return reduce(lambda so_far, test: chosen(so_far, 1, test), parts)
    if operator == "not":
        return chosen(parts[0], 0, 1)
    result = OPERATIONS[operator](*parts)
    return np.where(reduce(np.logical_or, map(np.isnan, parts), ~np.isfinite(result)), np.nan, result)
