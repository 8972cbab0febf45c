"""The one reader for the tables that users bring: CSV, TSV or xlsx, however a spreadsheet saved them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from omp_rules.errors import InputError, quoted
from omp_rules.files.dates import DateStyle
from omp_rules.files.numbers import NumberStyle
from omp_rules.files.sheets import DELIMITERS, Sheet, delimited_rows, is_workbook, sheet_of, workbook_sheets
from omp_rules.files.text import decode
from omp_rules.units import TONNES_PER_KT

_HEADER_WITHIN = 50
_NO_VALUE = frozenset({"", "-", "–", "—", "na", "n/a", "n.a.", "null"})
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class _Column(NamedTuple):
    position: int
    heading: str
    scale: int


class Table:
    """The rows under the header. `columns` lists the wanted columns that the file has, and `ignored` its others."""

    def __init__(self, sheet: Sheet, header_at: int, wanted: Collection[str], delimiter: str | None) -> None:
        header_number, header = sheet[header_at]
        self._found: dict[str, _Column] = {}
        for name, column in _match(header, wanted):
            if name in self._found:
                both = f"{quoted(self._found[name].heading)} and {quoted(column.heading)}"
                raise InputError(f"the columns {both} both give {name}; keep one", f"row {header_number}")
            self._found[name] = column
        self.columns = tuple(self._found)
        used = {column.position for column in self._found.values()}
        self.ignored = tuple(str(heading).strip() for at, heading in enumerate(header) if heading and at not in used)
        self._delimiter = delimiter
        self.rows: list[Row] = []
        for number, raw in sheet[header_at + 1 :]:
            cells = [_cleaned(cell) for cell in raw]
            row = Row(self, number, cells)
            # A row of NA is a row with its values missing, such as a failed draw; only a blank one is no row.
            written = any(str(raw[at]).strip(" -") for at in used if at < len(raw) and raw[at] is not None)
            if written and raw != header and not _is_note(cells):
                self.rows.append(row)
        if delimiter:
            self._check_splitting(len(header), delimiter)

    def _check_splitting(self, width: int, delimiter: str) -> None:
        """Refuse a row that an unquoted decimal comma has shifted, or whose stray quote has swallowed the next."""
        all_alike = len(self.rows) > 1 and len({len(row._cells) for row in self.rows}) == 1
        for row in self.rows:
            surplus = row._cells[width:]
            if any(surplus) or (surplus and delimiter == "," and not all_alike):
                cause = "is there a comma in a number or in text that is not in quotes?"
                raise InputError(f"has {len(row._cells)} cells under a header of {width}; {cause}", f"row {row.line}")
            for cell in row._cells:
                if cell and any(line[:1].isdigit() and line.count(delimiter) >= 2 for line in cell.splitlines()[1:]):
                    raise InputError("has a cell that runs on over another row; check its quotes", f"row {row.line}")

    @cached_property
    def _number_style(self) -> NumberStyle:
        return NumberStyle(self._texts(self.columns), comma_separated=self._delimiter == ",")

    def _texts(self, columns: Iterable[str]) -> set[str]:
        return {cell for name in columns for row in self.rows if isinstance(cell := row.cell(name), str)}

    @cached_property
    def _date_styles(self) -> dict[str, DateStyle]:
        return {name: DateStyle(self._texts([name])) for name in self.columns}


class Row:
    """One row. An empty cell, or a column that the file lacks, reads as None: never as zero."""

    def __init__(self, table: Table, line: int, cells: Sequence[Any]) -> None:
        self._table = table
        self._cells = cells
        self.line = line

    def cell(self, column: str) -> Any:
        found = self._table._found.get(column)
        return self._cells[found.position] if found and found.position < len(self._cells) else None

    def error(self, column: str, message: str) -> InputError:
        found = self._table._found.get(column)
        return InputError(message, f"row {self.line}, column {found.heading if found else column}")

    def number(self, column: str) -> float | None:
        cell = self.cell(column)
        if cell is None:
            return None
        if isinstance(cell, bool) or not isinstance(cell, str | int | float):
            raise self.error(column, f"{quoted(str(cell))} is not a number")
        try:
            percent = column.endswith("ratio")
            exact = (
                self._table._number_style.read(cell, percent=percent) if isinstance(cell, str) else Decimal(repr(cell))
            )
        except ValueError as error:
            raise self.error(column, str(error)) from None
        # Scaled in decimal, so that 851.554 kt is exactly the 851 554 t that a `_t` column would give.
        value = float(exact * self._table._found[column].scale)
        if not math.isfinite(value):
            raise self.error(column, f"{quoted(cell)} is too large")
        return value

    def date(self, column: str) -> datetime.date | None:
        cell = self.cell(column)
        if isinstance(cell, datetime.datetime):
            return cell.date()
        if cell is None or isinstance(cell, datetime.date):
            return cell
        try:
            return self._table._date_styles[column].read(str(cell))
        except ValueError as error:
            raise self.error(column, str(error)) from None


def read_table(content: bytes, columns: Collection[str]) -> Table:
    """The table whose header has most of `columns`, in any case or spacing. A `_kt` column serves for a `_t` one."""
    if is_workbook(content):
        sheets = workbook_sheets(content)
        matches = {name: _header(sheet, columns)[0] for name, sheet in sheets.items()}
        # Two columns could be a summary's, but a sheet with three of them may well be another version of the table.
        enough = min(3, max(matches.values(), default=0))
        found = [name for name, count in matches.items() if count >= enough]
        if len(found) > 1 and enough:
            raise InputError(f"the sheets {quoted(found[0])} and {quoted(found[1])} both hold the table; keep one")
        sheet, delimiter = sheets[found[0]] if found else [], None
    else:
        text = decode(content).rstrip("\x1a")
        top = text[:100_000]
        delimiter = max(
            DELIMITERS,
            key=lambda each: _header(sheet_of(islice(delimited_rows(top, each, strict=False), 1000)), columns)[0],
        )
        sheet = sheet_of(delimited_rows(text, delimiter))
    if not sheet:
        raise InputError("the file is empty")
    count, header_at = _header(sheet, columns)
    if not count:
        expected = ", ".join(islice(columns, 4))
        raise InputError(f"no header row found in the first {_HEADER_WITHIN} rows; expected columns such as {expected}")
    return Table(sheet, header_at, columns, delimiter)


def _key(heading: object) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(heading)).casefold())


def _match(header: Sequence[Any], wanted: Collection[str]) -> list[tuple[str, _Column]]:
    known = {_key(name): (name, 1) for name in wanted}
    known |= {_key(name[:-1] + "kt"): (name, TONNES_PER_KT) for name in wanted if name.endswith("_t")}
    return [
        (known[key][0], _Column(position, " ".join(str(heading).split()), known[key][1]))
        for position, heading in enumerate(header)
        if heading and (key := _key(heading)) in known
    ]


def _header(sheet: Sheet, wanted: Collection[str]) -> tuple[int, int]:
    """How many wanted columns the likeliest header row has, and where it is."""
    counts = [len(dict(_match(cells, wanted))) for _, cells in sheet[:_HEADER_WITHIN]] or [0]
    return max(counts), counts.index(max(counts))


def _cleaned(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = cell.translate(_INVISIBLE).strip().removeprefix("'")
    return None if text.lower() in _NO_VALUE else text


def _is_note(cells: Sequence[Any]) -> bool:
    """A line of words on its own, such as a source under the table."""
    filled = [cell for cell in cells if cell is not None]
    return len(filled) == 1 and isinstance(filled[0], str) and bool(re.search(r"[^\W\d]{4}", filled[0]))
