"""What the nightly run tests: the admin's settings, the procedure in force, and the latest surveys."""

import json
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import Field
from sqlalchemy import Connection, select

from omp_rules import InputError
from omp_rules.errors import Fault
from omp_rules.fields import Name, Year
from omp_rules.inputs import other_slips
from omp_sim.cases.outline import without_tac
from omp_sim.cases.settings import Judged, Replicates, Seed, Supplied, Years
from omp_sim.cases.supplies import fixable_inputs
from service.errors import Conflict
from service.jobs.requests import DEFAULT_MODEL, ModelNames, RobustnessRequest
from service.jobs.work import Work
from service.nightly.start import starting_point
from service.nightly.tables import nightly_settings
from service.procedures.registry import find_procedure
from service.seasons.revisions import get_revision, stands
from service.seasons.schemas import Revision
from service.seasons.tables import approvals, recommendations
from service.storage.chain import append

_DEFAULT_PROCEDURE = "omp-08-proposed"


class NightlySettings(Supplied, Judged):
    """The seed stays the same from night to night, so that a changed result means changed inputs."""

    procedure: Name | None = Field(None, description="In place of the procedure in force")
    season: Year | None = Field(None, description="The season to start from, in place of the latest")
    models: ModelNames = (DEFAULT_MODEL,)
    replicates: Replicates = 2000
    years: Years = 20
    seed: Seed = 1


class Plan(NamedTuple):
    """`about` says, in a sentence each, why this procedure and this start were taken."""

    work: Work
    request: dict[str, Any]
    about: dict[str, str]


def get_settings(connection: Connection) -> NightlySettings:
    stored = connection.scalar(select(nightly_settings.c.content).order_by(nightly_settings.c.id.desc()).limit(1))
    try:
        return NightlySettings.parse(json.loads("{}" if stored is None else stored))
    except (InputError, ValueError) as error:
        raise Conflict(f"The stored nightly settings cannot be read ({error}). An admin must set them again.") from None


def set_settings(connection: Connection, actor: str, settings: NightlySettings) -> None:
    """Store settings, if tonight's run would accept them."""
    plan_run(connection, settings)
    with suppress(Conflict):  # Settings that cannot be read are replaced.
        if settings == get_settings(connection):
            return
    append(connection, nightly_settings, actor, content=settings.model_dump_json())


def plan_run(connection: Connection, settings: NightlySettings) -> Plan:
    procedure_id, why = _procedure(connection, settings)
    procedure = find_procedure(connection, procedure_id)
    start = starting_point(connection, procedure, settings.season)
    held = {name: value for name, value in start.fixable.items() if name not in settings.other_inputs}
    request = settings.model_dump(mode="json", exclude={"season"}) | {"procedure": procedure_id, "start": start.start}
    whence = start.whence
    # The procedure in force changes without an admin, so a setting may wait for its procedure, or outlast it.
    for section, needed in (("other_inputs", fixable_inputs(procedure)), ("fixed_tac_t", without_tac(procedure))):
        if spare := [name for name in request[section] if name not in needed]:
            request[section] = {name: value for name, value in request[section].items() if name in needed}
            why += f" It has no use for the settings' {section} of {', '.join(spare)}."
    if held:
        request["other_inputs"] |= held
        request["confirm_unusual"] |= any(other_slips(held, procedure.known_inputs))  # As when they were posted.
        values = ", ".join(f"{name} = {value:.12g}" for name, value in held.items())
        whence += f" These cannot be simulated, so they keep that season's values in every year: {values}."
    try:
        work = Work.requested(connection, RobustnessRequest.parse(request))
    except InputError as error:
        raise InputError.of(_for_the_admin(fault, procedure_id) for fault in error.faults) from None
    return Plan(work, request, {"procedure": why, "start": whence})


def _for_the_admin(fault: Fault, procedure_id: str) -> Fault:
    """The run's own advice is for the command line, or about a start that the admin did not write."""
    section, _, name = fault.field.partition(".")
    if section == "start":
        advice = f"The stored season does not suit {procedure_id}: set another season or procedure"
    elif section in Supplied.model_fields and fault.message.startswith("is missing"):
        advice = f'An admin must set "{section}": {{"{name}": ...}}'
    else:
        return fault
    said = fault.message.partition(" (on the command line")[0].rstrip(".")
    return Fault(fault.field, f"{said}{'.' * (said[-1] != '?')} {advice} in PUT /v1/nightly/settings")


def _procedure(connection: Connection, settings: NightlySettings) -> tuple[str, str]:
    if settings.procedure:
        return settings.procedure, f"{settings.procedure} was chosen by an admin."
    if (advice := advice_in_force(connection)) is None:
        return _DEFAULT_PROCEDURE, f"No advice is stored yet, so {_DEFAULT_PROCEDURE} is tested."
    name, year = advice.procedure, advice.year
    if advice.approved_by:
        return name, f"{name} is in force: it gave the approved advice for {year}."
    return name, f"No advice is approved yet, so {name} is taken from the draft for {year}."


def advice_in_force(connection: Connection) -> Revision | None:
    """The latest approved advice; else the latest draft."""
    newest = select(recommendations.c.id).where(stands(recommendations.c.id))
    newest = newest.order_by(recommendations.c.year.desc(), recommendations.c.id.desc()).limit(1)
    found = connection.scalar(newest.join_from(recommendations, approvals)) or connection.scalar(newest)
    return None if found is None else get_revision(connection, found)
