"""An xls workbook of Excel 97 or later."""

import struct
from functools import partial
from typing import Any

from omp_rules.errors import InputError
from omp_rules.files.grid import Budget
from omp_rules.files.workbooks.arithmetic import Program
from omp_rules.files.workbooks.book import PASSWORD, SHARED_CELLS, Book, Sheet
from omp_rules.files.workbooks.compound import Compound
from omp_rules.files.workbooks.formats import Formats
from omp_rules.files.workbooks.markup import TOO_MUCH
from omp_rules.files.workbooks.xls_formulae import xls_program_of
from omp_rules.files.workbooks.xls_records import Records, Strings

TOO_OLD = "this is an .xls workbook of Excel 95 or earlier; save it as .xlsx or CSV"
# The records of the workbook as a whole.
_PRECISION, _LINKS, _DATE_MODE, _ENCRYPTION, _SHEET, _STYLE = 0x0E, 0x17, 0x22, 0x2F, 0x85, 0xE0
_STRINGS, _LINKED_BOOK, _CALCULATED_BY, _FORMAT = 0xFC, 0x1AE, 0x1C1, 0x41E
# Those of a sheet.
_FORMULA, _UNCALCULATED, _COLUMNS, _PACKED_RUN, _RICH_TEXT, _MERGES, _SHARED_TEXT = (
    6,
    0x5E,
    0x7D,
    0xBD,
    0xD6,
    0xE5,
    0xFD,
)
_NUMBER, _TEXT, _TRUTH_OR_ERROR, _RESULT, _ROW, _ARRAY, _PACKED = 0x203, 0x204, 0x205, 0x207, 0x208, 0x221, 0x27E
_SHARED_FORMULA = 0x4BC
_ONE_CELL = frozenset({_FORMULA, _RICH_TEXT, _SHARED_TEXT, _NUMBER, _TEXT, _TRUTH_OR_ERROR, _PACKED})
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
# As many as the limit on tags leaves to an xlsx workbook.
_MOST_STRINGS = 75_000
_MOST_BOOK_RECORDS = 100_000


def read_xls(compound: Compound) -> Book:
    if "encryptedpackage" in compound.streams:
        raise InputError(PASSWORD)
    if "workbook" not in compound.streams:
        other = "this is an Office file, but not a workbook; save the table as .xlsx or CSV"
        raise InputError(TOO_OLD if "book" in compound.streams else other)
    stream = compound.read("workbook")
    if struct.unpack_from("<H", stream, 4)[0] < 0x600:
        raise InputError(TOO_OLD)
    workbook = _Workbook(stream)
    # Counting takes a small part of the time of reading, so a file that is too large is refused at once.
    records, budget = Records(stream), Budget()
    for at in workbook.visible:
        for kind, start, end in records.part(at):
            if kind in _ONE_CELL or kind == _PACKED_RUN:
                budget.spend(max(1, (end - start) // 6 - 1) if kind == _PACKED_RUN else 1)
    records = Records(stream)
    for at, sheet in workbook.visible.items():
        cells = _Cells(workbook, sheet, stream)
        for record in records.part(at):
            cells.read(*record)
    book = workbook.book
    # Excel 97 does not name itself either, but it leaves results.
    book.from_library = not workbook.names_its_calculator and not any(sheet.results for sheet in book.sheets)
    return book


class _Workbook:
    def __init__(self, stream: bytes) -> None:
        self.book, self.formats = Book(), Formats()
        self.visible: dict[int, Sheet] = {}
        self.strings: list[str] = []
        self.names_its_calculator = False
        self._names: list[str] = []
        self._is_own: list[bool] = []
        self._links = b""
        for record in Records(stream).part(0, _MOST_BOOK_RECORDS):
            self._read(stream, *record)
        self.linked_sheets = [
            self._names[first] if self._is_own[book : book + 1] == [True] and first == last < len(self._names) else None
            for book, first, last in struct.iter_unpack("<3H", self._links[: len(self._links) // 6 * 6])
        ]

    def _read(self, stream: bytes, kind: int, start: int, end: int) -> None:
        body = stream[start:end]
        if kind == _ENCRYPTION:
            raise InputError(PASSWORD)
        if kind == _SHEET:
            self._add_sheet(Strings(stream, start + 6, end).read(1), *struct.unpack_from("<IBB", body))
        elif kind == _STRINGS:
            count, strings = struct.unpack_from("<I", body, 4)[0], Strings(stream, start + 8, end)
            if len(self.strings) + count > _MOST_STRINGS:
                raise InputError(TOO_MUCH)
            self.strings += (strings.read() for _ in range(count))
        elif kind == _FORMAT:
            self.formats.codes[struct.unpack_from("<H", body)[0]] = Strings(stream, start + 2, end).read()
        elif kind == _STYLE:
            self.formats.styles += struct.unpack_from("<H", body, 2)
        elif kind == _DATE_MODE:
            self.formats.from_1904 = bool(body[0])
        elif kind == _PRECISION:
            self.book.rounded = not body[0]
        elif kind == _CALCULATED_BY:
            self.names_its_calculator = True
        elif kind == _LINKED_BOOK:
            self._is_own.append(body[2:] == b"\x01\x04")
        elif kind == _LINKS:
            self._links = body[2:]

    def _add_sheet(self, name: str, at: int, state: int, kind: int) -> None:
        self._names.append(name)
        if kind:  # A chart, or macros.
            return
        if at in self.visible:
            raise InputError(SHARED_CELLS)
        sheet = self.book.add_sheet(name, hidden=bool(state & 3))
        if not sheet.hidden:
            self.visible[at] = sheet


class _Cells:
    def __init__(self, workbook: _Workbook, sheet: Sheet, stream: bytes) -> None:
        self._workbook, self._sheet, self._stream = workbook, sheet, stream
        self._shared: dict[bytes, bytes] = {}
        self._last_formula = b""
        self._awaited: tuple[int, int] | None = None

    def read(self, kind: int, start: int, end: int) -> None:
        body, sheet = self._stream[start:end], self._sheet
        if kind in _ONE_CELL:
            row, column, style = struct.unpack_from("<3H", body)
            value = self._formula(row + 1, column, body) if kind == _FORMULA else self._value(kind, body, start)
            self._put(row + 1, column, style, value)
        elif kind == _PACKED_RUN:
            row, first = struct.unpack_from("<2H", body)
            for column, (style, packed) in enumerate(struct.iter_unpack("<Hi", body[4:-2]), first):
                self._put(row + 1, column, style, _unpacked(packed))
        elif kind == _ROW:
            row, height, flags = struct.unpack_from("<H4xH4xB", body)
            if flags & 0x20 or (flags & 0x40 and not height & 0x7FFF):
                sheet.hidden_rows.add(row + 1)
        elif kind == _COLUMNS:
            first, last, width, flags = struct.unpack_from("<3H2xB", body)
            if flags & 1 or not width:
                sheet.hide_columns(range(first, last + 1))
        elif kind == _MERGES:
            for top, bottom, left, right in struct.iter_unpack("<4H", body[2:]):
                sheet.merge(range(top + 1, bottom + 2), range(left, right + 1))
        elif kind == _RESULT and self._awaited:
            text = Strings(self._stream, start, end).read()
            self._workbook.book.budget.spend(characters=len(text))
            del sheet.doubts[self._awaited]
            sheet.note_formula(*self._awaited, text, list, 0)
            sheet.replace(*self._awaited, text or None)
            self._awaited = None
        elif kind == _SHARED_FORMULA:
            self._shared[self._last_formula] = body[10 : 10 + struct.unpack_from("<H", body, 8)[0]]
        elif kind == _ARRAY:
            top, bottom, left, right = struct.unpack_from("<2H2B", body)
            sheet.note_array(range(top + 1, bottom + 2), range(left, right + 1))
        elif kind == _UNCALCULATED:
            sheet.stale = True

    def _put(self, row: int, column: int, style: int, value: Any) -> None:
        if type(value) is float:
            # Every number is a float here. Whole ones come out as they do from xlsx.
            value = self._workbook.formats.shown(int(value) if abs(value) < 1e15 and not value % 1 else value, style)
        self._sheet.put(row, column, None if value == "" else value)

    def _value(self, kind: int, body: bytes, start: int) -> Any:
        if kind == _NUMBER:
            return struct.unpack_from("<d", body, 6)[0]
        if kind == _PACKED:
            return _unpacked(*struct.unpack_from("<i", body, 6))
        if kind == _SHARED_TEXT:
            return self._workbook.strings[struct.unpack_from("<I", body, 6)[0]]
        if kind == _TRUTH_OR_ERROR:
            return _ERRORS.get(body[6], "#N/A") if body[7] else bool(body[6])
        return Strings(self._stream, start + 6, start + len(body)).read()

    def _formula(self, row: int, column: int, body: bytes) -> Any:
        if body[12:14] == b"\xff\xff":
            saved = (None, bool(body[8]), _ERRORS.get(body[8], "#N/A"), "")[body[6]]
        else:
            (saved,) = struct.unpack_from("<d", body, 6)
        # Text comes in a later record, as does a formula that is shared.
        self._last_formula, self._awaited = body[:4], (row, column) if saved is None else None
        tokens = body[22 : 22 + struct.unpack_from("<H", body, 20)[0]]
        size = len(self._shared.get(tokens[1:], tokens))
        self._sheet.note_formula(row, column, saved, partial(self._program, tokens, row, column), size)
        return saved

    def _program(self, tokens: bytes, row: int, column: int) -> Program:
        if tokens[:1] == b"\x01":
            return xls_program_of(self._shared.get(tokens[1:], b""), self._workbook.linked_sheets, (row, column))
        return xls_program_of(tokens, self._workbook.linked_sheets)


def _unpacked(packed: int) -> float:
    """Thirty bits of a whole number or of a float, and whether it was multiplied by 100."""
    value: float = packed >> 2 if packed & 2 else struct.unpack("<d", struct.pack("<4xi", packed & ~3))[0]
    return value / (100 if packed & 1 else 1)
