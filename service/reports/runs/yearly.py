"""Each replicate's yearly values. No result holds them, so the job is repeated, if that would give its own."""

from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from fastapi import Query, Response
from sqlalchemy import select

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.units import format_number
from omp_sim.running.code import CODE
from service.errors import Conflict, NotFound
from service.jobs.queue import get_job, result_of
from service.jobs.schemas import Kind
from service.jobs.tables import jobs
from service.jobs.unreadable import reading
from service.jobs.work import Work
from service.reports.runs.cells import Data
from service.reports.runs.repeating import Repeated, check_room
from service.storage.database import Database

MOST_REPLICATE_YEARS = 1_000_000
Scenario = Annotated[str | None, Query(max_length=200, description="Only this scenario; by default all of the job's")]
Replicates = Annotated[int | None, Query(ge=1, le=1_000_000, description="Only the first so many; by default all")]
# Settings that are refused if no case uses them, as may happen once scenarios are left out.
_FOR_SOME_CASES: dict[str, Data] = {
    "catch_split": {"catch_split": None, "west_shares": []},
    "west_biomass_share": {"west_biomass_share": None},
}


class Offer(NamedTuple):
    """What a job's page offers: the most replicates that can be had of one scenario and of all, or why none can."""

    refusal: str | None
    scenarios: list[str]
    most_of_one: int
    most_of_all: int


def offer_of(result: Data) -> Offer | None:
    if result["kind"] == "tuning":
        return None
    scenarios, replicates = _scenarios(result), result["settings"]["replicates"]
    one = min(_most_replicates(result, scenario) for scenario in scenarios)
    return Offer(_not_its_own(result), scenarios, min(one, replicates), min(_most_replicates(result), replicates))


def yearly_table(
    database: Database, job_id: int, scenario: str | None, replicates: int | None, kind: Kind | None = None
) -> Response:
    with database.read() as connection:
        job = get_job(connection, job_id, kind)
        if job.kind == "tuning":
            raise NotFound("A tuning has no yearly values. Simulate its tuned procedure to get them.")
        result = result_of(job)
        with reading(job_id):
            if why := _not_its_own(result):
                raise Conflict(why)
            scenarios, whole = _scenarios(result), result["settings"]["replicates"]
            name = f"{job.kind}-{job.id}{'-stand-in' * result['stand_in']}-yearly"
        if scenario and scenario not in scenarios:
            raise InputError(not_among(scenario, scenarios, f"a scenario of job {job_id}"), "scenario")
        _check_size(result, scenario, replicates or whole)
        check_room()
        work = Work.stored(
            connection, job.kind, connection.scalar(select(jobs.c.work).where(jobs.c.id == job_id)) or ""
        )
    name += f"-{scenario}" * bool(scenario) + f"-first-{replicates}" * ((replicates or whole) < whole)
    part = _part_of(work, scenario, replicates or whole)
    return Repeated(part, {"Content-Disposition": f'attachment; filename="{name}.csv"'})


def _not_its_own(result: Data) -> str | None:
    then = result.get("software", {})
    for name, what, now in (("code", "The code that simulates", CODE), ("numpy", "NumPy", np.__version__)):
        if then.get(name) != now:
            return (
                f"{what} has changed since this job ran (from {then.get(name) or 'a version not recorded'} to {now}). "
                "Yearly values are not stored, and repeating the job now might not give its own. Run it again, and "
                "take them from the new job."
            )
    return None


def _scenarios(result: Data) -> list[str]:
    if result["kind"] == "simulation":
        return [result["settings"]["scenario"]]
    return [name for name in result["settings"]["scenarios"] if any(run["scenario"] == name for run in result["runs"])]


def _most_replicates(result: Data, scenario: str | None = None) -> int:
    runs = sum(scenario in (None, "", run["scenario"]) for run in result["runs"]) if "runs" in result else 1
    return int(MOST_REPLICATE_YEARS // (runs * result["settings"]["years"]))


def _check_size(result: Data, scenario: str | None, replicates: int) -> None:
    whole, most = result["settings"]["replicates"], _most_replicates(result, scenario)
    if replicates > whole:
        raise InputError(f"must be at most the job's own {format_number(whole)}", "replicates")
    if replicates > most:
        raise InputError(
            f"a table holds at most {format_number(MOST_REPLICATE_YEARS)} replicate-years, over all its runs. Ask for "
            f"the first {most} replicates or fewer{', or for one scenario' * (not scenario and 'runs' in result)}. The "
            "command line has no such limit",
            "replicates",
        )


def _part_of(work: Work, scenario: str | None, replicates: int) -> Work:
    """A replicate depends only on the seed and its number, so a part of the work gives that part of the whole."""
    settings = work.settings | {"replicates": replicates}
    if not scenario or work.kind == "simulation":
        return replace(work, settings=settings)
    sizes = {name: each for name, each in settings["scenario_settings"].items() if name == scenario}
    settings |= {
        "scenarios": [scenario],
        "scenario_settings": sizes,
        "risk_limits": {},
        "low_catch_t": {},
        "utility": {},
    }
    settings["two_component"] &= scenario == "base"
    for _ in _FOR_SOME_CASES:
        try:
            replace(work, settings=settings).yearly_csv()
        except InputError as error:
            if error.faults[0].field not in _FOR_SOME_CASES:
                raise
            settings |= _FOR_SOME_CASES[error.faults[0].field]
    return replace(work, settings=settings)
