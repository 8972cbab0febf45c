"""Starting, following and cancelling jobs. A page that shows an unfinished one reloads itself."""

from collections.abc import Mapping
from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules.quantities import PARAMETERS
from omp_sim.cases.scenarios import SCENARIOS
from service.http.dependencies import Db, Id
from service.http.paging import Paged
from service.jobs import queue
from service.jobs.requests import DEFAULT_MODEL, JobRequest, RobustnessRequest, SimulationRequest, TuningRequest
from service.jobs.schemas import Kind
from service.jobs.unreadable import Unreadable, reading
from service.jobs.work import submit_job
from service.models.store import model_summaries
from service.pages.fields import procedure_field
from service.pages.forms import Field, Form, as_typed
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Posted, User
from service.reports.downloads import download
from service.reports.runs.downloads import RunFile, job_report, job_title
from service.reports.runs.findings import KIND_NAMES, findings_of
from service.reports.wording import capital

router = page_router()
_REQUESTS: dict[Kind, type[JobRequest]] = {
    "simulation": SimulationRequest,
    "robustness": RobustnessRequest,
    "tuning": TuningRequest,
}
_SCENARIOS = tuple((name, f"{name}: {each.description}") for name, each in SCENARIOS.items())
_EXCEPTIONAL = (("apply", "Apply the procedure's rules"), ("off", "Ignore them"), ("close", "Close the fishery"))
_SETTINGS = (
    Field("scenario", "Scenario", "choice", options=_SCENARIOS),
    Field("exceptional_circumstances", "Exceptional Circumstances", "choice", options=_EXCEPTIONAL),
    Field("replicates", "Replicates", "whole"),
    Field("years", "Years to project", "whole"),
    Field("seed", "Seed", "whole", hint="The same seed gives the same draws, so runs can be compared."),
    Field("points", "Points on the curve", "whole"),
    Field("no_catch", "Take no catch, as a baseline", "tick"),
)
_CONTROLS = [
    Field(f"parameters.{name}", f"{capital(PARAMETERS[name].label)} ({name})", hint="Blank for the procedure's own.")
    for name in ("beta", "alpha_ns", "alpha_ads")
]


def _form(connection: Connection, kind: Kind, typed: Mapping[str, str] | None = None) -> Form:
    known = _REQUESTS[kind].model_fields
    settings = [field for field in _SETTINGS if field.name in known]
    models = tuple(
        (name, f"{name} (a stand-in: no basis for advice)" if model.stand_in else name)
        for name, model in model_summaries(connection).items()
    )
    if typed is None:
        typed = as_typed({"model": DEFAULT_MODEL, **{field.name: known[field.name].default for field in settings}})
    model = Field("model", "Operating model", "choice", options=models)
    return Form([procedure_field(connection), model, *settings, *(_CONTROLS if kind == "simulation" else [])], typed)


@router.get("/jobs")
def jobs_page(request: Request, _: User, database: Db, window: Paged) -> Response:
    with database.read() as connection:
        listed = queue.list_jobs(connection, window)
        stand_ins = {name for name, model in model_summaries(connection).items() if model.stand_in}
    rows = []
    for job in listed.items:
        models = job.request.get("models") or [job.request.get("model", DEFAULT_MODEL)]
        rows.append((job, job_title(job), [(name, name in stand_ins) for name in models]))
    return page(request, "jobs.html", listed=listed, rows=rows, kinds=KIND_NAMES)


@router.get("/jobs/new/{kind}")
def new_job_page(request: Request, user: User, kind: Kind, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        form = _form(connection, kind)
    return page(request, "new-job.html", form=form, kind=kind, name=KIND_NAMES[kind].lower())


@router.post("/jobs/new/{kind}")
def send_job(request: Request, user: User, typed: Posted, kind: Kind, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        form = _form(connection, kind, typed)
    with form.checked():
        return go_to(f"/jobs/{submit_job(database, user.name, form.parsed(_REQUESTS[kind].parse))}")
    return page(request, "new-job.html", form.status, form=form, kind=kind, name=KIND_NAMES[kind].lower())


@router.get("/jobs/{id}")
def job_page(request: Request, _: User, id: Id, database: Db) -> Response:
    with database.read() as connection:
        job = queue.get_job(connection, id)
    show = partial(page, request, "job.html", job=job, title=job_title(job))
    if job.status != "succeeded":
        return show(found=None, fault=job.error)
    try:
        with reading(id):
            return show(found=findings_of(queue.result_of(job)), fault=job.error)
    except Unreadable as fault:
        return show(found=None, fault=str(fault))


@router.post("/jobs/{id}/cancellation")
def send_cancellation(user: User, _: Posted, id: Id, database: Db) -> Response:
    user.require("scientist")
    with database.write() as connection:
        queue.cancel_job(connection, id)
    return go_to(f"/jobs/{id}")


@router.get("/jobs/{id}/procedure.toml")
def download_tuned_procedure(_: User, id: Id, database: Db) -> Response:
    with database.read() as connection:
        return download(queue.tuned_file(connection, id).encode(), f"tuning-{id}", "toml")


@router.get("/jobs/{id}/{file}")
def download_result(_: User, id: Id, file: RunFile, database: Db) -> Response:
    return job_report(database, id, file)
