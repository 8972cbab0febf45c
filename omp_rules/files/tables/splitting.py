"""Text into lines of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from omp_rules.errors import InputError
from omp_rules.files.grid import LAST_ROW, MOST_COLUMNS, MOST_ROWS, Budget, Line
from omp_rules.files.tables.cells import is_comment

SPACES = " "
SAMPLE_CHARACTERS = 500_000
_SAMPLE_LINES = 1000
# Of two that find as many headings, the earlier is taken.
DELIMITERS = (",", ";", "\t", "|", SPACES)
# Between spaces: text in quotes, a date with its time, a comment to the end of the line, or anything else.
_SPACED = re.compile(
    r'"((?:[^"\\]++|\\.|"")*+)"(?!\S)|(\d{4}-\d\d-\d\d \d\d:\d\d\S*)|(#(?:[\s#]|[A-Z]?[a-z]|$).*)|(\S+)'
)


def split(text: str, delimiter: str, *, strict: bool = True) -> Iterator[Line]:
    """The lines that are not empty. A comment is one line, whatever quotes it holds."""
    if max(text.count("\n"), text.count("\r")) > LAST_ROW:
        raise InputError(f"the file has more than {LAST_ROW} lines; save the table alone")
    budget = Budget()
    lines = io.StringIO(text, newline="")
    number = filled = 0
    records = map(_spaced, lines) if delimiter == SPACES else _Records(lines, delimiter, strict)
    try:
        for number, cells in enumerate(records, 1):
            budget.spend(cells=len(cells))
            if any(map(str.strip, cells)):
                if (filled := filled + 1) > MOST_ROWS:
                    Budget().spend(cells=text.count(delimiter) + text.count("\n"))
                    raise too_many_rows()
                yield Line(number, cells)
    except csv.Error as error:
        raise InputError(f"cannot be split into cells ({error}); check its quotes", f"row {number + 1}") from None
    except _TooWide as wide:
        budget.spend(cells=wide.args[0])
        raise InputError(f"has more than {MOST_COLUMNS} cells; save the table alone", f"row {number + 1}") from None


def sample(top: str, delimiter: str) -> list[Line]:
    """The first lines of a text's first `SAMPLE_CHARACTERS`. Those before a fault are enough to judge by."""
    lines: list[Line] = []
    with suppress(InputError):
        lines.extend(islice(split(top, delimiter, strict=False), _SAMPLE_LINES))
    return lines


def too_many_rows() -> InputError:
    return InputError(f"the table has more than {MOST_ROWS} rows; thin it, or save it alone")


class _TooWide(Exception):
    """Raised with a count of cells before a row is split, which is what takes the memory."""


def _spaced(line: str) -> list[str]:
    if len(line.split(None, MOST_COLUMNS)) > MOST_COLUMNS:
        raise _TooWide(MOST_COLUMNS)
    if '"' not in line and "#" not in line and ":" not in line:
        return line.split()
    mark = "#" if is_comment(line.split(None, 1)) else ""
    found = _SPACED.findall(line.lstrip().lstrip("#") if mark else line)
    first, *rest = [in_quotes or time or word for in_quotes, time, comment, word in found if not comment] or [""]
    return [mark + first, *rest]


class _Records:
    """Delimited rows, any of which may run over several lines inside quotes."""

    def __init__(self, lines: Iterator[str], delimiter: str, strict: bool) -> None:
        self._lines, self._delimiter, self._strict = lines, delimiter, strict
        self._first: str | None = None
        self._delimiters = 0

    def __iter__(self) -> Iterator[list[str]]:
        reader = csv.reader(self._fed(), delimiter=self._delimiter, skipinitialspace=True, strict=self._strict)
        for line in self._lines:
            self._delimiters = 0
            self._count(line)
            if "#" in line and is_comment(line.split(self._delimiter, 1)[:1]):
                yield next(csv.reader([line.rstrip("\r\n")], delimiter=self._delimiter, skipinitialspace=True))
            else:
                self._first = line
                yield next(reader)

    def _fed(self) -> Iterator[str]:
        """A row's first line, then as many more as the reader asks for to close its quotes."""
        while True:
            line, self._first = self._first, None
            if line is None:
                if not (line := next(self._lines, "")):
                    return
                self._count(line)
            yield line

    def _count(self, line: str) -> None:
        self._delimiters += line.count(self._delimiter)
        if self._delimiters >= MOST_COLUMNS:
            raise _TooWide(self._delimiters + 1)
