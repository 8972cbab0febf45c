"""The page on which a procedure file is tried. Only an admin's registering of it stores anything."""

import re
from importlib.resources import files
from typing import Annotated, Any

from fastapi import Query, Request, Response

from omp_rules import InputError
from omp_rules.authoring.exporting import export_procedure
from omp_rules.errors import Fault
from omp_rules.files.text import decode
from service.errors import Conflict, NotFound
from service.http.dependencies import Db
from service.jobs.queue import get_job, tuned_file
from service.pages.posts import PostedWithFile
from service.pages.previews import check_previewed
from service.pages.rendering import go_to, page, page_router
from service.pages.rules.procedure_views import held_table, stage_rules
from service.pages.sessions import User
from service.procedures.registry import procedure_at
from service.registration.checks import ProcedureCheck, read_unregistered
from service.registration.store import register_procedure
from service.reports.curves import rule_curves
from service.storage.columns import LARGEST_ID

router = page_router()
_Job = Annotated[int | None, Query(ge=1, le=LARGEST_ID)]


@router.get("/procedure-check")
def check_page(
    request: Request,
    user: User,
    database: Db,
    start: str = "",
    tuning: _Job = None,
    job: _Job = None,
    example: bool = False,
) -> Response:
    """It opens empty, or on a procedure's copy, a tuning's result, a job's own file, or a short example."""
    user.require("scientist", "admin")
    text = ""
    if start:
        text = export_procedure(procedure_at(database, start))
    elif example:
        text = (files("service.pages.rules") / "starter.toml").read_text(encoding="utf-8")
    with database.read() as connection:
        if tuning:
            text = tuned_file(connection, tuning)
        elif job and not (text := get_job(connection, job).request.get("procedure_file") or ""):
            raise NotFound(f"Job {job} ran no file of its own.")
    return page(request, "procedure-check.html", text=text, mistakes=[], found=None)


def _with_its_line(fault: Fault, text: str) -> tuple[str, str, str]:
    """The box has no line numbers, so a line that a message gives by its number is quoted."""
    at = re.search(r"\(at line (\d+), column \d+\)", fault.message)
    lines = text.split("\n")[int(at[1]) - 1 :] if at and not fault.field else []
    return fault.field, fault.message, "".join(lines[:1]).strip()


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
            return go_to(f"/procedures/{procedure.id}?registered=true")
    except InputError as error:
        status, mistakes = 422, list(error.faults)
    except Conflict as error:
        status, mistakes = error.status, [Fault("", str(error))]
    placed = [_with_its_line(each, text) for each in mistakes]
    return page(request, "procedure-check.html", status, text=text, mistakes=placed, **shown)
