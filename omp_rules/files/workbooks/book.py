"""Sheets as every format's reader fills them: in any order, and within the file's budget."""

from collections.abc import Callable
from typing import Any, NamedTuple

from omp_rules.errors import InputError
from omp_rules.files.grid import LAST_ROW, Budget, Grid, Line, Merge
from omp_rules.files.workbooks.arithmetic import Program
from omp_rules.files.workbooks.markup import TOO_MUCH

PASSWORD = "the workbook has a password; save a copy without one, or as CSV"
SHARED_CELLS = "the workbook is damaged: several sheets point at the same cells; save the table alone"
_MOST_SHEETS = 1000
_MOST_RANGES = 50_000


class Doubt(NamedTuple):
    """A formula saved with what a library would save for want of a result: 0, empty text or None.

    `program` parses it, which is put off until it is needed, and costs in proportion to `size`.
    """

    saved: float | str | None
    program: Callable[[], Program] = list
    size: int = 0


class Sheet:
    """Rows count from 1, and columns from 0."""

    def __init__(self, book: "Book", name: str, *, hidden: bool) -> None:
        self._book = book
        self.name, self.hidden = name, hidden
        self.rows: dict[int, list[Any]] = {}
        self.hidden_rows: set[int] = set()
        self.doubts: dict[tuple[int, int], Doubt] = {}
        self.results: list[tuple[int, int]] = []
        self.arrays: list[Merge] = []
        self.stale = False
        self._merges: list[Merge] = []
        self._hidden_columns: list[range] = []

    def put(self, row: int, column: int, value: Any) -> None:
        cells = self.rows.get(row)
        if cells is None:
            if not 0 < row <= LAST_ROW:
                raise InputError(f"the workbook has a cell outside rows 1 to {LAST_ROW}; save the table alone")
            cells = self.rows[row] = []
        gap = column - len(cells)
        self._book.budget.spend(gap + 1 if gap > 0 else 1, len(value) if type(value) is str else 0)
        if gap < 0:
            cells[column] = value
            return
        if gap:
            cells += [None] * gap
        cells.append(value)

    def replace(self, row: int, column: int, value: Any) -> None:
        """A cell that is there is not paid for twice."""
        if column < len(self.rows.get(row, ())):
            self.rows[row][column] = value
        else:
            self.put(row, column, value)

    def get(self, row: int, column: int) -> Any:
        cells = self.rows.get(row, ())
        return cells[column] if 0 <= column < len(cells) else None

    def note_formula(self, row: int, column: int, saved: Any, program: Callable[[], Program], size: int) -> None:
        if saved is None or (saved in (0, "") and saved is not False):
            self.doubts[row, column] = Doubt(saved, program, size)
        else:
            self.results.append((row, column))

    def note_array(self, rows: range, columns: range) -> None:
        """Only the first cell of an array formula says that it is one."""
        self._book.count_range()
        self._book.array_budget.spend(max(len(rows), 1) * len(columns))
        if rows and columns:
            self.arrays.append(Merge(rows, columns))

    def merge(self, rows: range, columns: range) -> None:
        self._book.count_range()
        self._merges.append(Merge(rows, columns))

    def hide_columns(self, columns: range) -> None:
        self._book.count_range()
        self._hidden_columns.append(columns)

    def grid(self) -> Grid:
        """Hidden and merged ranges are cut down to the cells that there are, since they may be of any size."""
        lines = [Line(number, cells) for number, cells in sorted(self.rows.items()) if _is_filled(cells)]
        end = lines[-1].number + 1 if lines else 0
        width = max((len(line.cells) for line in lines), default=0)
        hidden_columns: set[int] = set()
        reached = 0
        for columns in sorted(self._hidden_columns, key=lambda each: each.start):
            hidden_columns.update(range(max(columns.start, reached), min(columns.stop, width)))
            reached = max(reached, columns.stop)
        merges = [
            Merge(range(rows.start, min(rows.stop, end)), range(columns.start, min(columns.stop, width)))
            for rows, columns in self._merges
        ]
        hidden_rows = {line.number for line in lines if line.number in self.hidden_rows}
        return Grid(self.name, lines, self.hidden, hidden_rows, hidden_columns, [each for each in merges if all(each)])


class Book:
    """`from_library` if no spreadsheet program calculated it, and `rounded` if results are stored as they are shown."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.budget, self.array_budget = Budget(), Budget()
        self.from_library = self.rounded = False
        self._ranges = 0

    def add_sheet(self, name: str, *, hidden: bool) -> Sheet:
        if len(self.sheets) == _MOST_SHEETS:
            raise InputError(f"the workbook has more than {_MOST_SHEETS} sheets; save the table alone")
        self.sheets.append(Sheet(self, name, hidden=hidden))
        return self.sheets[-1]

    def count_range(self) -> None:
        self._ranges += 1
        if self._ranges > _MOST_RANGES:
            raise InputError(TOO_MUCH)


def _is_filled(cells: list[Any]) -> bool:
    return any(cell is not None and (type(cell) is not str or cell.strip()) for cell in cells)
