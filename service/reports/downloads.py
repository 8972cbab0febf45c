"""Reports as HTTP replies, for the API and the pages alike."""

from fastapi import Response

from service.reports.document import result_of
from service.reports.formats import Form, write_report
from service.reports.html import report_policy
from service.reports.stored import surroundings
from service.seasons.revisions import get_recommendation
from service.seasons.schemas import ADVICE_NAMES
from service.storage.database import Database

MEDIA_TYPES = {
    "html": "text/html",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "toml": "application/toml",
    "json": "application/json",
}


def download(content: bytes, name: str, form: str) -> Response:
    """A file to save or, if it is HTML, to read at once. `name` must be ours, not a user's."""
    headers = {"Content-Disposition": f'{"inline" if form == "html" else "attachment"}; filename="{name}.{form}"'}
    if form == "html":
        headers["Content-Security-Policy"] = f"{report_policy()}; frame-ancestors 'none'"
    return Response(content, headers=headers, media_type=MEDIA_TYPES[form])


def recommendation_report(database: Database, recommendation_id: int, form: Form) -> Response:
    with database.read() as connection:
        stored = get_recommendation(connection, recommendation_id)
        around = surroundings(connection, stored)
    name = f"{stored.year}-{ADVICE_NAMES[stored.stage]}-revision-{stored.revision}-{stored.status}"
    return download(write_report(form, result_of(stored), stored, around), name, form)
