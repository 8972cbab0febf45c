"""Counting what each address does, in this process's memory."""

import math
import time
from functools import cached_property
from typing import TYPE_CHECKING

from service.settings import parse_rates

if TYPE_CHECKING:
    from limits import RateLimitItem
    from limits.storage import MemoryStorage

# The library keeps any number, and looks through all of them a hundred times a second while requests come.
MOST_COUNTS = 4096
_THE_REST = "every other address"


class Allowance:
    """So many in a fixed window, which starts at an address's first. One number is kept for each address and rate."""

    def __init__(self, setting: str) -> None:
        self._setting = setting

    @cached_property
    def _rates(self) -> list["RateLimitItem"]:
        return sorted(parse_rates(self._setting), key=lambda rate: rate.get_expiry())

    @cached_property
    def _counts(self) -> "MemoryStorage":
        from limits.storage import MemoryStorage

        return MemoryStorage()

    def spend(self, address: str) -> int:
        """Count one. Gives 0 if it was allowed, and otherwise the seconds until one will be."""
        if not self._rates:
            return 0
        from limits.strategies import FixedWindowRateLimiter

        kept = self._counts.expirations
        if len(kept) >= MOST_COUNTS and self._rates[-1].key_for(address) not in kept:
            address = _THE_REST
        limiter = FixedWindowRateLimiter(self._counts)
        # Shortest first, so that what one rate refuses is not counted against a longer one.
        if all(limiter.hit(rate, address) for rate in self._rates):
            return 0
        windows = (limiter.get_window_stats(rate, address) for rate in self._rates)
        ends = max((window.reset_time for window in windows if not window.remaining), default=0)
        return max(1, math.ceil(ends - time.time()))
