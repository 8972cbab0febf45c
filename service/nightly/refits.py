"""The nightly run's own fit of the series: whether one is due, and which model stands meanwhile."""

import hashlib
import json
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection, func, select

from omp_rules import InputError
from omp_sim.fitting.plan import Plan
from service.errors import Conflict
from service.jobs.fits import FitWork, enqueue_fit
from service.jobs.leases import OPEN
from service.jobs.queue import summaries
from service.jobs.schemas import JobSummary
from service.jobs.tables import jobs
from service.models.origins import years_in_words
from service.models.store import ModelSummary, listed_models
from service.nightly.settings import NightlySettings, get_settings
from service.nightly.tables import nightly_refits

State: TypeAlias = Literal["current", "due", "running", "failed", "not converged", "cannot be fitted"]


class Refit(BaseModel):
    state: State = Field(description="Of the fit to the series as it stands")
    summary: str
    job: int | None = Field(description="That fit, if it has been started")
    model: str | None = Field(description="The last good fit, which the run tests on. With none, it takes `models`")


class _Wanted(NamedTuple):
    """`note` says if years are left out."""

    work: FitWork
    plan: Plan
    digest: str
    note: str


def current_refit(connection: Connection) -> Refit | None:
    """Under the stored settings. If those cannot be read, the run fails and says so."""
    try:
        return refit_status(connection, get_settings(connection))
    except Conflict:
        return None


def refit_status(connection: Connection, settings: NightlySettings) -> Refit | None:
    """None unless an admin has asked for refits."""
    if not settings.refit:
        return None
    fitted = {each.origin.job: each for each in listed_models(connection).values() if each.origin}
    turns = connection.scalars(select(nightly_refits.c.id).order_by(nightly_refits.c.turn.desc()))
    good = next((fitted[each] for each in turns.all() if each in fitted and fitted[each].converged), None)
    try:
        wanted = _wanted(connection, settings)
    except InputError as error:
        return _falling_back("cannot be fitted", f"The series cannot be fitted ({error}).", None, good, settings)
    job = _newest(connection, wanted.digest)
    if job and (model := fitted.get(job.id)) and model.converged:
        said = f"The run uses {_in_words(model)}, which is up to date with all that the fit reads.{wanted.note}"
        return Refit(state="current", summary=said, job=job.id, model=model.id)
    state, said = _unsettled(job)
    return _falling_back(state, said + wanted.note, job, good, settings)


def refit_if_due(connection: Connection, actor: str, settings: NightlySettings) -> int | None:
    """Queue a refit unless there is one, inside `Database.write`. Gives the job that the run must wait for, if any.

    One that failed or was cancelled is tried again. One that did not converge is not: it would give the same draws.
    """
    if not settings.refit:
        return None
    try:
        wanted = _wanted(connection, settings)
    except InputError:
        return None  # The run says why.
    turn = (connection.scalar(select(func.max(nightly_refits.c.turn))) or 0) + 1
    if (job := _newest(connection, wanted.digest)) and job.status in (*OPEN, "succeeded"):
        connection.execute(nightly_refits.update().where(nightly_refits.c.id == job.id).values(turn=turn))
        return job.id if job.status in OPEN else None
    asked = wanted.work.settings.model_dump(mode="json", exclude_defaults=True) | {"about": {"nightly": True}}
    asked |= {"model": wanted.work.other.name} if wanted.work.other else {}
    job_id = enqueue_fit(connection, actor, asked, wanted.work, wanted.plan)
    connection.execute(nightly_refits.insert().values(id=job_id, digest=wanted.digest, turn=turn))
    return job_id


def _wanted(connection: Connection, settings: NightlySettings) -> _Wanted:
    own, note = settings.refit_settings, ""
    work = FitWork.requested(connection, own, own.model)
    if not (own.last_year or own.fill_catches) and (last := work.landed_until()):
        work = FitWork.requested(connection, own.model_copy(update={"last_year": last}), own.model)
        note = f" The fit stops at November {last}, since the series does not yet have the landings of {last + 1}."
    made = work.planned()
    return _Wanted(work, made, _digest(work, made), note)


def _digest(work: FitWork, made: Plan) -> str:
    """Of all that the fit reads. To ten digits, so that workers on other kinds of processor agree."""
    settings = work.settings.model_dump(mode="json", exclude_defaults=True, exclude={"first_year", "last_year"})
    read: list[object] = [settings, work.other and work.other.version]
    for species, own in made.evidence.items():
        surveys = (values for survey in own.surveys.values() for values in survey)
        starts = own.survey_starts[own.surveys["recruit"].held]
        tac = np.asarray(made.standings[species].previous_tac)
        for values in (own.years, *surveys, starts, *own.catches, own.weights, tac):
            read.append([f"{value:.10g}" for value in np.ravel(values).astype(float)])
    return hashlib.sha256(json.dumps(read, sort_keys=True).encode()).hexdigest()[:16]


def _newest(connection: Connection, digest: str) -> JobSummary | None:
    newest = select(func.max(nightly_refits.c.id)).where(nightly_refits.c.digest == digest)
    return next(iter(summaries(connection, jobs.c.id == newest.scalar_subquery())), None)


def _unsettled(job: JobSummary | None) -> tuple[State, str]:
    if job is None:
        return "due", "The series has not been fitted as it stands, under these settings. The next run will do that."
    if job.status in OPEN:
        return "running", f"Fit {job.id}, of the series as it stands, is {job.status}."
    if job.status == "succeeded":
        advice = "It is not tried again until the series or its settings change: try more warmup and samples."
        return "not converged", f"The refit, job {job.id}, has not converged, and is not used. {advice}"
    why = f"failed ({job.error.rstrip('.')})" if job.error else "was cancelled"
    return "failed", f"The refit, job {job.id}, {why}. The next run will try again."


def _falling_back(
    state: State, said: str, job: JobSummary | None, good: ModelSummary | None, settings: NightlySettings
) -> Refit:
    if state in ("due", "running"):
        said += f" Until a refit converges, the run has {_in_words(good) if good else ' and '.join(settings.models)}."
    elif good:
        said += f" The run keeps the last good model, {_in_words(good)}."
    else:
        said += f" There is no good fit yet, so the run falls back to {' and '.join(settings.models)}."
    return Refit(state=state, summary=said, job=job.id if job else None, model=good.id if good else None)


def _in_words(model: ModelSummary) -> str:
    assert model.origin
    return f"{model.id} (a fit to {years_in_words(model.origin.years)})"
