"""The page on which a procedure file is tried. Only an admin's registering of it stores anything."""

from typing import Any

from fastapi import Request, Response

from omp_rules import InputError
from omp_rules.authoring.exporting import export_procedure
from omp_rules.errors import Fault
from omp_rules.files.text import decode
from service.errors import Conflict
from service.http.dependencies import Db
from service.pages.previews import check_previewed
from service.pages.rendering import go_to, page, page_router
from service.pages.rules.procedure_views import held_table, stage_rules
from service.pages.sessions import PostedWithFile, User
from service.procedures.registry import procedure_at
from service.registration.checks import ProcedureCheck, read_unregistered
from service.registration.store import register_procedure
from service.reports.curves import rule_curves

router = page_router()


@router.get("/procedure-check")
def check_page(request: Request, user: User, database: Db, start: str = "") -> Response:
    user.require("scientist", "admin")
    text = export_procedure(procedure_at(database, start)) if start else ""
    return page(request, "procedure-check.html", text=text, mistakes=[], found=None)


@router.post("/procedure-check")
def send_check(request: Request, user: User, posted: PostedWithFile, database: Db) -> Response:
    user.require("scientist", "admin")
    typed, status, mistakes = posted.typed, 200, []
    text = typed.get("procedure_file", "")
    shown: dict[str, Any] = {"found": None}
    if registering := typed.get("action") == "register":
        user.require("admin")
    try:
        text = (text if posted.upload is None else decode(posted.upload)).replace("\r\n", "\n")
        procedure = read_unregistered(database, text.encode())
        found = ProcedureCheck.of(procedure)
        shown = {
            "found": found,
            "procedure": procedure,
            "charts": rule_curves(procedure, found.held, "Example"),
            "held": held_table(procedure, found.held),
            "stages": stage_rules(procedure),
        }
        if registering:
            if not found.ok:
                raise Conflict("It was not registered, because the check found errors.")
            check_previewed(typed, procedure.version, "The file")
            register_procedure(database, user.name, text.encode())
            return go_to(f"/procedures/{procedure.id}")
    except InputError as error:
        status, mistakes = 422, list(error.faults)
    except Conflict as error:
        status, mistakes = error.status, [Fault("", str(error))]
    return page(request, "procedure-check.html", status, text=text, mistakes=mistakes, **shown)
