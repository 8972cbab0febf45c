"""The what-if calculator. It stores nothing, and needs no token unless it starts from a stored recommendation."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fastapi import Request, Response

from omp_rules import InputError, Procedure, Result
from omp_rules.advice import advise
from omp_rules.inputs import Calculation
from service.calculations.examples import SEASON_2014
from service.http.dependencies import Db, Id
from service.pages.fields import chosen_procedure
from service.pages.posts import Posted
from service.pages.rendering import page, page_router
from service.pages.rules.what_if_forms import sent_calculation, starting_values, typed_request, what_if_form
from service.pages.sessions import Anyone, User
from service.procedures.registry import find_procedure
from service.reports.curves import audit_curves
from service.reports.document import Document
from service.reports.downloads import download
from service.reports.formats import FORMS, write_report
from service.reports.standing import changes_table
from service.reports.wording import Table
from service.seasons.revisions import differences, get_revision
from service.seasons.schemas import Revision
from service.storage.database import Database

router = page_router()


def _compared(result: Result, procedure: Procedure, calculation: Calculation, start: Revision | None) -> Table | None:
    """The limits against those of the recommendation that it started from, or else of the procedure unchanged."""
    if start:
        return changes_table(differences(start.limits, result.limits), f"Recommendation {start.id}", "What if")
    if not (calculation.parameters or calculation.readings):
        return None
    with suppress(InputError):  # A file's formula may have a value only with the change.
        unchanged = advise(procedure, calculation.model_copy(update={"parameters": None, "readings": None}))
        return changes_table(differences(unchanged.limits, result.limits), "Procedure unchanged", "What if")
    return None


def _calculated(request: Request, database: Database, typed: Mapping[str, str], start: Revision | None) -> Response:
    with database.read() as connection:
        chosen = chosen_procedure(connection, typed.get("procedure", ""))
        form = what_if_form(connection, chosen, typed)
    shown: dict[str, Any] = {"doc": None}
    if typed.get("action") == "fields":
        # Only the boxes that are new to the page are filled in.
        starting = starting_values(chosen)
        form.typed |= {box.name: starting.get(box.name, "") for box in form.group("initial") if box.name not in typed}
        return page(request, "what-if.html", form=form, start=start, **shown)
    with form.checked():
        calculation = sent_calculation(form, chosen)
        with database.read() as connection:
            procedure = find_procedure(connection, calculation.procedure)
        result = advise(procedure, calculation)
        for wanted in FORMS:
            if typed.get("action") == wanted:
                return download(write_report(wanted, result), f"{result.year}-what-if", wanted)
        shown = {
            "doc": Document.of(result),
            "changes": _compared(result, procedure, calculation, start),
            "charts": audit_curves(result.audit, "These inputs"),
        }
    return page(request, "what-if.html", form.status, form=form, start=start, **shown)


def _stored(database: Database, recommendation_id: int) -> Revision:
    with database.read() as connection:
        return get_revision(connection, recommendation_id)


@router.get("/what-if")
def what_if_page(request: Request, _: Anyone, database: Db, procedure: str = "") -> Response:
    procedure = procedure or SEASON_2014["procedure"]
    with database.read() as connection:
        typed = starting_values(chosen_procedure(connection, procedure))
    return _calculated(request, database, typed | {"procedure": procedure}, None)


@router.post("/what-if")
def send_what_if(request: Request, typed: Posted, database: Db) -> Response:
    return _calculated(request, database, typed, None)


@router.get("/recommendations/{id}/what-if")
def stored_what_if_page(request: Request, _: User, id: Id, database: Db) -> Response:
    start = _stored(database, id)
    return _calculated(request, database, typed_request(start.inputs), start)


@router.post("/recommendations/{id}/what-if")
def send_stored_what_if(request: Request, _: User, typed: Posted, id: Id, database: Db) -> Response:
    return _calculated(request, database, typed, _stored(database, id))
