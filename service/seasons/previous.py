"""Last season's TACs, from the stored record."""

from collections.abc import Iterator, Mapping

from sqlalchemy import Connection

from omp_rules import InputError
from omp_rules.engine.graph import STAGES, Limits, Species, Stage
from omp_rules.quantities import COASTAL_TACS, species_tac
from omp_rules.units import format_tonnes
from service.seasons.announced import announced_limits
from service.seasons.in_force import limits_in_force
from service.seasons.revisions import approved_revision, get_revision, newest_revision
from service.seasons.schemas import AdviceStage, PreviousTac, Revision

_ORDER: tuple[tuple[Stage, AdviceStage], ...] = (("revised", "mid_year"), ("initial", "initial"))


def stored_previous_tac(connection: Connection, year: int, species: Species) -> PreviousTac:
    """The first that last season has of: announced revised, approved revised, announced initial, approved initial."""
    limit, announced = f"{species}_tac_t", announced_limits(connection, year - 1)
    for stage, advice in _ORDER:
        approved = approved_revision(connection, year - 1, advice)
        if species == "sardine" and (found := _sardine_in_force(connection, year - 1, stage, approved, announced)):
            return found
        if limit in announced.get(stage, {}):
            return PreviousTac(tac_t=announced[stage][limit], origin="announced", stage=stage)
        if approved and (tac := species_tac(approved.limits[stage], species)) is not None:
            return PreviousTac(tac_t=tac, origin="approved", stage=stage, recommendation=approved.id)
        if advice == "mid_year" and not approved and (draft := newest_revision(connection, year - 1, advice)):
            raise InputError(
                f"is missing, and the mid-year advice for {year - 1} (recommendation {draft.id}) is still a draft; "
                "have it approved, or give the TAC",
                f"previous.{limit}",
            )
    raise InputError(f"is missing, and no {species} TAC is approved or announced for {year - 1}", f"previous.{limit}")


def _sardine_in_force(
    connection: Connection, year: int, stage: Stage, approved: Revision | None, announced: Limits
) -> PreviousTac | None:
    """For what only a file's own formulae allow: a top-up at the final stage, and an announcement for one coast."""
    advised = approved.limits if approved else {}
    topped_up = len({species_tac(advised[each], "sardine") for each in ("revised", "final") if each in advised}) > 1
    so_far = [announced.get(each, {}) for each in STAGES[: STAGES.index(stage) + 1]]
    by_coast = [not each.keys().isdisjoint(COASTAL_TACS) and "sardine_tac_t" not in each for each in so_far]
    if not (topped_up or by_coast[-1] or (approved and any(by_coast) and "sardine_tac_t" not in so_far[-1])):
        return None
    in_force = limits_in_force(connection, year)
    stage = "final" if topped_up and "final" in in_force else stage
    limits = in_force.get(stage, {})
    coasts = {name: limits[name] for name in COASTAL_TACS if name in limits}
    # With no approved advice, one coast's announcement says nothing of the other's TAC.
    if any(by_coast) and len(coasts) < len(COASTAL_TACS) and not approved_revision(connection, year, "initial"):
        return None
    if (tac := species_tac(coasts if any(by_coast) else limits, "sardine")) is None:
        return None
    if approved and not {"sardine_tac_t", *COASTAL_TACS} & announced.get(stage, {}).keys():
        return PreviousTac(tac_t=tac, origin="approved", stage=stage, recommendation=approved.id)
    return PreviousTac(tac_t=tac, origin="announced", stage=stage)


def approved_sources(revision: Revision) -> set[AdviceStage]:
    """The stages of last season's approved advice from which a revision took a previous TAC."""
    taken = (previous.stage for previous in revision.previous_from.values() if previous.origin == "approved")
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
            said += " That season has no May survey on record and no revised TAC, so its initial one is used."
        if previous.recommendation is not None:
            source = get_revision(connection, previous.recommendation)
            if source.stale or newest_revision(connection, source.year, source.stage) != source:
                said += " It is still in force, but a correction to it is pending."
        yield said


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
