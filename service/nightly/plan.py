"""What the nightly run tests: the admin's settings, the procedure in force, and the latest surveys."""

import json
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import Field
from sqlalchemy import Connection, select

from omp_rules import InputError
from omp_rules.engine.graph import Limits
from omp_rules.fields import Name, Year
from omp_sim.cases.settings import Judged, Replicates, Seed, Years
from omp_sim.models.start import TABS_BY_SIZE
from service.errors import Conflict
from service.jobs.requests import DEFAULT_MODEL, ModelNames, RobustnessRequest
from service.jobs.work import Work
from service.nightly.tables import nightly_settings
from service.seasons.in_force import stored_season
from service.seasons.schemas import ADVICE_NAMES
from service.seasons.tables import approvals, recommendations
from service.storage.chain import append

_DEFAULT_PROCEDURE = "omp-08-proposed"


class NightlySettings(Judged):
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
    procedure, why = _procedure(connection, settings)
    start, whence = _start(connection, procedure, settings.season)
    request = {**settings.model_dump(mode="json", exclude={"season"}), "procedure": procedure, "start": start}
    return Plan(
        Work.requested(connection, RobustnessRequest.parse(request)), request, {"procedure": why, "start": whence}
    )


def _procedure(connection: Connection, settings: NightlySettings) -> tuple[str, str]:
    if settings.procedure:
        return settings.procedure, f"{settings.procedure} was chosen by an admin."
    newest = select(recommendations.c.procedure_id, recommendations.c.year)
    newest = newest.order_by(recommendations.c.year.desc(), recommendations.c.id.desc()).limit(1)
    if approved := connection.execute(newest.join_from(recommendations, approvals)).first():
        return (
            approved.procedure_id,
            f"{approved.procedure_id} is in force: it gave the approved advice for {approved.year}.",
        )
    if draft := connection.execute(newest).first():
        return (
            draft.procedure_id,
            f"No advice is approved yet, so {draft.procedure_id} is taken from the draft for {draft.year}.",
        )
    return _DEFAULT_PROCEDURE, f"No advice is stored yet, so {_DEFAULT_PROCEDURE} is tested."


def _start(connection: Connection, procedure: str, chosen: int | None) -> tuple[dict[str, Any] | None, str]:
    years = select(recommendations.c.year).order_by(recommendations.c.year.desc()).limit(1)
    year = connection.scalar(years.where(recommendations.c.year == chosen) if chosen else years)
    if chosen and year is None:
        raise InputError(f"{chosen} has no stored survey", "season")
    if year is None:
        return None, "No survey is stored yet, so the stocks start from each model's own starting November."
    season = stored_season(connection, year)
    assert season.initial, "mid-year advice always rests on initial advice"
    may = season.mid_year.inputs["may"] if season.mid_year else None
    start = {
        "year": year,
        "november": season.initial.inputs["november"],
        "previous": season.initial.inputs["previous"],
        "may": may,
        "limits": _usable(season.limits_in_force, has_may=bool(may), with_tabs=procedure == season.initial.procedure),
        "confirm_unusual": True,  # They were checked when they were posted.
    }
    surveys = f"surveys of November {year - 1} and May {year}" if may else f"survey of November {year - 1}"
    limits = f"the limits in force for {year}" if start["limits"] else f"the limits that the rules give for {year}"
    if not may and season.limits_in_force.keys() - {"initial"}:
        limits += " in January. The limits announced later are not used, since the run simulates a May survey"
    drafts = "".join(
        f" The {ADVICE_NAMES[each.stage]} advice is still a draft."
        for each in (season.initial, season.mid_year)
        if each and each.status == "draft"
    )
    return start, f"The stocks start from the stored {surveys}, and {limits}.{drafts}"


def _usable(in_force: Limits, *, has_may: bool, with_tabs: bool) -> Limits:
    """The limits from which a projection can start. The rules supply any that are left out."""
    usable: Limits = {}
    highest: dict[str, int] = {}
    for stage, limits in in_force.items():
        if stage == "initial" or has_may:
            # A projection takes the whole of each TAC as it comes, so it cannot follow a later cut.
            highest |= {
                name: max(each, highest.get(name, 0)) for name, each in limits.items() if name.endswith("_tac_t")
            }
            tabs = {name: each for name, each in limits.items() if name not in highest}
            complete = tabs.keys() in (TABS_BY_SIZE, {"sardine_tab_t"})
            usable[stage] = highest | (tabs if with_tabs and complete else {})
    return usable
