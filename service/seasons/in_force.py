"""A season as it stands in the record, and the limits in force."""

from collections.abc import Mapping

from sqlalchemy import Connection, select

from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import Limits, Stage
from service.errors import NotFound
from service.seasons.against_series import uploaded_otherwise
from service.seasons.announced import announced_limits, announcements_made, last_announced
from service.seasons.following import Advice, InForce, as_advised, follow
from service.seasons.revisions import (
    approved_revisions,
    newest_revision,
    newest_revisions,
    procedure_of,
    stands,
    surveyed_years,
)
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision
from service.seasons.season_schemas import DerivedLimits, StoredSeason
from service.seasons.series import disagreements, has_no_may_survey
from service.seasons.tables import announcements

_MOST_REVISIONS = 20


def season_years(connection: Connection) -> list[int]:
    """The seasons with advice or an announcement that is not withdrawn, newest first."""
    announced = connection.scalars(select(announcements.c.year).where(stands(announcements.c.id)).distinct())
    return sorted({*announced, *surveyed_years(connection)}, reverse=True)


def stored_season(connection: Connection, year: int) -> StoredSeason:
    """A season can be read even if all that it holds is withdrawn."""
    revisions = [
        each
        for stage in ADVICE_STAGES
        for each in newest_revisions(connection, year, stage, _MOST_REVISIONS, include_withdrawn=True)
    ]
    made = announcements_made(connection, year)
    if not revisions and not made:
        raise NotFound(f"The {year} season has no survey or announcement.")
    approved = approved_revisions(connection, year)
    in_force = in_force_from(connection, approved, last_announced(made))
    return StoredSeason(
        year=year,
        initial=newest_revision(connection, year, "initial"),
        mid_year=newest_revision(connection, year, "mid_year"),
        approved=approved,
        limits_in_force=in_force.limits,
        limit_origins=in_force.origins,
        derived={
            stage: DerivedLimits(
                limits={name: in_force.limits[stage][name] for name in each.names},
                recommendation=each.recommendation,
                audit=f"/v1/seasons/{year}/derived/{stage}/audit",
            )
            for stage, each in in_force.derived.items()
        },
        limit_notes=in_force.notes,
        revisions=sorted(revisions, key=lambda revision: -revision.id)[:_MOST_REVISIONS],
        announcements=made,
        no_may_survey=has_no_may_survey(connection, year),
        series_disagreements=[
            *disagreements(connection, year),
            *(each.said for each in uploaded_otherwise(connection, year, in_force.limits) if not each.announced),
        ],
    )


def limits_in_force(connection: Connection, year: int) -> Limits:
    return in_force_under(connection, year, announced_limits(connection, year)).limits


def in_force_under(connection: Connection, year: int, announced: Limits) -> InForce:
    """What would be in force if these were the season's announced limits."""
    return in_force_from(connection, approved_revisions(connection, year), announced)


def derived_audit(connection: Connection, year: int, stage: Stage) -> Audit:
    """It is not stored: all that it is computed from is."""
    derived = in_force_under(connection, year, announced_limits(connection, year)).derived.get(stage)
    if derived is None:
        raise NotFound(f"No limit is derived at the {stage} stage of {year}.")
    return derived.derivation.audit(derived.names)


def in_force_from(connection: Connection, approved: Mapping[AdviceStage, Revision], announced: Limits) -> InForce:
    initial, mid_year = approved.get("initial"), approved.get("mid_year")
    if initial is None:
        return follow(None, None, announced)
    if mid_year and mid_year.procedure != initial.procedure:
        mid_year = None
    last = mid_year or initial
    if not (announced or last.inputs.get("announced")) and last.limits["initial"] == initial.limits["initial"]:
        return as_advised(last.limits)
    first = Advice(initial, procedure_of(connection, initial))
    return follow(first, Advice(mid_year, procedure_of(connection, mid_year)) if mid_year else None, announced)
