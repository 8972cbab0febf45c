"""Taking a recommendation back. It stays in the record, and counts for nothing. It runs inside one `Database.write`."""

from sqlalchemy import Connection, select

from service.errors import Conflict, Forbidden
from service.seasons.alerting import alert_if_restored
from service.seasons.revisions import approved_revision, get_revision, stands
from service.seasons.schemas import Revision
from service.seasons.staleness import mark_outdated
from service.seasons.tables import recommendations, withdrawals
from service.storage.chain import append
from service.tokens.schemas import Actor


def withdraw(connection: Connection, user: Actor, recommendation_id: int, reason: str) -> None:
    """Withdrawing it again changes nothing."""
    revision = get_revision(connection, recommendation_id)
    check_withdrawable(connection, user, revision)
    if revision.status != "withdrawn":
        append(connection, withdrawals, user.name, withdrawn_id=revision.id, reason=reason)
        mark_outdated(connection, user.name, revision.year, f"{revision.named} was withdrawn.")
        alert_if_restored(connection, revision)


def check_withdrawable(connection: Connection, user: Actor, revision: Revision) -> None:
    user.require("scientist", "reviewer")
    # One that is superseded would come back into force if its successor were withdrawn, so it counts as approved.
    if revision.approved_by and "reviewer" not in user.roles:
        raise Forbidden("This advice was approved, so withdrawing it takes a reviewer.")
    if resting := _resting_on(connection, revision):
        which = f"recommendation{'s' * (len(resting) > 1)} {', '.join(map(str, resting))}"
        raise Conflict(f"Mid-year advice rests on this ({which}). Withdraw that first, or correct this survey instead.")


def _resting_on(connection: Connection, revision: Revision) -> list[int]:
    if revision.stage != "initial":
        return []
    stored = recommendations.c
    on_it = select(stored.id).where(stored.year == revision.year, stored.rests_on == revision.id, stands(stored.id))
    resting = set(connection.scalars(on_it))
    if revision.status == "approved":
        # Computed on a draft with the same values, such advice was approved on the strength of this one.
        mid_year = approved_revision(connection, revision.year, "mid_year")
        if mid_year and mid_year.rests_on and not get_revision(connection, mid_year.rests_on).approved_by:
            resting.add(mid_year.id)
    return sorted(resting)
