"""An xlsx or xlsm workbook, Transitional or Strict: which parts it has, and what it says of itself."""

import posixpath
import re
from typing import NamedTuple

from omp_rules.errors import InputError
from omp_rules.files.grid import Budget
from omp_rules.files.workbooks.archive import Archive
from omp_rules.files.workbooks.book import SHARED_CELLS, Book, Sheet
from omp_rules.files.workbooks.formats import Formats
from omp_rules.files.workbooks.markup import Attributes, Listener, Starts, is_true
from omp_rules.files.workbooks.xlsx_cells import Cells, SharedStrings

_FALSE = ("0", "false")


class _Link(NamedTuple):
    kind: str
    part: str


def read_xlsx(archive: Archive) -> Book:
    main = next((link.part for link in _links(archive, "").values() if link.kind == "officeDocument"), None)
    main = main or "xl/workbook.xml"
    if main.endswith(".bin"):
        raise InputError("this is a binary .xlsb workbook; save it as .xlsx or CSV")
    if main.startswith(("word/", "ppt/")):
        raise InputError("this is a Word or PowerPoint file, not a workbook; save the table as .xlsx or CSV")
    links = _links(archive, main)
    workbook = _Workbook(links)
    archive.parse(main, workbook)
    visible = [(sheet, part) for sheet, part in workbook.sheets if not sheet.hidden]
    if len({part for _, part in visible}) < len(visible):
        raise InputError(SHARED_CELLS)
    # Counting takes a small part of the time of parsing, so a file that is too large is refused at once.
    Budget().spend(sum(_cells_in(archive, part) for _, part in visible))
    shared = SharedStrings()
    parts = {link.kind: link.part for link in links.values()}
    for kind, listener in (("sharedStrings", shared), ("styles", _Styles(workbook.formats))):
        if (part := parts.get(kind, f"xl/{kind}.xml")) in archive:
            archive.parse(part, listener)
    for sheet, part in visible:
        sheet.stale = workbook.stale
        archive.parse(part, Cells(sheet, shared.strings, workbook.formats), has_cells=True)
    return workbook.book


def _links(archive: Archive, part: str) -> dict[str, _Link]:
    folder, name = posixpath.split(part)
    links = {}

    def hear(tag: str, attributes: Attributes) -> None:
        if tag == "Relationship":
            target = posixpath.normpath(posixpath.join(folder, attributes["Target"])).lstrip("/")
            links[attributes["Id"]] = _Link(attributes["Type"].rpartition("/")[2], target.lower())

    if (listing := posixpath.join(folder, "_rels", f"{name}.rels")) in archive:
        archive.parse(listing, Starts(hear))
    return links


def _cells_in(archive: Archive, part: str) -> int:
    root = re.search(rb"<(\w{1,20}:)?worksheet", archive.beginning(part))
    tag = b"<" + ((root and root[1]) or b"") + b"c"
    return archive.count(part, tag + b" ", tag + b">", tag + b"/")


class _Workbook(Listener):
    def __init__(self, links: dict[str, _Link]) -> None:
        self._links = links
        self.book, self.formats = Book(), Formats()
        self.sheets: list[tuple[Sheet, str]] = []
        self.stale = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "sheet":
            key = next((value for name, value in attributes.items() if name.endswith(":id")), "")
            hidden = attributes.get("state", "visible") != "visible"
            # Charts have no cells, and Excel keeps an old macro module as a hidden sheet with no part.
            if (key or not hidden) and self._links[key].kind == "worksheet":
                self.sheets.append((self.book.add_sheet(attributes["name"], hidden=hidden), self._links[key].part))
        elif tag == "workbookPr" and self.depth == 2:  # An extension has another, further down.
            self.formats.from_1904 = is_true(attributes.get("date1904"))
        elif tag == "calcPr":
            self.book.from_library = is_true(attributes.get("fullCalcOnLoad"))
            self.book.rounded = attributes.get("fullPrecision") in _FALSE
            self.stale = attributes.get("calcCompleted") in _FALSE


class _Styles(Listener):
    def __init__(self, formats: Formats) -> None:
        self._formats = formats
        self._section = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.depth == 2:
            self._section = tag
        elif (self._section, tag) == ("numFmts", "numFmt"):
            self._formats.codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif (self._section, tag) == ("cellXfs", "xf"):
            self._formats.styles.append(int(attributes.get("numFmtId", 0)))
