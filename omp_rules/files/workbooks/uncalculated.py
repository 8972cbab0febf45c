"""Formulae whose saved value is no result.

A library that cannot calculate saves 0, empty text or nothing. LibreOffice keeps such zeros when it saves the file
again, and drops the library's mark. So each is checked against its formula. One that cannot be checked is believed only
if a spreadsheet program saved the file and none of the others is false.
"""

import math
from functools import partial
from itertools import product

from omp_rules.files.grid import Unusable
from omp_rules.files.workbooks.arithmetic import UNKNOWN, Area, evaluate
from omp_rules.files.workbooks.book import Book, Doubt, Sheet

_MEND = (
    "open the workbook, recalculate it all (Ctrl+Alt+F9 in Excel; Data > Calculate > Recalculate Hard in LibreOffice, "
    "where opening and saving is not enough) and save it"
)
_NO_VALUE = Unusable(f"is a formula with no saved value: it was never calculated; {_MEND}")
_PLACEHOLDER = Unusable(f"is a formula that was never calculated, and only saved as 0 or empty; {_MEND}")
_STALE = Unusable(f"is a formula that was never calculated after the workbook's last change; {_MEND}")
# In characters parsed and cells looked up, for the whole file.
_MOST_WORK = 200_000
_WORK_OF_A_FORMULA = 10


def mark_uncalculated(book: Book) -> None:
    for sheet in book.sheets:
        _spread_arrays(sheet)
    any_false = not book.rounded and _Checker(book).clear_true_zeros()
    for sheet in book.sheets:
        marks = dict.fromkeys(sheet.results, _STALE) if sheet.stale else {}
        for place, doubt in sheet.doubts.items():
            if doubt.saved is None:
                marks[place] = _NO_VALUE
            elif sheet.stale or book.from_library or any_false:
                marks[place] = _STALE if sheet.stale else _PLACEHOLDER
        for (row, column), mark in marks.items():
            sheet.replace(row, column, mark)


def _spread_arrays(sheet: Sheet) -> None:
    for rows, columns in sheet.arrays:
        first = sheet.doubts.pop((rows[0], columns[0]), None)
        for place in product(filter(sheet.rows.__contains__, rows), columns):
            saved = sheet.get(*place)
            # An empty cell is a result too, unless the whole array has none.
            if saved is not None or first or sheet.stale:
                sheet.note_formula(*place, saved, list, 0)
        if first:
            sheet.doubts[rows[0], columns[0]] = Doubt(first.saved)


class _Checker:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._visible = {sheet.name.lower(): sheet for sheet in book.sheets if not sheet.hidden}
        self._work = _MOST_WORK

    def clear_true_zeros(self) -> bool:
        """Whether any proved false. A zero that is cleared can settle the formulae after it."""
        any_false = False
        for sheet in self._book.sheets:
            for place, doubt in list(sheet.doubts.items()):
                if doubt.saved is None or sheet.stale or self._work < 0:
                    continue
                self._work -= _WORK_OF_A_FORMULA + doubt.size
                result = evaluate(doubt.program(), partial(self._read, sheet))
                if result == doubt.saved:
                    del sheet.doubts[place]
                elif result and not math.isnan(result):
                    any_false = True
        return any_false

    def _read(self, own: Sheet, area: Area) -> list[float | None]:
        sheet = own if area.sheet is None else self._visible.get(area.sheet.lower())
        size = len(area.rows) * len(area.columns)
        if sheet is None or size > self._work:
            return [UNKNOWN]
        self._work -= size
        return [_operand(sheet, place) for place in product(area.rows, area.columns)]


def _operand(sheet: Sheet, place: tuple[int, int]) -> float | None:
    value = sheet.get(*place)
    if place in sheet.doubts or isinstance(value, bool) or not isinstance(value, int | float | None):
        return UNKNOWN
    return None if value is None else float(value)
