"""The least that a simulation could cost with NumPy's own random numbers, which other costs are measured against."""

import time

import numpy as np

_NORMALS_PER_YEAR, _AT_ONCE = 11, 2000


def floor_seconds(replicates: int, years: int = 20) -> float:
    """CPU time to draw and exponentiate 11 normals a replicate-year, in arrays small enough to be at their quickest."""
    generator, start = np.random.default_rng(1), time.process_time()
    for _ in range(years * replicates // _AT_ONCE):
        np.exp(generator.standard_normal((_NORMALS_PER_YEAR, _AT_ONCE)))
    return time.process_time() - start
