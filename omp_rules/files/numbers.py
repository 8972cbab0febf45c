"""Numbers typed as text, where a comma or a point may mark either decimals or thousands."""

import re
import unicodedata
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
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")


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

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._decimal_marks: set[str] = set()
        self._points_group = False
        for cell in cells:
            if len(readings := _readings(cell)) == 1:
                self._decimal_marks |= readings.keys()
                self._points_group |= "," in readings and "." in cell

    def read(self, text: str) -> Decimal:
        """The number, or a `ValueError` that says why there is no single one."""
        readings = _readings(text)
        if not readings:
            raise ValueError(f"{quoted(text)} is not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if "," in text:
            settled = next(iter(self._decimal_marks)) if len(self._decimal_marks) == 1 else None
        elif "," not in self._decimal_marks:
            settled = "."
        else:
            # Among decimal commas a point may be a slip of habit, so it groups thousands only on evidence.
            settled = "," if self._points_group and "." not in self._decimal_marks else None
        if settled is None:
            low, high = sorted(readings.values(), key=abs)
            raise ValueError(
                f"{quoted(text)} could be {low:f} or {high:f}, and nothing settles which; "
                f"write it as {high:f}, or as {low:f}0"
            )
        return readings[settled]
