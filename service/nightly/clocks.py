"""Tells a time that a wrong clock stored from one that another machine's clock could honestly show."""

from datetime import UTC, datetime, timedelta

from service.storage.columns import timestamp

_MOST_DRIFT = timedelta(hours=1)


def horizon(now: datetime | None = None) -> str:
    """A stored time after this is from a clock that was ahead."""
    return timestamp((now or datetime.now(UTC)).astimezone(UTC) + _MOST_DRIFT)
