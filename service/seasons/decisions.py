"""Approvals. Each runs inside one `Database.write`."""

import json

from sqlalchemy import Connection

from omp_rules import InputError
from service.errors import Conflict, Forbidden
from service.seasons.alerting import alert_about
from service.seasons.previous import approved_sources
from service.seasons.revisions import approved_revision, get_revision, newest_revision, stored_json
from service.seasons.schemas import ADVICE_NAMES, Revision
from service.seasons.staleness import mark_outdated, same_start
from service.seasons.tables import approvals
from service.storage.chain import append
from service.storage.columns import to_json
from service.tokens.ties import Likeness, likeness


def likeness_to_author(connection: Connection, actor: str, revision: Revision) -> Likeness:
    return likeness(connection, actor, revision.submitted_by, revision.id)


def approve(connection: Connection, actor: str, recommendation_id: int, *, accept_assumptions: bool) -> None:
    """Put a draft in force. Approving the one in force again changes nothing."""
    revision = get_revision(connection, recommendation_id)
    alike = likeness_to_author(connection, actor, revision)
    if alike.same:
        raise Forbidden("Whoever submitted a revision cannot approve it. Ask another reviewer.")
    if alike.doubt:
        raise Forbidden(f"Whoever submitted a revision cannot approve it. {alike.doubt}")
    if revision.status == "approved":
        return
    check_approvable(connection, revision)
    assumptions = json.loads(stored_json(connection, revision.id, "findings"))["assumptions"]
    if assumptions and not accept_assumptions:
        raise InputError(
            f"must be true: the recommendation rests on {len(assumptions)} assumptions that no paper gives for its "
            "procedure",
            "accept_assumptions",
        )
    append(
        connection,
        approvals,
        actor,
        recommendation_id=revision.id,
        year=revision.year,
        stage=revision.stage,
        accepted_assumptions=to_json(assumptions),
    )
    mark_outdated(connection, actor, revision.year, f"{revision.named} was approved.")
    alert_about(connection, revision.id, "is approved")


def check_approvable(connection: Connection, revision: Revision) -> None:
    """Refuse a revision that nobody may approve as things stand."""
    if revision.status == "superseded":
        raise Conflict(f"Recommendation {revision.id} is superseded by a later revision.")
    if revision.status == "withdrawn":
        raise Conflict(f"Recommendation {revision.id} was withdrawn.")
    if revision.returned:
        raise Conflict(
            f"Recommendation {revision.id} was returned, and waits for {revision.submitted_by} to correct it, "
            "withdraw it, or post it again with a reason."
        )
    if revision.stale:
        raise Conflict(f"Recommendation {revision.id} is stale. {revision.stale_cause} Post its survey again.")
    for stage in approved_sources(revision):
        source = approved_revision(connection, revision.year - 1, stage)
        if source and source.stale:
            raise Conflict(
                f"It starts from the {ADVICE_NAMES[stage]} advice for {source.year}, which is stale. "
                f"{source.stale_cause} Recompute and approve that first."
            )
    if revision.rests_on is not None:
        in_force = approved_revision(connection, revision.year, "initial")
        if not (in_force and same_start(in_force, get_revision(connection, revision.rests_on))):
            # This is not stale, so the newest initial revision has the values that it used.
            newest = newest_revision(connection, revision.year, "initial")
            assert newest
            raise Conflict(f"The initial recommendation that this rests on ({newest.id}) must be approved first.")
