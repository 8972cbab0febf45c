"""Starting, following and cancelling jobs. A page that shows an unfinished one reloads itself."""

from functools import partial

from fastapi import Request, Response

from omp_rules.errors import Fault
from service.http.dependencies import Db, Id
from service.http.paging import Paged
from service.jobs import queue
from service.jobs.requests import DEFAULT_MODEL
from service.jobs.schemas import Kind
from service.jobs.unreadable import Unreadable, reading
from service.models.store import model_summaries
from service.pages.forms import Form
from service.pages.job_forms import job_form, submit_form
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Posted, PostedWithFile, User
from service.reports.downloads import download
from service.reports.runs.downloads import RunFile, job_report, job_title
from service.reports.runs.findings import KIND_NAMES, findings_of

router = page_router()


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


def _form_page(request: Request, kind: Kind, form: Form) -> Response:
    return page(request, "new-job.html", form.status, form=form, kind=kind, name=KIND_NAMES[kind].lower())


@router.get("/jobs/new/{kind}")
def new_job_page(request: Request, user: User, kind: Kind, database: Db, procedure: str = "") -> Response:
    user.require("scientist")
    return _form_page(request, kind, job_form(database, kind, {"procedure": procedure}))


@router.post("/jobs/new/{kind}")
def send_job(request: Request, user: User, posted: PostedWithFile, kind: Kind, database: Db) -> Response:
    user.require("scientist")
    form = job_form(database, kind, posted.typed)
    if posted.upload is not None:
        form.refuse(Fault("", "the file that you chose was not read; check it first"))
    if posted.typed.get("action") != "fields" and not form.other_errors:
        with form.checked():
            return go_to(f"/jobs/{submit_form(database, user.name, form, kind)}")
    return _form_page(request, kind, form)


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
