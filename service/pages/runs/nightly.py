"""The latest nightly result, beside the latest tuning of the same procedure."""

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_sim.findings.points import is_trade_off
from service.http.dependencies import Configured, Db
from service.http.paging import Window
from service.jobs.queue import get_job, list_jobs, result_of
from service.jobs.schemas import Job
from service.jobs.unreadable import Unreadable, reading
from service.nightly.opening import opening_of
from service.nightly.plan import set_settings
from service.nightly.schedule import start_now
from service.nightly.settings import get_settings
from service.nightly.status import nightly_status
from service.overview.pinned import pinned_projection
from service.pages.posts import Posted
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.reports.projection import drift_charts
from service.reports.runs.findings import findings_of
from service.reports.runs.sections import Section
from service.reports.runs.tunings import ALONG_THE_CONTROL, TRADE_OFF
from service.reports.wording import moment

router = page_router()


def _latest_tuning(connection: Connection, procedure: str | None) -> Job | None:
    for job in list_jobs(connection, Window(), "tuning").items:
        if procedure and job.status == "succeeded" and job.request.get("procedure") == procedure:
            return get_job(connection, job.id)
    return None


def _trade_off(tuning: Job | None) -> Section:
    title = "Trade-off between sardine and anchovy"
    if not (tuning and tuning.finished_at):
        return Section(title, ["The curve of one catch against the other appears once this procedure has been tuned."])
    try:
        with reading(tuning.id):
            found = findings_of(result := result_of(tuning))
            whence = f"This is from tuning {tuning.id}, of {moment(tuning.finished_at)}, and not from the nightly run."
            curves = (section for section in found.sections if section.title in (TRADE_OFF, ALONG_THE_CONTROL))
            charts = [chart for section in curves for chart in section.charts]
            title = title if is_trade_off(result) else "Tuning"
            return Section(title, [whence, result["summary"], *found.warnings], charts=charts)
    except Unreadable as fault:
        return Section(title, [str(fault)])


@router.get("/nightly")
def nightly_page(request: Request, _: User, database: Db, settings: Configured, saved: bool = False) -> Response:
    with database.read() as connection:
        nightly = nightly_status(connection, settings.nightly)
        tuning = _latest_tuning(connection, nightly.latest.request.get("procedure")) if nightly.latest else None
        pinned = pinned_projection(connection)
    content = {
        "nightly": nightly,
        "saved": saved,
        "pinned": pinned,
        "drift": drift_charts(pinned.pin, pinned.drift) if pinned.pin else [],
    }
    if nightly.latest:
        try:
            with reading(nightly.latest.id):
                found = findings_of(result := result_of(nightly.latest))
                # The opening has the verdict.
                found = found._replace(verdicts=[], sections=[*found.sections, _trade_off(tuning)])
                return page(request, "nightly.html", found=found, opened=opening_of(result), **content)
        except Unreadable as fault:
            nightly.warnings.append(str(fault))
    return page(request, "nightly.html", found=None, **content)


@router.post("/nightly/refit")
def send_refit_choice(user: User, typed: Posted, database: Db) -> Response:
    user.require("admin")
    with database.write() as connection:
        chosen = get_settings(connection).model_copy(update={"refit": typed.get("refit") == "on"})
        set_settings(connection, user.name, chosen)
    return go_to("/nightly")


@router.post("/nightly/runs")
def send_nightly_run(user: User, _: Posted, database: Db) -> Response:
    user.require("admin")
    with database.write() as connection:
        return go_to(f"/jobs/{start_now(connection, user.name)}")
