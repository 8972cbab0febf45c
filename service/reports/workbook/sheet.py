"""A worksheet filled from the top down, in which text is always text and only a `Live` cell is a formula."""

import math
from typing import Any, NamedTuple, TypeAlias
from unicodedata import east_asian_width

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

_NAVY, _RED = "#12395B", "#A3261C"
_LINE_POINTS = 13.5
_TALLEST_POINTS = 409
_RULED = {"bottom": 1, "bottom_color": "#D9E0E6"}
# Thousands are spaced by the format itself, since a locale's own separator may be a comma.
_TONNES = r'[>=999999.5]#\ ###\ ##0" t";[>=999.5]#\ ##0" t";0" t"'
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": _NAVY},
    "heading": {"bold": True, "font_color": "white", "bg_color": _NAVY, "align": "left", "indent": 1},
    "alarm": {"bold": True, "font_color": _RED},
    "note": {"font_color": "#55616D"},
    "ruled": {"align": "left", "indent": 1, **_RULED},
    "number": {"align": "right", "indent": 0, **_RULED},
    "tonnes": {"num_format": _TONNES},
    "working": {"num_format": "0.000###"},
    # Excel shows TRUE or FALSE whatever the format. LibreOffice would show 1 or 0.
    "test": {"num_format": '"TRUE";"TRUE";"FALSE"'},
    "strong": {"bold": True},
    "editable": {"bg_color": "#FFF7D6", "font_color": "#0B3FA8"},
    "faded": {"font_color": "#8D979F", "italic": True},
}


class Live(NamedTuple):
    """A formula, and its value for viewers that do not calculate."""

    formula: str
    value: float | str


class Cell(NamedTuple):
    """`style` is names from `_STYLES`, with spaces between. A cell with a `name` can be called that in formulae."""

    content: str | float | Live
    style: str = "ruled"
    name: str = ""


Entry: TypeAlias = Cell | str


class Sheet:
    def __init__(self, book: Any, title: str, widths: list[int], *, landscape: bool = False) -> None:
        self._book, self._title, self._widths = book, title, widths
        self._formats: dict[str, Any] = {}
        self.cells = book.add_worksheet(title)
        self.row = 0
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)
        self.cells.hide_gridlines(2)
        self.cells.set_paper(9)  # A4
        self.cells.fit_to_pages(1, 0)
        if landscape:
            self.cells.set_landscape()

    def add(self, *entries: Entry, spread: bool = False) -> None:
        """A row. With `spread`, its last cell runs on to the sheet's last column.

        One that would be taller than Excel allows is several, merged, so each cell still holds and shows all its text.
        """
        cells = [Cell(entry) if isinstance(entry, str) else entry for entry in entries]
        spans = [(column, column) for column in range(len(cells))]
        if spread:
            spans[-1] = (len(cells) - 1, len(self._widths) - 1)
        # Spreadsheets do not fit a row's height to merged cells, and viewers do not fit it at all.
        widths = (sum(self._widths[first : last + 1]) for first, last in spans)
        lines = max(_lines(cell, width) for cell, width in zip(cells, widths, strict=True))
        points = 4 + lines * _LINE_POINTS * (1.5 if cells[0].style == "title" else 1)
        rows = range(self.row, self.row + math.ceil(points / _TALLEST_POINTS))
        for cell, (first, last) in zip(cells, spans, strict=True):
            if len(rows) > 1 or last > first:
                self.cells.merge_range(rows[0], first, rows[-1], last, "", self._format(cell.style))
            self._write(first, cell)
        for row in rows:
            self.cells.set_row(row, points / len(rows))
        self.row = rows.stop

    def say(self, text: str | Live, style: str = "", name: str = "") -> None:
        self.add(Cell(text, style, name), spread=True)

    def heading(self, *titles: str, numbers: tuple[int, ...] = ()) -> None:
        """A gap, then a table's first row."""
        self.row += 1
        padded = [*titles, *[""] * (len(self._widths) - len(titles))]
        self.add(
            *(Cell(title, "heading number" if at in numbers else "heading") for at, title in enumerate(padded)),
        )

    def freeze(self) -> None:
        """Keep the rows written so far in view, and repeat the last of them on every printed page."""
        self.cells.freeze_panes(self.row, 0)
        self.cells.repeat_rows(self.row - 1)

    def name_column(self, name: str, column: int, first_row: int) -> None:
        """Name a column's cells, from a row to the last one written."""
        cells = xl_range_abs(first_row, column, self.row - 1, column)
        self._book.define_name(name, f"={self._title}!{cells}")

    def highlight(self, first_row: int, condition: str, style: str) -> None:
        """Restyle the rows from one to the last written, each while the condition holds for it."""
        rule = {"type": "formula", "criteria": f"={condition}", "format": self._book.add_format(_STYLES[style])}
        self.cells.conditional_format(first_row, 0, self.row - 1, len(self._widths) - 1, rule)

    def _write(self, column: int, cell: Cell) -> None:
        content, style = cell.content, self._format(cell.style)
        if isinstance(content, Live):
            self.cells.write_formula(self.row, column, f"={content.formula}", style, content.value)
        elif not isinstance(content, str):
            self.cells.write_number(self.row, column, content, style)
        elif content:
            # XlsxWriter takes a string between <r> and </r> for ready-made XML.
            self.cells.write_string(self.row, column, f"{content} " if content.endswith("</r>") else content, style)
        else:
            self.cells.write_blank(self.row, column, None, style)
        if cell.name:
            self._book.define_name(cell.name, f"={self._title}!{xl_rowcol_to_cell(self.row, column, True, True)}")

    def _format(self, style: str) -> Any:
        if style not in self._formats:
            parts = {key: value for name in style.split() for key, value in _STYLES[name].items()}
            self._formats[style] = self._book.add_format({"text_wrap": True, "valign": "top", **parts})
        return self._formats[style]


def _lines(cell: Cell, width: int) -> int:
    text = cell.content if isinstance(cell.content, str) else ""
    lengths = (sum(1 + (east_asian_width(each) in "WF") for each in line) for line in text.split("\n"))
    return sum(max(1, math.ceil(length / width)) for length in lengths)
