"""An OpenDocument spreadsheet. Attributes are known by the standard's own prefixes, which every writer keeps."""

import re
from functools import partial
from typing import Any

from omp_rules.errors import InputError
from omp_rules.files.grid import Budget, Percentage
from omp_rules.files.workbooks.archive import Archive
from omp_rules.files.workbooks.book import PASSWORD, Book, Sheet
from omp_rules.files.workbooks.formats import TIME, iso_date, number
from omp_rules.files.workbooks.markup import Attributes, Listener, is_true
from omp_rules.files.workbooks.notation import ods_program_of

_MANIFEST = "META-INF/manifest.xml"
_PROGRAM = re.compile(rb"generator>[^<]*(Office|Collabora|Gnumeric|Calligra)")
_NO_SIZE = re.compile(r"0*\.?0*[a-z]+")
# A few bytes can repeat a row or a formula a million times, and each costs far more than a plain cell.
_MOST_REPEATS = 20_000


def read_ods(archive: Archive) -> Book:
    if "encrypted-package" in archive or (_MANIFEST in archive and archive.count(_MANIFEST, b"encryption-data")):
        raise InputError(PASSWORD)
    Budget().spend(archive.count("content.xml", b"<table:table-cell"))
    content = _Content()
    archive.parse("content.xml", content, has_cells=True)
    if not content.is_spreadsheet:
        raise InputError("this OpenDocument file is not a spreadsheet; save the table as .ods, .xlsx or CSV")
    content.book.from_library = not ("meta.xml" in archive and _PROGRAM.search(archive.beginning("meta.xml")))
    return content.book


def _count(attributes: Attributes, name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise ValueError
    return count


class _Content(Listener):
    """The styles that hide something, and then each sheet."""

    def __init__(self) -> None:
        self.book = Book()
        self.is_spreadsheet = False
        self.hiding: set[tuple[str, str | None]] = set()
        self._style = ""
        self._table: _Table | None = None
        self._repeats = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._table:
            self._table.start(tag, attributes)
        elif tag == "table" and self.is_spreadsheet and self.depth == 4:
            hidden = ("table", attributes.get("table:style-name")) in self.hiding
            sheet = self.book.add_sheet(attributes.get("table:name", ""), hidden=hidden)
            if "table:name" not in attributes and any(name.endswith(":name") for name in attributes):
                raise ValueError  # Under another prefix, repeats would be missed and cells misplaced.
            self._table = None if hidden else _Table(self, sheet)
        elif tag == "spreadsheet":
            self.is_spreadsheet = True
        elif tag == "calculation-settings":
            self.book.rounded = is_true(attributes.get("table:precision-as-shown"))
        elif tag == "style":
            self._style = attributes.get("style:name", "")
        elif tag.endswith("-properties"):
            size = attributes.get("style:row-height") or attributes.get("style:column-width", "")
            if attributes.get("table:display") == "false" or _NO_SIZE.fullmatch(size[:20]):
                self.hiding.add((tag.removesuffix("-properties"), self._style))

    def end(self, tag: str) -> None:
        if self.depth == 4:
            self._table = None
        elif self._table:
            self._table.end(tag)

    def repeat(self, times: int) -> None:
        self._repeats += times
        if self._repeats > _MOST_REPEATS:
            raise InputError(f"the workbook repeats rows or formulae over {_MOST_REPEATS} times; save the table as CSV")


class _Table:
    def __init__(self, content: _Content, sheet: Sheet) -> None:
        self._content, self._sheet, self._budget = content, sheet, content.book.budget
        self._row, self._column, self._declared = 1, 0, 0
        self._times, self._hidden = 1, False
        self._cell: Attributes = {}
        self._cell_depth = self._skipped_depth = 0
        self._pieces: list[str] | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._skipped_depth:
            return
        if self._cell_depth:
            self._start_in_cell(tag, attributes)
        elif tag in ("table-cell", "covered-table-cell"):
            self._cell, self._cell_depth, self._pieces = attributes, self._content.depth, None
        elif tag == "table-row":
            self._column, self._times = 0, _count(attributes, "table:number-rows-repeated")
            self._hidden = self._is_hidden(tag, attributes)
        elif tag == "table-column":
            first = self._declared
            self._declared += _count(attributes, "table:number-columns-repeated")
            if self._is_hidden(tag, attributes):
                self._sheet.hide_columns(range(first, self._declared))
        elif tag == "shapes":
            self._skipped_depth = self._content.depth

    def _is_hidden(self, tag: str, attributes: Attributes) -> bool:
        style = tag, attributes.get("table:style-name")
        return attributes.get("table:visibility", "visible") != "visible" or style in self._content.hiding

    def _start_in_cell(self, tag: str, attributes: Attributes) -> None:
        if self._content.depth == self._cell_depth + 1:
            if tag != "p":  # A comment or a drawing, with paragraphs of its own.
                self._skipped_depth = self._content.depth
                return
            if self._pieces is None:
                self._pieces = []
            else:
                self._pieces.append("\n")
            self._content.text = self._pieces
        elif self._pieces is not None and tag in ("s", "tab", "line-break"):
            times = _count(attributes, "text:c")
            self._budget.spend(characters=times)
            self._pieces.append({"s": " ", "tab": "\t"}.get(tag, "\n") * times)

    def end(self, tag: str) -> None:
        depth = self._content.depth
        if self._skipped_depth:
            self._skipped_depth *= depth != self._skipped_depth
        elif depth == self._cell_depth + 1:
            self._content.text = None
        elif depth == self._cell_depth:
            self._cell_depth = 0
            self._end_cell(self._cell)
        elif tag == "table-row":
            self._end_row()

    def _end_cell(self, cell: Attributes) -> None:
        row, first, sheet = self._row, self._column, self._sheet
        times = _count(cell, "table:number-columns-repeated")
        self._column += times
        if "table:number-columns-spanned" in cell or "table:number-rows-spanned" in cell:
            rows, columns = self._span(row, first, "table:number-{}-spanned")
            if rows[1:] or columns[1:]:
                sheet.merge(rows, columns)
        value, formula = self._value(cell), cell.get("table:formula")
        if value in (None, "") and not formula:
            return
        sheet.put(row, first, None if value == "" else value)
        if times > 1:
            self._budget.spend(times - 1, (times - 1) * len(value) if type(value) is str else 0)
            sheet.rows[row] += sheet.rows[row][-1:] * (times - 1)
        if formula:
            if "table:number-matrix-rows-spanned" in cell:
                sheet.note_array(*self._span(row, first, "table:number-matrix-{}-spanned"))
            self._content.repeat(times * self._times - 1)
            program = partial(ods_program_of, formula)
            for each in range(row, row + self._times):
                for column in range(first, self._column):
                    sheet.note_formula(each, column, value, program, len(formula))

    def _span(self, row: int, column: int, name: str) -> tuple[range, range]:
        rows, columns = (_count(self._cell, name.format(each)) for each in ("rows", "columns"))
        return range(row, row + rows), range(column, column + columns)

    def _value(self, cell: Attributes) -> Any:
        kind = cell.get("office:value-type")
        if kind in ("float", "percentage", "currency") and cell.get("calcext:value-type") != "error":
            if cell.get("office:value"):
                value = number(cell["office:value"])
                return Percentage(value) if kind == "percentage" and not isinstance(value, str) else value
        elif kind == "date":
            return iso_date(cell["office:date-value"])
        elif kind == "time":
            return TIME
        elif kind == "boolean":
            return is_true(cell["office:boolean-value"].lower())
        return cell.get("office:string-value") or (None if self._pieces is None else "".join(self._pieces))

    def _end_row(self) -> None:
        first, sheet = self._row, self._sheet
        self._row += self._times
        if not (cells := sheet.rows.get(first)):
            return
        if copies := self._times - 1:
            self._budget.spend(copies * len(cells), copies * sum(len(each) for each in cells if type(each) is str))
            self._content.repeat(copies)
            sheet.rows.update((row, cells.copy()) for row in range(first + 1, self._row))
        if self._hidden:
            sheet.hidden_rows.update(range(first, self._row))
