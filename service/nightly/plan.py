"""What the nightly run tests: the admin's settings, the procedure in force, and the latest surveys."""

from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from omp_rules import InputError
from omp_rules.errors import Fault
from omp_rules.inputs import other_slips
from omp_sim import OperatingModel
from omp_sim.cases.outline import without_tac
from omp_sim.cases.settings import Supplied
from omp_sim.cases.supplies import fixable_inputs
from service.errors import Conflict
from service.jobs.fits import check_extra
from service.jobs.requests import FitOptions, RobustnessRequest
from service.jobs.work import Work
from service.models.store import find_model
from service.nightly.fitted_start import suited_to
from service.nightly.refits import refit_status
from service.nightly.settings import NightlySettings, get_settings
from service.nightly.start import starting_point
from service.nightly.tables import nightly_settings
from service.procedures.registry import find_procedure
from service.seasons.revisions import get_revision, stands
from service.seasons.schemas import Revision
from service.seasons.tables import approvals, recommendations
from service.storage.chain import append

_DEFAULT_PROCEDURE = "omp-08-proposed"


class Plan(NamedTuple):
    """`about` says, in a sentence each, why this procedure and this start were taken, and how any refit stands.

    Its `as_stored` has the season and the admin's settings before they were suited to the procedure and the models.
    """

    work: Work
    request: dict[str, Any]
    about: dict[str, Any]


def set_settings(connection: Connection, actor: str, settings: NightlySettings) -> None:
    """Store settings, if tonight's run would accept them. A series that cannot be fitted yet is no reason to refuse."""
    plan_run(connection, settings.model_copy(update={"refit": False}))
    if settings.refit:
        check_extra()
        _check_refit(connection, settings.refit_settings)
        plan_run(connection, settings)
    with suppress(Conflict):  # Settings that cannot be read are replaced.
        if settings == get_settings(connection):
            return
    append(connection, nightly_settings, actor, content=settings.model_dump_json())


def _check_refit(connection: Connection, own: FitOptions) -> None:
    if own.species and not own.model:
        raise InputError("is missing; name one to keep the other species' draws from", "refit_settings.model")
    if own.model:
        _usable_model(connection, own.model, "refit_settings.model")


def _usable_model(connection: Connection, name: str, field: str) -> OperatingModel:
    model = find_model(connection, name, field)
    if not model.converged:
        raise InputError(f"{name} is from a fit that has not converged, so the nightly run cannot use it", field)
    return model


def plan_run(connection: Connection, settings: NightlySettings) -> Plan:
    procedure_id, why = _procedure(connection, settings)
    procedure = find_procedure(connection, procedure_id)
    refit, chosen = refit_status(connection, settings), settings.model_dump(mode="json", exclude_defaults=True)
    if refit and refit.model:
        settings = settings.model_copy(update={"models": (refit.model,), "weights": ()})
    models = [_usable_model(connection, name, "models") for name in settings.models]
    observed = starting_point(connection, procedure, settings.season)
    start, of_fit = suited_to(observed, models, chosen=settings.season is not None)
    held = {name: value for name, value in start.fixable.items() if name not in settings.other_inputs}
    request = settings.model_dump(mode="json", exclude={"season", "refit", "refit_settings"})
    request |= {"procedure": procedure_id, "start": start.start}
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
    about: dict[str, Any] = {
        "procedure": why,
        "start": whence,
        "fitted_start": of_fit,
        "refit": refit and refit.model_dump(),
    }
    about["as_stored"] = {"start": observed.as_stored, "settings": chosen}
    return Plan(work, request, {name: said for name, said in about.items() if said})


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
    where = "in PUT /v1/nightly/settings, or on the page of nightly settings"
    return Fault(fault.field, f"{said}{'.' * (said[-1] != '?')} {advice} {where}")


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
