"""How long a token lasts, as a user writes it."""

import re
from datetime import timedelta

PATTERN = r"^([0-9]{1,10})([smhd])$"
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_MOST_DAYS = 36_500


def lifetime(text: str) -> timedelta:
    found = re.fullmatch(PATTERN, text)
    if not found:
        raise ValueError("must be a whole number and a unit, such as 90d: s (seconds), m (minutes), h (hours) or d")
    seconds = int(found[1]) * _SECONDS[found[2]]
    if not 0 < seconds <= _MOST_DAYS * _SECONDS["d"]:
        raise ValueError(f"must be from 1s to {_MOST_DAYS}d; leave it out for a token that never expires")
    return timedelta(seconds=seconds)
