"""Keeps the C library from handing a batch's memory back to the system, only to ask for it again.

Otherwise a quarter of a long run goes on page faults and on looking up small pages.
"""

from functools import cache

import numpy as np

from omp_sim.numerics.arrays import Array

# The GNU allocator serves a block of under 32 MiB from its heap, once it has released one as large.
_BLOCK_BYTES = 31 * 2**20
_BLOCKS = 5


@cache
def make_room() -> Array | None:
    """Leave a stretch of the heap free, and on huge pages, which NumPy asks for with any large block.

    The heap shrinks only from its top, so the block above the stretch is kept. None is written to, so they take no
    memory, and with another allocator they do nothing. What a run has used of the stretch stays with the process.
    """
    try:
        np.empty(_BLOCK_BYTES, np.uint8)
        blocks = [np.empty(_BLOCK_BYTES, np.uint8) for _ in range(_BLOCKS)]
    except MemoryError:  # Under a cap on address space, the run itself may still fit.
        return None
    return blocks[-1]
