"""Keeps the C library from handing a batch's memory back to the system, only to ask for it again."""

import numpy as np

# The GNU allocator keeps twice as much free memory as the largest block that it has released, if that was under 32 MiB.
_LARGEST_COUNTED = 31 * 2**20


def keep_freed_memory() -> None:
    """Without this, a fifth of a run goes on page faults. The blocks are never written to, so elsewhere it is free."""
    # The second comes from the heap itself, where NumPy's request for huge pages then serves the small arrays too.
    for _ in range(2):
        np.empty(_LARGEST_COUNTED, np.uint8)
