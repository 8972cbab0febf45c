"""A season as it stands in the record, and the limits in force."""

from sqlalchemy import Connection, select, union

from omp_rules.engine.graph import STAGES, Limits, Stage
from service.errors import NotFound
from service.seasons.announced import last_announced, list_announcements
from service.seasons.revisions import approved_revision, newest_revisions
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision, StoredSeason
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
    approved = {stage: found for stage in ADVICE_STAGES if (found := approved_revision(connection, year, stage))}
    return StoredSeason(
        year=year,
        initial=next(iter(initial), None),
        mid_year=next(iter(mid_year), None),
        approved=approved,
        limits_in_force=_in_force(approved, last_announced(announced)),
        revisions=sorted(initial + mid_year, key=lambda revision: -revision.id)[:_MOST_REVISIONS],
        announcements=announced,
    )


def _in_force(approved: dict[AdviceStage, Revision], announced: Limits) -> Limits:
    """Each stage that is approved or announced. Announced limits stand in place of the advised ones."""
    initial, mid_year = approved.get("initial"), approved.get("mid_year")
    advice: Limits = {"initial": initial.limits["initial"]} if initial else {}
    if initial and mid_year and mid_year.procedure == initial.procedure:
        advice = mid_year.limits | advice
    in_force: Limits = {}
    running: dict[str, int] = {}
    was_announced: set[str] = set()
    for before, stage in zip((None, *STAGES), STAGES, strict=False):
        advised, advised_before = advice.get(stage, {}), advice.get(before, {}) if before else {}
        basis = _started_from(mid_year, before) if mid_year and before else {}
        changed = [name for name in advised if name.endswith("_tac_t") and advised[name] != basis.get(name)]
        if stage == "final" and any(running.get(name) != basis.get(name) for name in ("anchovy_tac_t", *changed)):
            advised = {}  # It was computed from a revised TAC that was not the one set.
        for name, tonnes in advised.items():
            if mid_year and not mid_year.stale and name in changed and tonnes < basis.get(name, 0) == running.get(name):
                running[name] = tonnes  # A file's own rule may cut a limit, and this advice knew what it was cutting.
                continue
            # Revised TACs are computed from the announced initial ones; no other advice knows of an announcement.
            informed = stage == "revised" and name.endswith("_tac_t")
            if informed or tonnes != advised_before.get(name):
                # Advice cannot take back a TAC in force, or a limit that was announced.
                kept = running.get(name, 0) if informed or name in was_announced else 0
                running[name] = max(tonnes, kept)
        if advised or stage in announced:
            running |= announced.get(stage, {})
            was_announced |= announced.get(stage, {}).keys()
            in_force[stage] = dict(running)
    return in_force


def _started_from(mid_year: Revision, stage: Stage) -> dict[str, int]:
    """A stage's limits as mid-year advice took them: its own, or those announced that it was given."""
    given, prefix = mid_year.inputs.get("announced", {}), "revised_" * (stage == "revised")
    return {name: int(given.get(prefix + name, tonnes)) for name, tonnes in mid_year.limits.get(stage, {}).items()}
