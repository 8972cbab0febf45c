"""The what-if calculator. It stores nothing, and needs no token unless it starts from a stored recommendation."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import InputError, Procedure, Result
from omp_rules.advice import advise
from omp_rules.inputs import Calculation
from omp_rules.quantities import PARAMETERS, READINGS
from service.calculations.examples import SEASON_2014
from service.http.dependencies import Db, Id
from service.pages.fields import CONFIRM_UNUSUAL, SEASON, input_fields, procedure_field
from service.pages.forms import Field, Form, as_typed
from service.pages.rendering import page, page_router
from service.pages.sessions import Anyone, Posted, User
from service.procedures.registry import find_procedure
from service.reports.curves import audit_curves
from service.reports.document import Document
from service.reports.downloads import download
from service.reports.formats import FORMS, write_report
from service.reports.standing import changes_table
from service.reports.wording import Table, capital, typed_number
from service.seasons.revisions import differences, get_revision
from service.seasons.schemas import Revision
from service.storage.database import Database

router = page_router()


def _form(connection: Connection, typed: Mapping[str, str]) -> Form:
    procedure: Procedure | None = None
    with suppress(InputError):  # It is reported when the form is sent.
        procedure = find_procedure(connection, typed.get("procedure", ""))
    values = procedure.values if procedure else {}
    parameters = [
        Field(
            f"parameters.{name}",
            capital(parameter.label),
            unit=parameter.unit,
            hint=f"The procedure has {typed_number(values[name])}." if name in values else "Not in this procedure.",
        )
        for name, parameter in PARAMETERS.items()
        if name in values or typed.get(f"parameters.{name}")
    ]
    readings = [
        Field(
            f"readings.{name}",
            capital(name.replace("_", " ")),
            "choice",
            hint=reading.question,
            options=(
                ("", "As the procedure reads it"),
                *((key, capital(said)) for key, said in reading.options.items()),
            ),
        )
        for name, reading in READINGS.items()
    ]
    inputs = [field for section in ("november", "previous", "may", "announced") for field in input_fields(section)]
    return Form([procedure_field(connection), SEASON, *inputs, *parameters, *readings, CONFIRM_UNUSUAL], typed)


def _compared(result: Result, procedure: Procedure, calculation: Calculation, start: Revision | None) -> Table | None:
    """The limits against those of the recommendation that it started from, or else of the procedure unchanged."""
    if start:
        return changes_table(differences(start.limits, result.limits), f"Recommendation {start.id}", "What if")
    if not (calculation.parameters or calculation.readings):
        return None
    unchanged = advise(procedure, calculation.model_copy(update={"parameters": None, "readings": None}))
    return changes_table(differences(unchanged.limits, result.limits), "Procedure unchanged", "What if")


def _calculated(request: Request, database: Database, typed: Mapping[str, str], start: Revision | None) -> Response:
    with database.read() as connection:
        form = _form(connection, typed)
    shown: dict[str, Any] = {"doc": None}
    with form.checked():
        calculation = form.parsed(Calculation.parse, "november", "previous")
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
    return _calculated(request, database, as_typed(SEASON_2014 | ({"procedure": procedure} if procedure else {})), None)


@router.post("/what-if")
def send_what_if(request: Request, typed: Posted, database: Db) -> Response:
    return _calculated(request, database, typed, None)


@router.get("/recommendations/{id}/what-if")
def stored_what_if_page(request: Request, _: User, id: Id, database: Db) -> Response:
    start = _stored(database, id)
    return _calculated(request, database, as_typed(start.inputs), start)


@router.post("/recommendations/{id}/what-if")
def send_stored_what_if(request: Request, _: User, typed: Posted, id: Id, database: Db) -> Response:
    return _calculated(request, database, typed, _stored(database, id))
