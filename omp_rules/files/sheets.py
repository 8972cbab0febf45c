"""A file's cells, before any meaning is given to them: from an xlsx workbook, or from delimited text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from omp_rules.errors import InputError
from omp_rules.files.documents import MIB

# The rows that are not empty, each with the number that a spreadsheet shows beside it.
Sheet: TypeAlias = list[tuple[int, Sequence[Any]]]

DELIMITERS = (",", ";", "\t", "|")
_MOST_CELLS = 1_000_000
_LAST_ROW = 1_048_576
_LARGEST_UNPACKED = 64 * MIB
# Parsed XML takes far more memory than its bytes, so the tags are counted too.
_MOST_SHEET_TAGS = 3_000_000
_MOST_OTHER_TAGS = 300_000


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook, or one with a password; save it as .xlsx or CSV")
    return content.startswith(b"PK\x03\x04")


def delimited_rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"cannot be split into cells ({error}); check its quotes", f"row {reader.line_num}") from None


def sheet_of(rows: Iterable[Sequence[Any]]) -> Sheet:
    sheet: Sheet = []
    cells = 0
    for number, row in enumerate(rows, start=1):
        cells += len(row)
        if cells > _MOST_CELLS or number > _LAST_ROW:
            raise InputError(f"the table has more than {_MOST_CELLS} cells")
        if any(cell is not None and str(cell).strip() for cell in row):
            sheet.append((number, row))
    return sheet


def workbook_sheets(content: bytes) -> dict[str, Sheet]:
    """The visible sheets by name. A formula gives the value that was saved with it."""
    try:
        _check_unpacked_size(content)
        with warnings.catch_warnings(action="ignore"):
            values, formulae = (_visible_sheets(content, data_only=each) for each in (True, False))
            return {
                saved.title: sheet_of(map(_row_values, saved.iter_rows(), written.iter_rows()))
                for saved, written in zip(values, formulae, strict=True)
            }
    except InputError:
        raise
    except Exception:  # A damaged workbook makes the zip, XML and workbook readers raise almost anything.
        raise InputError("the file is not an .xlsx workbook that can be read; save it again, or as CSV") from None


def _visible_sheets(content: bytes, *, data_only: bool) -> list[Any]:
    import openpyxl  # Only now: it is slow to load, and brings NumPy.

    workbook: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
    sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs save a wrong size, which would cut rows off.
    return sheets


def _row_values(saved: Sequence[Any], written: Sequence[Any]) -> list[Any]:
    """A formula that was never calculated has no saved value, and must not pass for an empty cell."""
    return [
        "a formula with no saved value"
        if (cell.value, cell.data_type, source.data_type) == (None, "n", "f")
        else cell.value
        for cell, source in zip(saved, written, strict=True)
    ]


def _check_unpacked_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > _LARGEST_UNPACKED:
            raise InputError(f"the workbook unpacks to more than {_LARGEST_UNPACKED // MIB} MiB")
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise zipfile.BadZipFile  # Other methods unpack without regard to the stated size.
        tags = {True: 0, False: 0}
        for part in parts:
            with archive.open(part) as stream:
                while block := stream.read(MIB):
                    tags[part.filename.startswith("xl/worksheets/")] += block.count(b"<")
        if tags[True] > _MOST_SHEET_TAGS or tags[False] > _MOST_OTHER_TAGS:
            raise InputError("the workbook holds too much besides one table; save the table alone, or as CSV")
