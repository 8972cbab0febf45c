"""Dates typed as text, where the day and the month may come in either order."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from omp_rules.errors import quoted

# In English and in Afrikaans.
_MONTHS = (
    "january januarie", "february februarie", "march maart mrt", "april", "may mei", "june junie", "july julie",
    "august augustus", "september", "october oktober", "november", "december desember",
)  # fmt: skip
_ZONE = r"(?P<utc>Z|UTC|GMT|[+-]00:?(00)?)|SAST|[+-]\d\d(:?\d\d)?"
_TIME = re.compile(
    rf"([ T](?P<hour>\d{{1,2}}):\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( ?({_ZONE}))?| (UTC|GMT|SAST))$",
    re.IGNORECASE,
)
_HOURS_AHEAD_OF_UTC = 2
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b", re.IGNORECASE)


def _month(word: str) -> int:
    named = (at for at, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split()))
    return next(named, 0) if len(word) >= 3 else 0


def _readings(text: str) -> dict[str, date]:
    """The date that a text is under each order of its parts with which it makes sense."""
    parts = re.findall(r"[0-9]+|[^\W0-9]+", _ORDINAL.sub("", _WEEKDAY.sub("", _TIME.sub("", text[:60]))).lower())
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return {}
    readings = {}
    for order in ("ymd", "dmy", "mdy"):
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        named_month = not month.isdecimal()
        # Excel's 18-May-07 has a two-digit year last. With a month in digits, 07/05/18 could be anything.
        if len(year) == 2 and year.isdecimal() and named_month and order != "ymd":
            year = ("19" if int(year) >= 69 else "20") + year
        try:
            if len(year) == 4:
                readings[order] = date(int(year), _month(month) if named_month else int(month), int(day))
        except (ValueError, OverflowError):
            continue
    return {"named": next(iter(readings.values()))} if readings and not "".join(parts).isdecimal() else readings


def moved_from_utc(text: str, day: date) -> date | None:
    """The next day, if a time in UTC falls on it in South Africa. R's readr writes a local midnight as 22:00Z."""
    time = _TIME.search(text[:60])
    late = time and time["utc"] and int(time["hour"]) + _HOURS_AHEAD_OF_UTC >= 24
    return day + timedelta(days=1) if late and day < date.max else None


class DateStyle:
    """Whether one column puts the day or the month first, learnt from its dates that can be read in only one way."""

    def __init__(self, cells: Iterable[str]) -> None:
        orders = {next(iter(readings)) for readings in map(_readings, cells) if len(readings) == 1}
        self._orders = orders & {"dmy", "mdy"}

    def read(self, text: str) -> date:
        """The date, or a `ValueError` that says why there is no single one."""
        readings = _readings(text)
        if not readings:
            raise ValueError(f"{quoted(text)} is not a date with a four-digit year; write it as 2007-05-18")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._orders) == 1:
            return readings[next(iter(self._orders))]
        first, second = (f"{day.day} {day:%B %Y}" for day in readings.values())
        raise ValueError(f"{quoted(text)} could be {first} or {second}; write the year first, as in 2007-05-18")
