"""A file's cells, before any meaning is given to them, and the budget within which they are read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from omp_rules.errors import InputError
from omp_rules.files.documents import MIB

MOST_CELLS = 1_000_000
MOST_COLUMNS = 50_000
# Of the table that is read, not counting empty ones. The most draws and as long a warm-up fit within it.
MOST_ROWS = 50_000
LAST_ROW = 1_048_576
_MOST_CHARACTERS = 32 * MIB


class Percentage(float):
    """A number that a spreadsheet shows with a per cent sign. It is the ratio: 0.031 for 3.1%."""


class Unusable(NamedTuple):
    """A cell whose value cannot be trusted. It refuses the file only if it is read. `why` follows "the cell"."""

    why: str


class Line(NamedTuple):
    """A row that is not empty, with the number that a spreadsheet shows beside it.

    A cell is None, text, a number, a boolean, a date or `Unusable`. An error value is its text, such as `#N/A`.
    """

    number: int
    cells: Sequence[Any]


class Merge(NamedTuple):
    """Cells merged into one, whose value is in the first. Rows are numbered as lines are, and columns from 0."""

    rows: range
    columns: range


@dataclass
class Grid:
    """A sheet or, with no name, a text file. A hidden sheet's cells are not read."""

    name: str | None = None
    lines: list[Line] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)


class Budget:
    """What one file may hold, over all its sheets. Spend it before building what it pays for."""

    def __init__(self) -> None:
        self._cells = self._characters = 0

    def spend(self, cells: int = 0, characters: int = 0) -> None:
        """Empty cells before a row's last count, and a text counts in every cell that shows it."""
        self._cells += cells
        self._characters += characters
        if self._cells > MOST_CELLS:
            raise InputError(f"the file has more than {MOST_CELLS} cells; save the table alone")
        if self._characters > _MOST_CHARACTERS:
            raise InputError(f"the cells hold more than {_MOST_CHARACTERS // MIB} MiB of text; save the table alone")
