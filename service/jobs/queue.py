"""The users' side of the queue: adding, reading and cancelling jobs."""

import json
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Connection, Row, func, select

from omp_sim import tuned_procedure
from omp_sim.findings.points import why_no_corner
from service.errors import Conflict, NotFound, QueueFull
from service.http.paging import Page, Window
from service.jobs.leases import OPEN, ended
from service.jobs.schemas import Job, JobSummary, Kind
from service.jobs.tables import jobs
from service.jobs.unreadable import Unreadable, reading
from service.storage.columns import timestamp, to_json

LONGEST_QUEUE = 100
_SUMMARIES = select(*(jobs.c[name] for name in JobSummary.model_fields))
_OBJECT = TypeAdapter(dict[str, Any])


def check_room(connection: Connection) -> None:
    """Refuse a user's job when the queue is full. The scheduled run is never turned away."""
    if connection.execute(select(func.count()).where(jobs.c.status.in_(OPEN))).scalar_one() >= LONGEST_QUEUE:
        raise QueueFull(f"{LONGEST_QUEUE} jobs are waiting already. Cancel some, or try again later.")


def enqueue(
    connection: Connection,
    actor: str,
    kind: Kind,
    request: Any,
    work: Any,
    *,
    night: str | None = None,
    waits_for: int | None = None,
) -> int:
    """Add a job, inside `Database.write`."""
    # Numbered here, under the write lock, so that an import has no sequence to reset.
    job_id: int = (connection.scalar(select(func.max(jobs.c.id))) or 0) + 1
    connection.execute(
        jobs.insert().values(
            id=job_id,
            kind=kind,
            status="queued",
            progress=0.0,
            attempts=0,
            submitted_by=actor,
            submitted_at=timestamp(),
            night=night,
            waits_for=waits_for,
            request=to_json(request),
            work=to_json(work),
        )
    )
    return job_id


def get_job(connection: Connection, job_id: int, kind: Kind | None = None) -> Job:
    row = connection.execute(_SUMMARIES.add_columns(jobs.c.result).where(jobs.c.id == job_id)).first()
    if row is None or kind not in (None, row.kind):
        raise NotFound(f"There is no {kind + ' ' if kind else ''}job {job_id}.")
    job = Job(**dict(_summary(row)), statistics=None, result=None)
    try:
        with reading(job_id):
            if row.result or row.status == "succeeded":
                job.result = _OBJECT.validate_python(json.loads(row.result))
                if row.kind == "simulation":
                    job.statistics = _OBJECT.validate_python(job.result["statistics"])
    except Unreadable as fault:
        job.error = str(fault)
    return job


def result_of(job: Job) -> dict[str, Any]:
    if job.result is None:
        if job.status == "succeeded":
            raise Unreadable(job.error)
        raise Conflict(f"Job {job.id} has no result; its status is {job.status}.")
    return job.result


def list_jobs(connection: Connection, window: Window, kind: Kind | None = None) -> Page[JobSummary]:
    """Jobs without their results or procedure files, newest first."""
    of_kind = [jobs.c.kind == kind] if kind else []
    total = connection.execute(select(func.count(jobs.c.id)).where(*of_kind)).scalar_one()
    rows = connection.execute(
        _SUMMARIES.where(*of_kind).order_by(jobs.c.id.desc()).limit(window.limit).offset(window.offset)
    )
    listed = [_summary(row) for row in rows]
    for each in listed:
        each.request.pop("procedure_file", None)
    return window.page(listed, total)


def summaries(connection: Connection, *conditions: ColumnElement[bool]) -> list[JobSummary]:
    return [_summary(row) for row in connection.execute(_SUMMARIES.where(*conditions))]


def cancel_job(connection: Connection, job_id: int, kind: Kind | None = None) -> Job:
    """Cancel a job, inside `Database.write`. Its worker finds its lease gone, and stops."""
    job = get_job(connection, job_id, kind)
    if job.status in ("succeeded", "failed"):
        raise Conflict(f"Job {job_id} has already {job.status}.")
    connection.execute(jobs.update().where(jobs.c.id == job_id, jobs.c.status.in_(OPEN)).values(ended("cancelled")))
    return get_job(connection, job_id)


def tuned_file(connection: Connection, job_id: int) -> str:
    """A tuning's corner point, as a procedure file."""
    job = get_job(connection, job_id, "tuning")
    with reading(job_id):
        if job.status == "succeeded" and (result := result_of(job))["corner"]:
            return tuned_procedure(result)
    why = why_no_corner(result) if job.status == "succeeded" else job.status
    raise Conflict(f"Tuning {job_id} has no corner point: {why}.")


def _summary(row: Row[*tuple[Any, ...]]) -> JobSummary:
    try:
        with reading(row.id, "request"):
            read: dict[str, Any] = {"request": _OBJECT.validate_python(json.loads(row.request))}
    except Unreadable as fault:
        read = {"request": {}, "error": row.error or str(fault)}
    return JobSummary.model_validate({**row._mapping, **read})
