"""The part of a finished job that surveys can be placed in for years to come, or why it has none."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.fields import FIRST_YEAR, Name, Strict, Text
from omp_sim import Candidate
from omp_sim.findings.verdicts import NO_CATCH
from service.errors import NotFound
from service.jobs.queue import get_job, result_of
from service.jobs.schemas import Job
from service.jobs.unreadable import reading
from service.nightly.start import unsurveyed
from service.storage.columns import LARGEST_ID

Survey: TypeAlias = Literal["november", "may"]
_Data: TypeAlias = Mapping[str, Any]
# With fewer, under three replicates lie beyond each end of a 95% range.
LEAST_REPLICATES = 100


class PinRequest(Strict):
    job: Annotated[int, Field(strict=True, ge=1, le=LARGEST_ID)] = Field(
        description="A simulation, robustness run or nightly run that has succeeded"
    )
    candidate: Name | None = Field(None, description="Needed if the run has several")
    model: Name | None = Field(None, description="By default the run's first")
    reason: Text | None = Field(None, description="Such as the meeting that adopted the procedure")


class Projection(BaseModel):
    """One procedure on one model, in the base scenario."""

    job: int
    made_at: str
    procedure: str
    version: str
    changes: list[str] = Field(description="How the run departed from the procedure's file, if it did")
    model: str
    stand_in: bool
    unsurveyed: list[str] = Field(description="The species that the survey it started from lacked")
    replicates: int
    first_year: int
    last_year: int
    percentiles: dict[Survey, dict[int, dict[str, dict[str, float]]]] = Field(
        description="Of what each survey will find: by survey, calendar year and field"
    )


def projection_of(connection: Connection, request: PinRequest) -> Projection:
    try:
        job = get_job(connection, request.job)
    except NotFound as error:
        raise InputError(str(error).rstrip("."), "job") from None
    if job.status != "succeeded":
        raise InputError(f"job {job.id} has no projection: its status is {job.status}", "job")
    if job.kind == "tuning":
        raise InputError(f"job {job.id} is a tuning. Register the tuned procedure, and pin a simulation of it", "job")
    if job.kind == "fit":
        raise InputError(f"job {job.id} is a fit. Simulate the procedure on its model, and pin that", "job")
    with reading(job.id):
        try:
            return _projection(job, result_of(job), request)
        except InputError as error:
            refusal = error  # Raised outside, since it is no fault of the stored result.
    raise refusal


def _projection(job: Job, result: _Data, request: PinRequest) -> Projection:
    settings = result["settings"]
    if settings.get("no_catch") or request.candidate == NO_CATCH:
        raise InputError(
            "a projection with no catch says nothing of what to expect under a procedure",
            "candidate" if request.candidate == NO_CATCH else "job",
        )
    if "base" not in (scenarios := settings.get("scenarios") or [settings["scenario"]]):
        raise InputError(
            f"job {job.id} ran {', '.join(scenarios)}, and not the base scenario, which is what was expected", "job"
        )
    candidates = dict(_candidates(result))
    if request.candidate is None and len(candidates) > 1:
        raise InputError(f"is missing; say which was adopted, of {', '.join(candidates)}", "candidate")
    models = {each["name"]: each for each in result["models"]}
    name, model = _chosen(request.candidate, candidates, "candidate"), _chosen(request.model, models, "model")
    if models[model].get("converged") is False:
        raise InputError(f"{model} is from a fit that has not converged, so nothing can be expected of it", "job")
    run = result
    if job.kind == "robustness":
        runs = {(each["candidate"], each["model"], each["scenario"]): each for each in result["runs"]}
        run = runs[name, model, "base"]
    if run["first_year"] < FIRST_YEAR:
        raise InputError(
            f"job {job.id} has no calendar years, since nothing dates {model}. Run it with a start, or from draws "
            "that have a november_year",
            "job",
        )
    if (replicates := run["trajectories"]["replicates"]) < LEAST_REPLICATES:
        raise InputError(
            f"a range needs at least {LEAST_REPLICATES} replicates, and job {job.id} has {replicates}", "job"
        )
    procedure, variant = candidates[name]
    return Projection(
        job=job.id,
        made_at=job.finished_at or job.submitted_at,
        procedure=procedure["id"],
        version=procedure["version"],
        changes=list(_changes(variant)),
        model=model,
        stand_in=models[model]["stand_in"],
        unsurveyed=unsurveyed(settings["start"]),
        replicates=replicates,
        first_year=run["first_year"],
        last_year=run["last_year"],
        percentiles=projected_surveys(run, models[model], settings["start"]),
    )


def projected_surveys(run: _Data, model: _Data, start: _Data | None) -> dict[Any, Any]:
    """A run's `surveys`, without the November that it starts in if that was fitted, and so was not projected."""
    year, surveys = model.get("november_year"), dict(run["surveys"])
    if model.get("fitted") and (start is None or start["year"] - 1 == year):
        surveys["november"] = {each: found for each, found in surveys["november"].items() if each != str(year)}
    return surveys


def _candidates(result: _Data) -> Iterator[tuple[str, tuple[_Data, _Data]]]:
    """By name, each one's procedure and the settings that vary it. A simulation has one."""
    procedures, settings = {each["id"]: each for each in result["procedures"]}, result["settings"]
    for each in settings.get("candidates", [settings]) or [{"procedure": name} for name in procedures]:
        chosen = each.get("procedure") or next(iter(procedures))
        yield each.get("name") or chosen, (procedures[chosen], each)


def _chosen(given: str | None, among: _Data, field: str) -> str:
    if given is not None and given not in among:
        raise InputError(not_among(given, among, f"a {field} of that job"), field)
    return given or next(iter(among))


def _changes(variant: _Data) -> Iterator[str]:
    for name, usual in Candidate().model_dump(exclude={"name", "procedure"}).items():
        if (given := variant.get(name, usual)) != usual:
            pairs = given.items() if isinstance(given, dict) else [(name, given)]
            yield from (f"{each} = {value}" for each, value in pairs)
