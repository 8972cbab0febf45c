"""Which row of a table each replicate takes.

Replicates step through the rows, from one that the seed picks, by a stride near the golden section of their number.
Any number of them then covers a sorted table or one of joined chains evenly. The stride has no factor in common with
the number of rows, so interleaved chains take turns, and no row is used again until all have been.
"""

import math
from functools import cache

import numpy as np

from omp_sim.numerics.arrays import Array

_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2
_STRIDES_TRIED = 40


def rows_of(seed: int, replicates: Array, rows: int) -> Array:
    """The row of each of these replicates, counted from 0."""
    (start,) = np.random.SeedSequence(seed, spawn_key=tuple(b"first row")).generate_state(1).tolist()
    taken: Array = (start % rows + replicates.astype(np.int64) * _stride(rows)) % rows
    return taken


@cache
def _stride(rows: int) -> int:
    golden = round(rows * _GOLDEN_SECTION)
    near = range(max(golden - _STRIDES_TRIED, 1), golden + _STRIDES_TRIED)
    strides = (each for each in near if math.gcd(each, rows) == 1)
    return min(strides, key=lambda each: (_unevenness(each, rows), abs(each - golden)))


def _unevenness(stride: int, rows: int) -> int:
    """The terms of the continued fraction of stride over rows, added up. They bound how far any count can stray."""
    terms = 0
    while stride:
        terms, (rows, stride) = terms + rows // stride, (stride, rows % stride)
    return terms
