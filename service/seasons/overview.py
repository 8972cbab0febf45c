"""A season at a glance."""

from sqlalchemy import Connection, select, union

from omp_rules.audit.shape import Limits
from omp_rules.engine.graph import STAGES
from service.errors import NotFound
from service.nightly.ranges import place_survey
from service.seasons.announced import announced_limits, list_announcements
from service.seasons.revisions import approved_revision, newest_revisions
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision, Season
from service.seasons.tables import announcements, recommendations

_MOST_REVISIONS = 20


def season_years(connection: Connection) -> list[int]:
    """The seasons with a survey or an announcement, newest first."""
    surveyed = select(recommendations.c.year).where(
        recommendations.c.stage == "initial", recommendations.c.revision == 1
    )
    return sorted(connection.scalars(union(surveyed, select(announcements.c.year))), reverse=True)


def get_season(connection: Connection, year: int) -> Season:
    initial, mid_year = (newest_revisions(connection, year, stage, _MOST_REVISIONS) for stage in ADVICE_STAGES)
    announced = list_announcements(connection, year)
    if not initial and not announced:
        raise NotFound(f"The {year} season has no survey or announcement.")
    approved = {stage: found for stage in ADVICE_STAGES if (found := approved_revision(connection, year, stage))}
    placed = [each for newest in (*initial[:1], *mid_year[:1]) for each in place_survey(connection, newest)]
    return Season(
        year=year,
        initial=next(iter(initial), None),
        mid_year=next(iter(mid_year), None),
        approved=approved,
        limits_in_force=_in_force(approved, announced_limits(connection, year)),
        revisions=sorted(initial + mid_year, key=lambda revision: -revision.id)[:_MOST_REVISIONS],
        announcements=announced,
        survey_ranges=placed,
        survey_flags=[each for each in placed if not each.within_90],
    )


def _in_force(approved: dict[AdviceStage, Revision], announced: Limits) -> Limits:
    """Each stage that is approved or announced. A limit that it does not change runs on from the stage before."""
    in_force: Limits = {}
    running: dict[str, int] = {}
    advised_before: dict[str, int] = {}
    for stage in STAGES:
        revision = approved.get("initial" if stage == "initial" else "mid_year")
        advised = revision.limits.get(stage, {}) if revision else {}
        if stage == "final" and running.get("anchovy_tac_t") != advised_before.get("anchovy_tac_t"):
            advised = {}  # It was computed from a revised TAC that was not the one set.
        if advised or stage in announced:
            moved = {name: tonnes for name, tonnes in advised.items() if tonnes != advised_before.get(name)}
            # Advice cannot take back what an earlier stage has put in force; only an announcement can.
            raised = {name: max(tonnes, running.get(name, 0)) for name, tonnes in moved.items()}
            in_force[stage] = running = running | raised | announced.get(stage, {})
            advised_before = advised or advised_before
    return in_force
