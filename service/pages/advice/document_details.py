"""The form for a document's number, its authors and their own comments."""

import re
from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response

from service.http.dependencies import Db, Id
from service.pages.forms import Field, Form
from service.pages.posts import Posted
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.seasons.authorship import Details, set_details, stored_details, why_closed
from service.seasons.revisions import get_revision
from service.storage.database import Database

router = page_router()
_FIELDS = (
    Field("number", "Document number", "word", hint="It heads every page of the PDF."),
    Field("authors", "Authors", "text", hint="One to a line, as they should be printed."),
    Field("affiliation", "Affiliation", "text"),
    Field("correspondence", "Address for correspondence", "word"),
    Field("comments", "The authors' comments", "text", hint="Leave a blank line between paragraphs."),
    Field("acknowledgements", "Acknowledgements", "text"),
)
_BETWEEN = {"authors": "\n", "comments": "\n\n"}


def _typed(details: Details) -> dict[str, str]:
    given = details.model_dump(exclude_defaults=True)
    return {name: _BETWEEN[name].join(value) if name in _BETWEEN else value for name, value in given.items()}


def _request(form: Form, values: Mapping[str, Any]) -> Details:
    """Every box on the form is given, so one that was emptied clears its field."""
    given: dict[str, Any] = {name: values.get(name) for name in form.fields}
    for name in _BETWEEN.keys() & given.keys():
        pieces = re.split(r"\s*".join(_BETWEEN[name]), given[name] or "")
        given[name] = [each for each in pieces if each.strip()]
    return Details.parse(given)


def _page(request: Request, database: Database, id: int, form: Form | None = None) -> Response:
    with database.read() as connection:
        stored = get_revision(connection, id)
        held = stored_details(connection, stored)
    # What was left with an earlier revision is offered to a draft, for its author to read and keep.
    offered = _typed(held.not_carried) if held.not_carried and stored.status == "draft" else {}
    saved = form is None and "saved" in request.query_params
    form = form or Form(_FIELDS, _typed(held.details) | offered)
    content = {"stored": stored, "held": held, "offered": offered, "closed": why_closed(stored)}
    return page(request, "document-details.html", form.status, form=form, saved=saved, **content)


@router.get("/recommendations/{id}/details")
def details_page(request: Request, user: User, id: Id, database: Db) -> Response:
    user.require("scientist")
    return _page(request, database, id)


@router.post("/recommendations/{id}/details")
def send_details(request: Request, typed: Posted, user: User, id: Id, database: Db) -> Response:
    user.require("scientist")
    # The page of approved advice has no box for the comments.
    form = Form((each for each in _FIELDS if each.name != "comments" or each.name in typed), typed)
    with form.checked():
        details = form.parsed(lambda values: _request(form, values))
        with database.write() as connection:
            set_details(connection, user.name, id, details)
        return go_to(f"/recommendations/{id}/details?saved=1")
    return _page(request, database, id, form)
