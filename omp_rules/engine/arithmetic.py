"""The functions that equations may use. Each takes floats, NumPy arrays or expressions."""

import math
from collections.abc import Callable
from functools import cache, reduce
from typing import Any, TypeAlias

from omp_rules.engine.expression import Expression, call

# A float, an array of replicates or an `Expression`. No static type says "arithmetic on all three".
Value: TypeAlias = Any

_PLAIN = frozenset({float, int})


def _function(name: str, on_floats: Callable[..., float], on_arrays: str) -> Callable[..., Value]:
    def apply(*values: Value) -> Value:
        kinds = set(map(type, values))
        if kinds <= _PLAIN:
            return on_floats(*values)
        if Expression in kinds:
            return call(name, *values)
        ufunc = _of_numpy(on_arrays)
        return ufunc(*values) if len(values) == ufunc.nin else reduce(ufunc, values)

    return apply


@cache
def _of_numpy(name: str) -> Any:
    import numpy as np  # Only now, so that a single calculation does not wait for NumPy to load.

    return getattr(np, name)


exp = _function("exp", math.exp, "exp")
log = _function("log", math.log, "log")
maximum = _function("max", max, "maximum")
minimum = _function("min", min, "minimum")


def within(value: Value, floor: Value, ceiling: Value) -> Value:
    """The value, raised to the floor and then cut to the ceiling."""
    return minimum(maximum(value, floor), ceiling)
