"""A season as it stands in the record, and the limits in force."""

from sqlalchemy import Connection, select, union

from omp_rules import Procedure
from omp_rules.engine.graph import STAGES, Limits, Stage
from omp_rules.procedures.files import RESERVED
from service.errors import NotFound
from service.seasons.announced import announced_limits, as_announced, last_announced, list_announcements
from service.seasons.revisions import approved_revision, newest_revisions, procedure_of
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision
from service.seasons.season_schemas import StoredSeason
from service.seasons.tables import announcements, recommendations

_MOST_REVISIONS = 20


def season_years(connection: Connection) -> list[int]:
    """The seasons with a survey or an announcement, newest first."""
    surveyed = select(recommendations.c.year).where(
        recommendations.c.stage == "initial", recommendations.c.revision == 1
    )
    return sorted(connection.scalars(union(surveyed, select(announcements.c.year))), reverse=True)


def stored_season(connection: Connection, year: int) -> StoredSeason:
    initial, mid_year = (newest_revisions(connection, year, stage, _MOST_REVISIONS) for stage in ADVICE_STAGES)
    announced = list_announcements(connection, year)
    if not initial and not announced:
        raise NotFound(f"The {year} season has no survey or announcement.")
    approved = _approved(connection, year)
    return StoredSeason(
        year=year,
        initial=next(iter(initial), None),
        mid_year=next(iter(mid_year), None),
        approved=approved,
        limits_in_force=_in_force(connection, approved, last_announced(announced)),
        revisions=sorted(initial + mid_year, key=lambda revision: -revision.id)[:_MOST_REVISIONS],
        announcements=announced,
    )


def limits_in_force(connection: Connection, year: int) -> Limits:
    return _in_force(connection, _approved(connection, year), announced_limits(connection, year))


def _approved(connection: Connection, year: int) -> dict[AdviceStage, Revision]:
    return {stage: found for stage in ADVICE_STAGES if (found := approved_revision(connection, year, stage))}


def _in_force(connection: Connection, approved: dict[AdviceStage, Revision], announced: Limits) -> Limits:
    """Each stage that is approved or announced. Announced limits stand in place of the advised ones."""
    initial, mid_year = approved.get("initial"), approved.get("mid_year")
    advice: Limits = {"initial": initial.limits["initial"]} if initial else {}
    own: Procedure | None = None
    if initial and mid_year and mid_year.procedure == initial.procedure:
        advice = mid_year.limits | advice
        own = None if mid_year.procedure in RESERVED else procedure_of(connection, mid_year)
    in_force: Limits = {}
    running: dict[str, int] = {}
    was_announced: set[str] = set()
    for stage in STAGES:
        if mid_year and own and own.rule and stage != "initial":
            advised = _by_formulae(own, mid_year, stage, running)
        else:
            advised = _by_our_equations(advice, stage, running, was_announced)
        if advised is not None or stage in announced:
            running |= (advised or {}) | announced.get(stage, {})
            was_announced |= announced.get(stage, {}).keys()
            in_force[stage] = dict(running)
    return in_force


def _by_our_equations(
    advice: Limits, stage: Stage, running: dict[str, int], was_announced: set[str]
) -> dict[str, int] | None:
    """The limits that a stage's advice sets, or None if it has none that can be used."""
    before = {} if stage == "initial" else advice.get(STAGES[STAGES.index(stage) - 1], {})
    # The final stage is no use if it was computed from a revised TAC that was not the one set.
    if stage not in advice or (stage == "final" and running.get("anchovy_tac_t") != before.get("anchovy_tac_t")):
        return None
    changes = {}
    for name, tonnes in advice[stage].items():
        # Revised TACs are computed from the announced initial ones; no other advice knows of an announcement.
        informed = stage == "revised" and name.endswith("_tac_t")
        if informed or tonnes != before.get(name):
            # Advice cannot take back a TAC in force, or a limit that was announced.
            changes[name] = max(tonnes, running.get(name, 0) if informed or name in was_announced else 0)
    return changes


def _by_formulae(own: Procedure, mid_year: Revision, stage: Stage, running: dict[str, int]) -> dict[str, int] | None:
    """As `_by_our_equations`. A file's rule may cut a limit, so each that its stage names stands as it was approved."""
    if stage not in mid_year.limits:
        return None
    named = own.limits.get(stage, {})
    if stage == "final":
        started_from = as_announced(mid_year.limits) | mid_year.inputs.get("announced", {})
        if any(running.get(name) != started_from.get(f"revised_{name}") for name in named):
            return None
    return {name: mid_year.limits[stage][name] for name in named}
