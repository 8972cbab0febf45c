"""Starting, following and cancelling jobs. A page that shows an unfinished one reloads itself."""

from collections.abc import Sequence
from functools import partial

from fastapi import Request, Response

from omp_rules.errors import Fault, InputError
from omp_sim.cases.scenarios import SCENARIOS
from omp_sim.cases.settings import MOST_CANDIDATES
from service.errors import NotFound
from service.http.dependencies import Db, Id
from service.http.paging import Paged
from service.jobs import queue
from service.jobs.fits import NOT_CONVERGED
from service.jobs.requests import DEFAULT_MODEL, REQUESTS
from service.jobs.schemas import Kind
from service.jobs.tables import jobs
from service.jobs.unreadable import Unreadable, reading
from service.models.store import listed_models
from service.pages.forms import Field, Form
from service.pages.posts import Posted, PostedWithFile
from service.pages.rendering import go_to, page, page_router
from service.pages.runs.candidate_fields import rearranged
from service.pages.runs.job_forms import JobForm, job_form
from service.pages.runs.job_repeats import left_behind, typed_job
from service.pages.runs.job_requests import submit_form
from service.pages.sessions import User
from service.reports.downloads import download
from service.reports.runs.downloads import RunFile, job_report, job_title
from service.reports.runs.findings import KIND_NAMES, findings_of
from service.reports.runs.yearly import Scenario, offer_of, yearly_table

router = page_router()


@router.get("/jobs")
def jobs_page(request: Request, _: User, database: Db, window: Paged) -> Response:
    with database.read() as connection:
        listed = queue.list_jobs(connection, window)
        known = listed_models(connection)
    caveats = {name: model.caveat.removeprefix("a ") for name, model in known.items()}
    made = {model.origin.job: name for name, model in known.items() if model.origin}
    rows = []
    for job in listed.items:
        models = job.request.get("models") or [job.request.get("model", DEFAULT_MODEL)]
        if job.kind == "fit":
            models = [made[job.id]] if job.id in made else []
        rows.append((job, job_title(job), [(name, caveats.get(name)) for name in models]))
    return page(request, "jobs.html", listed=listed, rows=rows, kinds=KIND_NAMES)


def _form_page(request: Request, form: JobForm, again: int | None = None, lost: Sequence[str] = ()) -> Response:
    shown = {"name": KIND_NAMES[form.kind].lower(), "scenarios": SCENARIOS, "most": MOST_CANDIDATES}
    return page(request, "new-job.html", form.status, form=form, again=again, lost=lost, **shown)


@router.get("/jobs/new/{kind}")
def new_job_page(
    request: Request, user: User, kind: Kind, database: Db, procedure: str = "", model: str = DEFAULT_MODEL
) -> Response:
    user.require("scientist")
    return _form_page(request, job_form(database, kind, {"procedure": procedure, "model": model}))


@router.get("/jobs/{id}/again")
def job_again_page(request: Request, user: User, id: Id, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        job = queue.get_job(connection, id)
    if job.kind == "fit":
        return go_to(f"/jobs/new/fit?again={id}")
    with reading(id, "request"):
        asked = REQUESTS[job.kind].parse({name: value for name, value in job.request.items() if name != "about"})
        typed = typed_job(job.kind, asked.model_dump(mode="json", exclude_defaults=True))
    form = job_form(database, job.kind, typed)
    return _form_page(request, form, id, left_behind(form, typed))


@router.post("/jobs/new/{kind}")
def send_job(request: Request, user: User, posted: PostedWithFile, kind: Kind, database: Db) -> Response:
    user.require("scientist")
    action = posted.typed.get("action", "")
    form = job_form(database, kind, rearranged(posted.typed, action) if kind == "robustness" else posted.typed)
    if posted.upload is not None:
        form.refuse(Fault("", "the file that you chose was not read; check it first"))
    if not action and not form.other_errors:
        with form.checked():
            return go_to(f"/jobs/{submit_form(database, user.name, form)}")
    return _form_page(request, form)


@router.get("/jobs/{id}")
def job_page(request: Request, _: User, id: Id, database: Db) -> Response:
    with database.read() as connection:
        job = queue.get_job(connection, id)
        fitted = listed_models(connection).values() if job.kind == "fit" else ()
    model = next((each for each in fitted if each.origin and each.origin.job == id), None)
    show = partial(page, request, "job.html", job=job, title=job_title(job), model=model)
    if job.status != "succeeded":
        return show(found=None, fault=job.error)
    try:
        with reading(id):
            result = queue.result_of(job)
            # The findings open with that, and with why.
            amiss = (job.error or "").removeprefix(NOT_CONVERGED).strip()
            return show(found=findings_of(result), fault=amiss, yearly=job.kind != "fit" and offer_of(result))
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


@router.get("/jobs/{id}/yearly.csv")
def download_yearly_values(_: User, id: Id, database: Db, scenario: Scenario = None, replicates: str = "") -> Response:
    form = Form([Field("replicates", "Replicates", "whole")], {"replicates": replicates})
    count = form.values().get("replicates")
    if form.errors or not (count is None or (isinstance(count, int) and count > 0)):
        raise InputError("must be a whole number above 0, or blank for all", "replicates")
    with database.read() as connection:
        if queue.summaries(connection, jobs.c.id == id, jobs.c.kind == "fit"):
            raise NotFound("A fit has no yearly values. Simulate a procedure on its model to get them.")
    return yearly_table(database, id, scenario, count)


@router.get("/jobs/{id}/{file}")
def download_result(_: User, id: Id, file: RunFile, database: Db) -> Response:
    return job_report(database, id, file)
