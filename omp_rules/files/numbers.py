"""Numbers typed as text, where a comma or a point may mark either decimals or thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal

from omp_rules.errors import quoted

_NUMBER = re.compile(r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]*[0-9][.,]?)(?P<power>[eE][+-]?[0-9]{1,3})? ?(?P<percent>%?)")
# For each decimal mark, a whole part that is plain or grouped in threes, then any decimals.
_WRITTEN_WITH = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}([ '{other}])[0-9]{{3}}(\2[0-9]{{3}})*)(\{mark}[0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}
_LONGEST = 100


def _tidy(text: str) -> str:
    # Not a Unicode normalisation, which would turn a footnote's superscript into a digit.
    return re.sub(r"\s", " ", text).replace("−", "-").replace("’", "'")


def _readings(text: str) -> dict[str, Decimal]:
    """The number that a text is under each decimal mark with which it makes sense."""
    parts = _NUMBER.fullmatch(_tidy(text)) if len(text) <= _LONGEST else None
    if parts is None:
        return {}
    readings = {}
    for mark, pattern in _WRITTEN_WITH.items():
        if pattern.fullmatch(parts["digits"]):
            digits = re.sub(rf"[^0-9{mark}]", "", parts["digits"]).replace(mark, ".")
            readings[mark] = Decimal(parts["sign"] + digits + (parts["power"] or "")) / (100 if parts["percent"] else 1)
    return readings


class NumberStyle:
    """How one file writes numbers, learnt from those of its cells that can be read in only one way."""

    def __init__(self, cells: Iterable[str] = (), *, comma_separated: bool = False) -> None:
        self._decimal_marks: set[str] = set()
        # A program that separates cells by commas writes decimals with points, and so may group by commas.
        self._grouping_marks = {","} if comma_separated else set()
        for cell in cells:
            if len(readings := _readings(cell)) == 1:
                self._decimal_marks |= readings.keys()
                self._grouping_marks |= {".", ","} & set(cell) - readings.keys()

    def read(self, text: str, *, percent: bool = False) -> Decimal:
        """The number, or a `ValueError` that says why there is no single one. `percent` allows 3.1% for 0.031."""
        if "%" in text and not percent:
            raise ValueError(f"{quoted(text)} is a percentage, which has no meaning here")
        readings = _readings(text)
        if not readings:
            raise ValueError(f"{quoted(text)} is not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        mark, other = (",", ".") if "," in text else (".", ",")
        if self._decimal_marks == {mark} or (mark == "." and other not in self._decimal_marks):
            settled: str | None = mark
        else:
            # Among the other decimal mark, this one may be a slip of habit, so it groups thousands only on evidence.
            settled = other if self._decimal_marks == {other} and mark in self._grouping_marks else None
        if settled is None:
            low, high = sorted(readings.values(), key=abs)
            raise ValueError(
                f"{quoted(text)} could be {low:f} or {high:f}, and nothing settles which; "
                f"write it as {high:f}, or as {low:f}0"
            )
        return readings[settled]
