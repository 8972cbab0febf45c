"""Numbers typed as text, where a comma or a point may mark either decimals or thousands."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from statistics import median_low
from typing import Any

from omp_rules.errors import quoted

_NUMBER = re.compile(r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]*[0-9][.,]?)(?P<power>[eE][+-]?[0-9]{1,3})? ?(?P<percent>%?)")
# For each decimal mark, a whole part that is plain or grouped in threes, then any decimals.
_WRITTEN_WITH = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}([ '{other}])[0-9]{{3}}(\2[0-9]{{3}})*)(\{mark}[0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}
_OTHER = {".": ",", ",": "."}
# What programs write, and so most of a large file.
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,40}}(\{mark}[0-9]{{0,40}})?([eE][+-]?[0-9]{{1,3}})?") for mark in _OTHER}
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


def _marks(text: str) -> set[str]:
    return {".", ","} & set(text)


class NumberStyle:
    """How one file writes numbers, learnt from those of its cells that can be read in only one way."""

    def __init__(self, cells: Iterable[str] = (), *, comma_separated: bool = False) -> None:
        self.decimal_marks: set[str] = set()
        self.grouping_marks: set[str] = set()
        # A program that separates cells by commas writes decimals with points, and so may group by commas.
        self._may_group = {","} if comma_separated else set()
        for cell in cells:
            if any(_PLAIN[mark].fullmatch(cell) for mark in self.decimal_marks):
                continue
            if len(readings := _readings(cell)) == 1:
                self.decimal_marks |= readings.keys()
                self.grouping_marks |= _marks(cell) - readings.keys()

    def read(self, text: str, *, percent: bool = False) -> Decimal:
        """The number, or a `ValueError` that says why there is no single one. `percent` allows 3.1% for 0.031."""
        if "," not in self.decimal_marks and _PLAIN["."].fullmatch(text):
            return Decimal(text)
        if self.decimal_marks == {","} and _PLAIN[","].fullmatch(text):
            return Decimal(text.replace(",", "."))
        if "%" in text and not percent:
            raise ValueError(f"{quoted(text)} is a percentage, which has no meaning here")
        readings = _readings(text)
        if not readings:
            raise ValueError(f"{quoted(text)} is not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        mark = "," if "," in text else "."
        if self.decimal_marks == {mark} or (mark == "." and "," not in self.decimal_marks):
            return readings[mark]
        # Among the other decimal mark, this one may be a slip of habit, so it groups thousands only on evidence.
        may_group = self.decimal_marks == {_OTHER[mark]} and mark in self.grouping_marks | self._may_group
        if may_group and self._is_thousands(mark, readings[mark]):
            return readings[_OTHER[mark]]
        low, high = sorted(readings.values(), key=abs)
        raise ValueError(
            f"{quoted(text)} could be {low:f} or {high:f}, and nothing settles which; "
            f"write it as {high:f}, or as {low:f}0"
        )

    def _is_thousands(self, mark: str, as_decimal: Decimal) -> bool:
        return True


class ColumnStyle(NumberStyle):
    """A file's style, in one of its columns. `odd` are the cells whose mark most of the column does not use."""

    def __init__(self, file: NumberStyle, cells: Sequence[Any], odd: Collection[str], *, is_mass: bool) -> None:
        self.decimal_marks, self.grouping_marks = file.decimal_marks, file.grouping_marks
        self._may_group = file._may_group
        self.odd, self._cells, self._is_mass = odd, cells, is_mass
        self._others: dict[str, tuple[Decimal | None, bool]] = {}

    def _is_thousands(self, mark: str, as_decimal: Decimal) -> bool:
        """Whether the rest of the column bears out what the file suggests: 1,765 among 2.125 and 0.9 is a slip."""
        if mark not in self._others:
            self._others[mark] = self._rest(mark)
        usual, has_decimals = self._others[mark]
        seen_grouping = mark in self.grouping_marks
        if usual is None:
            return seen_grouping or self._is_mass
        nearer_as_thousands = 1000 * as_decimal**2 < usual**2
        return nearer_as_thousands and (seen_grouping or not has_decimals or usual >= 1000)

    def _rest(self, mark: str) -> tuple[Decimal | None, bool]:
        """The usual size of the cells that leave no doubt over a mark, and whether any of them has decimals."""
        values = []
        for cell in self._cells:
            readings = _readings(cell) if isinstance(cell, str) else {_OTHER[mark]: Decimal(float(cell))}
            if _OTHER[mark] in readings and not (len(readings) > 1 and mark in cell):
                values.append(abs(readings[_OTHER[mark]]))
        sizes = [value for value in values if value.is_finite() and value]
        return median_low(sizes) if sizes else None, any(size != size.to_integral_value() for size in sizes)


def _odd_cells(cells: Sequence[Any]) -> set[str]:
    """A column's texts that have only the mark which fewer of its cells have."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    commas, points = ([text for text in texts if mark in text and _OTHER[mark] not in text] for mark in ",.")
    balance = len(points) + sum(isinstance(cell, float) and not cell.is_integer() for cell in cells) - len(commas)
    return set(commas if balance > 0 else points if balance < 0 else ())


def column_styles(
    columns: Mapping[str, Sequence[Any]], masses: Collection[str], *, comma_separated: bool
) -> dict[str, ColumnStyle]:
    """The style of each column of texts and numbers. One odd cell does not put the rest of the file in doubt."""
    if not any(isinstance(cell, str) and "," in cell for cells in columns.values() for cell in cells):
        return dict.fromkeys(columns, ColumnStyle(NumberStyle(), (), (), is_mass=False))
    odd = {name: _odd_cells(cells) for name, cells in columns.items()}
    texts = {
        cell
        for name, cells in columns.items()
        for cell in cells
        if isinstance(cell, str) and not (cell in odd[name] and _marks(cell) == _readings(cell).keys())
    }
    file = NumberStyle(texts, comma_separated=comma_separated)
    return {name: ColumnStyle(file, cells, odd[name], is_mass=name in masses) for name, cells in columns.items()}
