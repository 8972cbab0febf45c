"""The three forms of a recommendation. Each loads its library only when it is asked for."""

from pathlib import Path
from typing import Literal, TypeAlias, get_args

from omp_rules import InputError, Result
from omp_rules.errors import quoted
from service.reports.document import Document, Surroundings
from service.seasons.schemas import Recommendation

Form: TypeAlias = Literal["html", "pdf", "xlsx"]
FORMS: tuple[Form, ...] = get_args(Form)


def form_of(file: Path) -> Form:
    for form in FORMS:
        if file.suffix.lower() == f".{form}":
            return form
    raise InputError(f"{quoted(file.name)} must end in .html, .pdf or .xlsx", "--report")


def write_report(
    form: Form, result: Result, stored: Recommendation | None = None, around: Surroundings | None = None
) -> bytes:
    """A result's document or workbook. `stored` is its place in the record, if it has one."""
    document = Document.of(result, stored, around)
    if form == "pdf":
        from service.reports.pdf import pdf_report

        return pdf_report(document)
    if form == "xlsx":
        from service.reports.workbook.book import workbook

        return workbook(document, result.audit)
    from service.reports.html import html_report

    return html_report("recommendation-report.html", doc=document)
