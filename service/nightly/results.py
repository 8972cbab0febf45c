"""Keeping and finding nightly results."""

from typing import Any

from sqlalchemy import Connection, func, select

from omp_sim.findings.verdicts import MEETS
from service.jobs.alerting import nightly_alert
from service.jobs.queue import get_job, result_of
from service.jobs.schemas import Job
from service.jobs.tables import jobs
from service.jobs.unreadable import Unreadable, reading
from service.nightly.changes import changes_since, not_comparable, place_of
from service.nightly.opening import base_checks, dated_models, opening_of
from service.nightly.pinnable import projected_surveys
from service.nightly.start import unsurveyed
from service.nightly.tables import nightly_results
from service.storage.columns import timestamp, to_json

_UNSAID = dict.fromkeys(("procedure", "start"), "The stored request does not say.")


def latest_result(connection: Connection, before: int | None = None) -> Job | None:
    """The newest nightly run that succeeded, or the last such before a job."""
    earlier = [] if before is None else [nightly_results.c.id < before]
    job_id = connection.scalar(select(func.max(nightly_results.c.id)).where(*earlier))
    return None if job_id is None else get_job(connection, job_id)


def latest_run_id(connection: Connection) -> int | None:
    """The newest nightly run, however it stands."""
    return connection.scalar(select(jobs.c.id).where(jobs.c.night.is_not(None)).order_by(jobs.c.id.desc()).limit(1))


def finish_nightly(connection: Connection, job_id: int, result: dict[str, Any]) -> dict[str, Any]:
    """A job's result as it is to be stored. That of a nightly run opens with what it found, and what changed."""
    job = get_job(connection, job_id)
    if job.night is None:
        return result
    about = {**_UNSAID, **job.request.get("about", {}), "unsurveyed": unsurveyed(result["settings"]["start"])}
    # The first three keys are given here for their order.
    result = {"summary": "", "verdict": None, "nightly": about | {"since_last_run": None}} | result
    if last := latest_result(connection, before=job_id):
        result["nightly"]["since_last_run"] = {"job": last.id, **_changes(last, result)}
    result["summary"] = opening_of(result).summary
    base = {place_of(each): each | {"base": True} for each in base_checks(result)}
    checks = [base.get(place_of(each), each) for each in result["checks"]]
    first = result["models"][0]
    surveys = {"stand_in": first["stand_in"], **projected_surveys(result, first, result["settings"]["start"])}
    connection.execute(
        nightly_results.insert().values(
            id=job_id, made_at=timestamp(), checks=to_json(checks), surveys=to_json(surveys)
        )
    )
    # With two workers, a run can end after a later one. Its verdict is then no news.
    if connection.scalar(select(func.max(nightly_results.c.id))) == job_id:
        _alert_if_changed(connection, job_id, result)
    return result


def _alert_if_changed(connection: Connection, job_id: int, result: dict[str, Any]) -> None:
    """The first result changes nothing. After one whose verdict is not known, any verdict but the best is news."""
    since, verdict = result["nightly"]["since_last_run"], result["verdict"]
    if since and verdict != (since["verdict_before"] or MEETS):
        text = f'It is now "{verdict}"' + f', and was "{since["verdict_before"]}"' * bool(since["verdict_before"]) + "."
        if any(check["stand_in"] for check in base_checks(result)):
            text += " It rests on a stand-in model, and is no basis for advice."
        elif any(dated_models(result)):
            text += " It rests on a fit to old surveys, and is no basis for advice."
        season = (result["settings"]["start"] or {}).get("year")
        nightly_alert(connection, "The nightly verdict changed", text, job_id, season)


def _changes(last: Job, result: dict[str, Any]) -> dict[str, Any]:
    try:
        with reading(last.id):
            return changes_since(result_of(last), result)
    except Unreadable as fault:
        return not_comparable(str(fault))
