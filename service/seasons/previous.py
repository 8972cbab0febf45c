"""Last season's TACs, from the stored record."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sqlalchemy import Connection

from omp_rules import InputError, May
from omp_rules.engine.graph import STAGES, Limits, Species, Stage
from omp_rules.quantities import COASTAL_TACS, species_tac
from omp_rules.units import format_tonnes
from service.seasons.against_series import uploaded_otherwise
from service.seasons.announced import announced_limits
from service.seasons.earlier import announced_in_series
from service.seasons.in_force import in_force_from, limits_in_force
from service.seasons.revisions import approved_revisions, get_revision, newest_revision, procedure_of
from service.seasons.schemas import AdviceStage, PreviousTac, Revision
from service.seasons.series import series_values


class Settled(NamedTuple):
    """A season's approved advice and announcements, and the limits that they put in force."""

    advice: Mapping[AdviceStage, Revision]
    announced: Limits
    in_force: Limits


def stored_previous_tac(connection: Connection, year: int, species: Species) -> PreviousTac:
    """Last season's TAC in force: the revised one or, if it has no mid-year advice, the initial one."""
    approved, announced = approved_revisions(connection, year - 1), announced_limits(connection, year - 1)
    season = Settled(approved, announced, in_force_from(connection, approved, announced).limits)
    return previous_tac_after(connection, year - 1, season, species)


def previous_tac_after(connection: Connection, year: int, season: Settled, species: Species) -> PreviousTac:
    """What the season after `year` starts from."""
    field = f"previous.{species}_tac_t"
    initial, mid_year = season.advice.get("initial"), season.advice.get("mid_year")
    if initial and mid_year and mid_year.procedure != initial.procedure:
        mid_year = None  # It is not in force.
    if found := _in_force_at("revised", season, mid_year, species):
        return found
    waiting = None if mid_year else newest_revision(connection, year, "mid_year")
    if waiting and (waiting.status == "draft" or (initial and "revised" in procedure_of(connection, initial).stages)):
        why = "still a draft" if waiting.status == "draft" else "of another procedure and must be recomputed"
        raise InputError(
            f"is missing, and the mid-year advice for {year} (recommendation {waiting.id}) is {why}; "
            "have it approved, or give the TAC",
            field,
        )
    if found := _in_force_at("initial", season, initial, species):
        return found
    raise InputError(f"is missing, and no {species} TAC is approved or announced for {year}", field)


def _in_force_at(stage: Stage, season: Settled, advice: Revision | None, species: Species) -> PreviousTac | None:
    """None unless the stage's own advice, or an announcement of this species' TAC, put it in force."""
    names = _tac_names(species)
    if not advice and names.isdisjoint(season.announced.get(stage, {})):
        return None
    advised = advice.limits if advice else {}
    # Only a file's own formulae can top sardine up at the final stage.
    topped_up = len({species_tac(advised[each], "sardine") for each in ("revised", "final") if each in advised}) > 1
    if species == "sardine" and topped_up and "final" in season.in_force:
        stage = "final"
    limits = season.in_force.get(stage, {})
    if species == "sardine" and _by_coast(season.announced, stage):
        limits = {name: limits[name] for name in COASTAL_TACS if name in limits}
        # With no approved advice, one coast's announcement says nothing of the other's TAC.
        if len(limits) < len(COASTAL_TACS) and not season.advice:
            return None
    if (tac := species_tac(limits, species)) is None:
        return None
    if not advice or not names.isdisjoint(season.announced.get(stage, {})):
        return PreviousTac(tac_t=tac, origin="announced", stage=stage)
    as_advised = tac == species_tac(advised.get(stage, {}), species)
    return PreviousTac(tac_t=tac, origin="approved" if as_advised else "derived", stage=stage, recommendation=advice.id)


def _tac_names(species: Species) -> set[str]:
    return {f"{species}_tac_t", *(COASTAL_TACS if species == "sardine" else ())}


def _by_coast(announced: Limits, stage: Stage) -> bool:
    """Whether the last word on sardine, up to this stage, was for a coast and not for the whole."""
    for each in reversed(STAGES[: STAGES.index(stage) + 1]):
        if said := announced.get(each, {}).keys() & {"sardine_tac_t", *COASTAL_TACS}:
            return "sardine_tac_t" not in said
    return False


def approved_sources(revision: Revision) -> set[AdviceStage]:
    """The stages of last season's approved advice from which a revision took a previous TAC."""
    taken = (previous.stage for previous in revision.previous_from.values() if previous.recommendation)
    return {"initial" if stage == "initial" else "mid_year" for stage in taken}


def previous_comments(connection: Connection, year: int, taken: Mapping[Species, PreviousTac]) -> Iterator[str]:
    """Where each previous TAC came from, and any reason to doubt it."""
    for species, previous in taken.items():
        tonnes = format_tonnes(round(previous.tac_t))
        if previous.origin == "typed":
            departure = _departure(connection, year, species, previous)
            yield f"The previous {species} TAC of {tonnes} was given with the survey.{departure}"
            continue
        said = f"The previous {species} TAC of {tonnes} is the {previous.origin} {previous.stage} TAC of {year - 1}."
        if previous.stage == "initial":
            surveyed = series_values(connection, year - 1).get(year - 1, {}).keys() & May.model_fields.keys()
            lacks = "advice from its May survey" if surveyed else "May survey on record"
            said += f" That season has no {lacks} and no revised TAC, so its initial one is used."
        if previous.recommendation is not None:
            source = get_revision(connection, previous.recommendation)
            if source.stale or newest_revision(connection, source.year, source.stage) != source:
                said += " It is still in force, but a correction to it is pending."
        yield said


def previous_warnings(connection: Connection, year: int, taken: Mapping[Species, PreviousTac]) -> Iterator[str]:
    """Where the series has another TAC for last season than the one that this season starts from."""
    others = list(uploaded_otherwise(connection, year - 1, limits_in_force(connection, year - 1)))
    for species, previous in taken.items():
        used = f"The previous {species} TAC here is {format_tonnes(round(previous.tac_t))}."
        if previous.origin != "typed":
            stages = STAGES if previous.stage == "final" else STAGES[:2]
            names = _tac_names(species)
            yield from (f"{used} {each.said}" for each in others if each.name in names and each.stage in stages)
        elif (known := announced_in_series(connection, year - 1, f"{species}_tac_t")) not in (None, previous.tac_t):
            yield f"{used} The series has {format_tonnes(round(known or 0))} as announced for {year - 1}."


def _departure(connection: Connection, year: int, species: Species, typed: PreviousTac) -> str:
    try:
        stored = stored_previous_tac(connection, year, species)
    except InputError:
        return ""
    if stored.tac_t == typed.tac_t:
        return ""
    return (
        f" It differs from the {stored.origin} {stored.stage} TAC of {year - 1}, {format_tonnes(round(stored.tac_t))}."
    )
