"""Arrays with a value for each replicate. A quantity that is the same in all of them may have no dimensions."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# One fish, in billions; or one gram, in thousands of tonnes.
TRACE = 1e-9
NONE: Array = np.asarray(0.0)
_NUMPY_TAKES = (np.ndarray, np.generic, float, int)


def library(values: Array | float) -> Any:
    """NumPy, or `jax.numpy` for a value that the fit is tracing. Dynamics that the two share take functions from it."""
    return np if isinstance(values, _NUMPY_TAKES) else values.__array_namespace__()


def ratio(numerator: Array, denominator: Array) -> Array:
    """A quotient that stays finite when a stock has collapsed."""
    quotient: Array = numerator / library(denominator).maximum(denominator, TRACE)
    return quotient


def total(terms: list[Array]) -> Array:
    first, *rest = [term for term in terms if term is not NONE] or [NONE]
    return sum(rest, first)


def times(values: Array, factor: Array) -> Array:
    """The product, with no pass over the replicates for a factor that is 1 in all of them."""
    return values if isinstance(factor, np.ndarray) and not factor.ndim and factor.item() == 1 else values * factor


def correlated(first: Array, noise: Array, rho: Array | float) -> Array:
    """A standard normal that has correlation `rho` with `first`, from an independent one."""
    mixed: Array = rho * first + np.sqrt(1 - rho**2) * noise
    return mixed
