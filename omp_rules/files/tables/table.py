"""A table's values, and the account of what was made of its file."""

import datetime
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from omp_rules.errors import InputError, quoted
from omp_rules.files.dates import DateStyle, moved_from_utc
from omp_rules.files.grid import Line, Percentage, Unusable
from omp_rules.files.numbers import ColumnStyle, column_styles
from omp_rules.files.tables.cells import cleaned, is_blank, is_error
from omp_rules.files.tables.columns import Column, Unread, column_name
from omp_rules.files.tables.layout import Layout
from omp_rules.files.tables.report import PassedOver, TableReport, bounded, listed, spans
from omp_rules.files.tables.rows import NOTE
from omp_rules.files.tables.units import PERCENT

_MOST_NOTES_QUOTED = 5
_MOST_CELLS_NAMED = 5


class Table:
    """`columns` are the wanted ones that the file has, and `unread` its others. `passed` lines are not data."""

    def __init__(
        self, layout: Layout, columns: dict[str, Column], unread: list[Unread], rows: list[Line], *, commas: bool
    ) -> None:
        self.layout, self.columns, self.unread = layout, columns, unread
        self.rows = [Row(self, *line) for line in rows]
        self.passed: list[tuple[Line, str]] = []
        self.other_sheets: list[PassedOver] = []
        self.also_passed: list[PassedOver] = []
        self.notes: list[str] = []
        self._commas = commas
        self._date_styles: dict[str, DateStyle] = {}
        self._remarks: dict[str, dict[str, None]] = {}

    def leave_out(self, rows: Iterable["Row"], why: str) -> None:
        gone = {row.line: row for row in rows}
        self.passed += [(Line(row.line, row.cells), why) for row in gone.values()]
        self.rows = [row for row in self.rows if row.line not in gone]

    def hint(self, column: str) -> str:
        """For a column that the file lacks: the heading that may be it, as words to end an error with."""
        near = next((each.heading for each in self.unread if each.near == column), None)
        return f"; if {quoted(near)} is it, rename it or map it: {near}={column}" if near else ""

    def remark(self, what: str, place: str) -> None:
        """Have the report name a cell that was read in a way that might not be expected."""
        self._remarks.setdefault(what, {})[place] = None

    def report(self) -> TableReport:
        """Ask for it once the values have been read."""
        columns = [PassedOver(what=self._column(each), why=each.why) for each in self.unread]
        remarks = [f"{what}: {listed(list(places), _MOST_CELLS_NAMED)}." for what, places in self._remarks.items()]
        return TableReport(
            sheet=self.layout.grid.name,
            rows=len(self.rows),
            columns={name: column.heading for name, column in self.columns.items()},
            sheets_passed_over=bounded(self.other_sheets, "sheet"),
            columns_passed_over=bounded(columns, "column"),
            rows_passed_over=bounded([*self.also_passed, *self._rows_passed_over()], "row"),
            notes=(*self._conversions(), *self._hidden(), *self.notes, *remarks),
        )

    def _column(self, column: Unread | Column) -> str:
        return self.layout.column_place(column_name(self.layout, column))

    def _rows_passed_over(self) -> list[PassedOver]:
        by_reason: dict[str, list[int]] = {}
        quotes = 0
        for (number, cells), why in sorted(self.passed, key=lambda pair: pair[0].number):
            if why == NOTE and (quotes := quotes + 1) <= _MOST_NOTES_QUOTED:
                why += ", " + quoted(", ".join(str(cell).strip()[:100] for cell in cells[:20] if not is_blank(cell)))
            by_reason.setdefault(why, []).append(number)
        return [PassedOver(what=spans(numbers, self.layout.row_place), why=why) for why, numbers in by_reason.items()]

    def _conversions(self) -> list[str]:
        by_unit: dict[str, list[str]] = {}
        for column in self.columns.values():
            if column.unit and column.scale != 1:
                by_unit.setdefault(column.unit.name, []).append(quoted(column.heading))
        return [f"Converted from {unit}: {listed(headings)}." for unit, headings in by_unit.items()]

    def _hidden(self) -> list[str]:
        grid, advice = self.layout.grid, "Delete what should not count."
        rows = [row.line for row in self.rows if row.line in grid.hidden_rows]
        columns = [self._column(each) for each in self.columns.values() if each.position in grid.hidden_columns]
        hidden = [*([spans(rows, self.layout.row_place)] if rows else []), *columns]
        return [f"Read, though hidden in the sheet: {listed(hidden)}. {advice}"] if hidden else []

    @cached_property
    def _number_styles(self) -> dict[str, ColumnStyle]:
        cells = {
            name: [cell for row in self.rows if isinstance(cell := row.at(column.position), str | int | float)]
            for name, column in self.columns.items()
        }
        masses = {name for name, column in self.columns.items() if column.own and column.own.kind == "mass"}
        return column_styles(cells, masses, comma_separated=self._commas)

    def _date_style(self, column: str) -> DateStyle:
        if column not in self._date_styles:
            texts = {cell for row in self.rows if isinstance(cell := row.cell(column), str)}
            self._date_styles[column] = DateStyle(texts)
        return self._date_styles[column]


class Row:
    """One row. An empty cell, or a column that the file lacks, reads as None: never as zero."""

    __slots__ = ("_table", "cells", "line")

    def __init__(self, table: Table, line: int, cells: Sequence[Any]) -> None:
        self._table, self.line, self.cells = table, line, cells

    @property
    def place(self) -> str:
        return self._table.layout.row_place(self.line)

    def raw(self, position: int) -> Any:
        return self.cells[position] if position < len(self.cells) else None

    def at(self, position: int) -> Any:
        """The cell in any column of the file, read or not."""
        return cleaned(self.raw(position))

    def cell(self, column: str) -> Any:
        found = self._table.columns.get(column)
        return self.at(found.position) if found else None

    def _cell_place(self, column: str) -> str:
        found = self._table.columns.get(column)
        return f"{self.place}, {self._table.layout.column_place((found and found.heading) or column)}"

    def error(self, column: str, message: str) -> InputError:
        return InputError(message + self._table.hint(column), self._cell_place(column))

    def _usable(self, column: str) -> Any:
        cell = self.cell(column)
        if isinstance(cell, Unusable):
            raise self.error(column, f"the cell {cell.why}")
        if isinstance(cell, str) and cell[0] in "#E" and is_error(cell):
            raise self.error(column, f"{quoted(cell)} is a spreadsheet's error, not a number; mend its formula")
        return cell

    def number(self, column: str) -> float | None:
        cell = self._usable(column)
        if cell is None:
            return None
        if isinstance(cell, bool) or not isinstance(cell, str | int | float):
            raise self.error(column, f"{quoted(str(cell))} is not a number")
        found = self._table.columns[column]
        is_ratio = isinstance(cell, Percentage)
        if isinstance(cell, str):
            style, is_ratio = self._table._number_styles[column], "%" in cell
            try:
                exact = style.read(cell, percent=bool(found.own and found.own.kind == "ratio"))
            except ValueError as error:
                raise self.error(column, str(error)) from None
            if cell in style.odd:
                remark = "Read with a mark that the rest of the column does not use"
                self._table.remark(remark, f"{quoted(cell)} as {exact:.15g} ({self._cell_place(column)})")
        else:
            exact = Decimal(cell if isinstance(cell, int) else float.__repr__(cell))
        # Scaled in decimal, so that 851.554 kt is exactly the 851 554 t that a `_t` column would give.
        as_it_is = found.unit in (None, found.own) or (is_ratio and found.unit == PERCENT)
        value = float(exact if as_it_is else exact * found.scale)
        if not math.isfinite(value):
            raise self.error(column, f"{quoted(cell)} is too large")
        return value

    def date(self, column: str) -> datetime.date | None:
        cell = self._usable(column)
        if isinstance(cell, datetime.datetime):
            return cell.date()
        if cell is None or isinstance(cell, datetime.date):
            return cell
        try:
            day = self._table._date_style(column).read(str(cell))
        except ValueError as error:
            raise self.error(column, str(error)) from None
        if moved := moved_from_utc(str(cell), day):
            self._table.remark("Read in South African time", f"{quoted(cell)} as {moved} ({self._cell_place(column)})")
        return moved or day
