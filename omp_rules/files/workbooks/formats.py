"""What a stored number means. Excel tells a date or a percentage from any other number only by its format."""

import re
from datetime import date, datetime, timedelta
from typing import Any

from omp_rules.files.grid import Percentage, Unusable

TIME = Unusable("is formatted as a time; format it as a number or a date")
_NO_DATE = Unusable("is formatted as a date, but no date has its number; format it as a number")
_BUILT_IN = {
    **dict.fromkeys((9, 10), "%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "d"),
    46: "[h]",
}
_LONGEST_CODE = 255
_ELAPSED = re.compile(r"\[(hh?|mm?|ss?)\]")
# Quoted and escaped text, padding, colours and locales.
_LITERAL = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]?')
_LONGEST_WHOLE = 40


class Formats:
    """`codes` are the workbook's own formats by id, and `styles` the id of each cell style's format."""

    def __init__(self) -> None:
        self.codes: dict[int, str] = {}
        self.styles: list[int] = []
        self.from_1904 = False
        self._kinds: dict[int, str] = {}

    def shown(self, value: float, style: int) -> Any:
        kind = self._kinds.get(style)
        if kind is None:
            code = self.styles[style] if 0 <= style < len(self.styles) else 0
            kind = self._kinds[style] = _kind(self.codes.get(code, _BUILT_IN.get(code, "")))
        if kind == "number":
            return value
        if kind == "percentage":
            return Percentage(value)
        return TIME if kind == "elapsed" or 0 <= value < 1 else self._date(value)

    def _date(self, days: float) -> datetime | Unusable:
        # Excel counts a 29 February 1900.
        epoch = datetime(1904, 1, 1) if self.from_1904 else datetime(1899, 12, 31 if 0 < days < 60 else 30)
        try:
            return epoch + timedelta(days // 1, milliseconds=round(days % 1 * 86_400_000))
        except (OverflowError, ValueError):
            return _NO_DATE


def _kind(code: str) -> str:
    code = code[:_LONGEST_CODE].lower()
    if _ELAPSED.search(code):
        return "elapsed"
    positive = _LITERAL.sub("", code).partition(";")[0]
    return "date" if re.search("[dmyhs]", positive) else "percentage" if "%" in positive else "number"


def number(text: str) -> float | str:
    """Whole if it is written so. What is no number, such as R's `Inf`, stays text."""
    try:
        return float(text) if "." in text or "e" in text or "E" in text or len(text) > _LONGEST_WHOLE else int(text)
    except ValueError:
        return text


def iso_date(text: str) -> date | Unusable | str:
    """The day as it is written, whatever its zone."""
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None) if len(text) > 10 else date.fromisoformat(text)
    except ValueError:
        return TIME if re.match(r"PT|T?\d\d:", text) else text
