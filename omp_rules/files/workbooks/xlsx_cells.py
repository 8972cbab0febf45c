"""The parts of an xlsx workbook that hold cells: its shared strings, and a sheet."""

from functools import partial
from typing import Any

from omp_rules.files.workbooks.book import Sheet
from omp_rules.files.workbooks.formats import Formats, iso_date, number
from omp_rules.files.workbooks.markup import Attributes, Listener, is_true
from omp_rules.files.workbooks.notation import area_of, position, program_of

_ESCAPES = {"_x000D_": "\r", "_x000A_": "\n", "_x0009_": "\t", "_x005F_": "_"}


class _RichText(Listener):
    """Gathers the runs of a string in `_pieces`, without the guide to pronunciation that may follow them."""

    def __init__(self) -> None:
        self._pieces: list[str] | None = None
        self._phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "t" and not self._phonetic:
            self.text = self._pieces
        elif tag == "rPh":
            self._phonetic = True
        elif tag in ("si", "is"):
            self._pieces, self._phonetic = [], False


def _unescaped(text: str) -> str:
    if "_x0" in text:
        for escape, character in _ESCAPES.items():
            text = text.replace(escape, character)
    return text


class SharedStrings(_RichText):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        self.text = None
        if tag == "si":
            self.strings.append(_unescaped("".join(self._pieces or ())))


class Cells(_RichText):
    """The size that a sheet states is not used: some programs save a wrong one, which would cut rows off."""

    def __init__(self, sheet: Sheet, strings: list[str], formats: Formats) -> None:
        super().__init__()
        self._sheet, self._strings, self._formats = sheet, strings, formats
        self._row, self._column, self._hidden = 0, -1, False
        self._cell: Attributes = {}
        self._formula: tuple[Attributes, list[str]] | None = None
        self._shared: dict[str, tuple[str, int, int]] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._pieces, self._formula = attributes, None, None
        elif tag == "v":
            if self._cell.get("t") != "inlineStr" or self._pieces is None:
                self.text = self._pieces = []
        elif tag == "f":
            self.text = []
            self._formula = attributes, self.text
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1
            self._hidden = _is_hidden(attributes, "ht")
        elif tag == "col" and "min" in attributes and _is_hidden(attributes, "width"):
            first = attributes["min"]
            self._sheet.hide_columns(range(int(first) - 1, int(attributes.get("max", first))))
        elif tag == "mergeCell":
            self._sheet.merge(*area_of(attributes["ref"])[1:])
        else:
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        self.text = None
        if tag != "c":
            return
        if reference := self._cell.get("r"):
            self._row, self._column = position(reference)
        else:
            self._column += 1
        value = None if self._pieces is None else self._value("".join(self._pieces))
        if self._formula:
            self._note_formula(*self._formula, value)
        elif value is None:
            return
        if type(value) is float or type(value) is int:
            value = self._formats.shown(value, int(self._cell.get("s") or 0))
        self._sheet.put(self._row, self._column, None if value == "" else value)
        if self._hidden:
            self._sheet.hidden_rows.add(self._row)

    def _value(self, text: str) -> Any:
        kind = self._cell.get("t", "n")
        if kind in ("str", "inlineStr"):
            return _unescaped(text)
        if not text:
            return None
        if kind == "n":
            return number(text)
        if kind == "s":
            if (index := int(text)) < 0:
                raise IndexError
            return self._strings[index]
        return is_true(text) if kind == "b" else iso_date(text) if kind == "d" else text

    def _note_formula(self, attributes: Attributes, pieces: list[str], saved: Any) -> None:
        formula, row, column = "".join(pieces), self._row, self._column
        kind = attributes.get("t")
        if kind == "shared" and formula:
            self._shared[attributes.get("si", "")] = formula, row, column
        elif kind == "shared":
            formula, row, column = self._shared.get(attributes.get("si", ""), ("", row, column))
        elif kind in ("array", "dataTable") and "ref" in attributes:
            self._sheet.note_array(*area_of(attributes["ref"])[1:])
        program = partial(program_of, formula, self._row - row, self._column - column)
        self._sheet.note_formula(self._row, self._column, saved, program, len(formula))


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return is_true(attributes.get("hidden")) or number(attributes.get(size, "")) == 0
