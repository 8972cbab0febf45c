"""Random numbers for which replicate i depends on the seed and i alone.

Replicates come in fixed blocks. Each block has a generator for each purpose, read a year at a time. So neither the
number of replicates or years, nor the numbers that one scenario needs, can shift any others.
"""

import numpy as np

from omp_sim.numerics.arrays import Array

# Changing this changes every result.
BLOCK = 250


def whole_blocks(replicates: int) -> int:
    return -(-replicates // BLOCK) * BLOCK


class Draws:
    """The random numbers of `count` replicates from `first`; both are multiples of `BLOCK`."""

    def __init__(self, seed: int, first: int, count: int) -> None:
        self._seed = seed
        self._blocks = range(first // BLOCK, (first + count) // BLOCK)
        self._streams: dict[str, list[np.random.Generator]] = {}

    def normal(self, purpose: str, rows: int = 1) -> Array:
        """The next standard normals for a purpose, as `rows` by replicates."""
        return np.concatenate([each.standard_normal((rows, BLOCK)) for each in self._generators(purpose)], axis=1)

    def uniform(self, purpose: str) -> Array:
        """The next number in [0, 1) for each replicate."""
        return np.concatenate([each.random(BLOCK) for each in self._generators(purpose)])

    def _generators(self, purpose: str) -> list[np.random.Generator]:
        if purpose not in self._streams:
            seeds = (np.random.SeedSequence(self._seed, spawn_key=(block, *purpose.encode())) for block in self._blocks)
            self._streams[purpose] = [np.random.Generator(np.random.PCG64(seed)) for seed in seeds]
        return self._streams[purpose]
