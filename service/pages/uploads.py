"""A form that holds a table: the file, its sheet, and what its headings mean.

A browser empties a file box with each page, so the file goes back inside the form. The server keeps nothing, and reads
what returns as it would any upload.
"""

import base64
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from omp_rules import InputError
from omp_rules.errors import quoted
from omp_rules.files.documents import LARGEST_FILE, MIB
from omp_rules.files.tables import TableReport, sentences
from omp_rules.files.tables.outline import Outline, outline
from service.pages.forms import Field, Form
from service.pages.posts import FormWithFile
from service.pages.previews import check_previewed, fingerprint
from service.reports.wording import Table, capital

_MOST_BOXES = 200
_FILE, _SHEET = Field("upload", "File", "file"), Field("sheet", "Sheet", "choice")


def largest_body(most_kept: int) -> int:
    """A kept file in base64, another uploaded beside it, and the rest of the form."""
    return most_kept * 4 // 3 + LARGEST_FILE + MIB


class TableForm(Form):
    """`report` is how the file was read or, after a refusal, as much of that as is known."""

    def __init__(self, fields: Iterable[Field], posted: FormWithFile, most_kept: int) -> None:
        super().__init__([_FILE, *fields, _SHEET], posted.typed)
        self._posted, self._most_kept = posted, most_kept
        self.content = _returned(posted.typed.get("kept_file", "")) if posted.upload is None else posted.upload
        self.file_name = (posted.file_name or posted.typed.get("file_name", ""))[:200]
        self.pairs = [
            (theirs, ours)
            for name, theirs in posted.typed.items()
            if name.startswith("heading.") and (ours := posted.typed.get(f"column.{name[8:]}", "").strip())
        ]
        self.outline = Outline()
        self.names: Collection[str] = ()
        self.report: TableReport | None = None

    @property
    def sheet(self) -> str | None:
        return self.typed["sheet"] or None

    @property
    def columns(self) -> dict[str, str]:
        return dict(self.pairs)

    def file(self) -> bytes:
        if self.content is None:
            raise InputError("is missing: choose a file", "upload")
        if len(self.content) > LARGEST_FILE:
            raise InputError(f"is larger than {LARGEST_FILE // MIB} MiB", "upload")
        return self.content

    def look(self, wanted: Mapping[str, str], unused: Collection[str] = ()) -> bytes:
        """The file, once its sheets and headings are noted for the page to offer, whatever then becomes of it."""
        self.names = wanted
        self.outline = outline(self.file(), wanted, unused=unused, columns=self.columns, sheet=self.sheet)
        self.report, sheets = self.outline.report, self.outline.sheets
        options = (("", "The one that holds the table"), *((each, each) for each in sheets))
        self.fields["sheet"] = replace(_SHEET, options=options)
        if self._posted.upload is not None and self.sheet and self.sheet not in sheets:
            self.typed["sheet"] = ""  # It was chosen for another file.
            return self.look(wanted, unused)
        if self.outline.refusal:
            raise self.outline.refusal
        for theirs, ours in self.pairs:
            if ours != self.columns[theirs]:
                raise InputError(f"the heading {quoted(theirs)} is given two meanings; keep one")
        return self.file()

    @property
    def kept_file(self) -> str:
        return base64.b64encode(self.content).decode() if self.content and len(self.content) <= self._most_kept else ""

    @property
    def boxes(self) -> list[tuple[str, str]]:
        """Each heading that can be given a meaning, with any that it has. Those with one always stay in view."""
        columns = self.columns
        return [*columns.items(), *((each, "") for each in self.outline.unknown[:_MOST_BOXES] if each not in columns)]

    @property
    def said(self) -> list[str]:
        return sentences(self.report) if self.report else []

    @property
    def in_full(self) -> Table:
        """The sentences name only the first few of each kind, and none of the columns that were read."""
        rows = []
        if report := self.report:
            passed = (*report.sheets_passed_over, *report.columns_passed_over, *report.rows_passed_over)
            rows += [[capital(each.what), f"Passed over: {each.why}"] for each in passed]
            rows += [[f"Column {quoted(theirs)}", f"Read as {ours}"] for ours, theirs in report.columns.items()]
        return Table(["In the file", "What became of it"], rows)

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.typed, self.columns, self.content)

    def asks_to(self, action: str) -> bool:
        """Whether a button was pressed that acts on what the last page showed, which must then be unchanged."""
        if self._posted.typed.get("action") != action:
            return False
        check_previewed(self._posted.typed, self.fingerprint, "The file or a choice")
        return True


def _returned(text: str) -> bytes | None:
    try:
        return base64.b64decode(text, validate=True) or None
    except ValueError:
        return None
