"""Random numbers for which replicate i depends on the seed and i alone.

Each purpose has a stream of its own, which is cut into stretches, and replicate i has the i-th number of each. So
neither the number of replicates or years, nor the numbers that one scenario needs, can shift any others.

That needs normals that each use a fixed part of the stream, which NumPy's do not. They are made in pairs from 64 bits
by the method of Box & Muller (1958), which on arrays also takes half the time.
"""

from collections.abc import Iterator

import numpy as np

from omp_sim.numerics.arrays import Array

# The jump that NumPy itself uses to part this generator's streams: 2^128 over the golden ratio.
_STRETCH = 0x9E3779B97F4A7C15F39CC0605CEDC835
# With evenly spaced directions, every moment of a lower order than their number is exactly that of the normal.
_DIRECTION_BITS = 12
_ANGLES = (np.arange(2**_DIRECTION_BITS) + 0.5) * (2 * np.pi / 2**_DIRECTION_BITS)
_DIRECTIONS = np.sqrt(2) * np.cos(_ANGLES), np.sqrt(2) * np.sin(_ANGLES)
_BITS_OF_ONE = np.float64(1).view(np.uint64)


class Draws:
    """The random numbers of `count` replicates from `first`."""

    def __init__(self, seed: int, first: int, count: int) -> None:
        self._seed, self._first, self._count = seed, first, count
        self._streams: dict[str, Iterator[Array]] = {}

    def normal(self, purpose: str, rows: int = 1) -> Array:
        """The next standard normals for a purpose, as `rows` by replicates."""
        normals = np.empty((rows, self._count))
        for first in range(0, rows, 2):
            bits = self._bits(purpose)
            direction = (bits & (2**_DIRECTION_BITS - 1)).view(np.int64)
            radius = _uniform(bits)
            np.sqrt(np.negative(np.log(radius, out=radius), out=radius), out=radius)
            for row, along in zip(normals[first : first + 2], _DIRECTIONS, strict=False):
                along.take(direction, out=row, mode="wrap")
                row *= radius
        return normals

    def uniform(self, purpose: str) -> Array:
        """The next number between 0 and 1 for each replicate."""
        return _uniform(self._bits(purpose))

    def _bits(self, purpose: str) -> Array:
        if purpose not in self._streams:
            self._streams[purpose] = self._stretches(purpose)
        return next(self._streams[purpose])

    def _stretches(self, purpose: str) -> Iterator[Array]:
        generator = np.random.PCG64DXSM(np.random.SeedSequence(self._seed, spawn_key=tuple(purpose.encode())))
        generator.advance(self._first)
        while True:
            yield generator.random_raw(self._count)
            generator.advance(_STRETCH - self._count)


def _uniform(bits: Array) -> Array:
    """From the bits that the direction does not use, in their place."""
    bits >>= _DIRECTION_BITS
    # They become the fraction of a float from 1 to 2. Half a step is left on, so that none is 0.
    bits |= _BITS_OF_ONE
    uniform: Array = bits.view(np.float64)
    uniform -= 1 - 2.0**-53
    return uniform
