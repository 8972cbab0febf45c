"""Approvals and announcements. Each runs inside one `Database.write`."""

import json

from sqlalchemy import Connection

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.quantities import LIMITS
from service.errors import Conflict, Forbidden
from service.seasons.announced import last_announced, list_announcements
from service.seasons.previous import approved_sources
from service.seasons.requests import AnnouncementRequest
from service.seasons.revisions import approved_revision, get_revision, newest_revision, procedure_of, stored_json
from service.seasons.schemas import ADVICE_NAMES, Announcement, Revision
from service.seasons.staleness import mark_outdated
from service.seasons.tables import announcements, approvals
from service.storage.chain import append
from service.storage.columns import to_json
from service.tokens.names import same_person


def approve(connection: Connection, actor: str, recommendation_id: int, *, accept_assumptions: bool) -> None:
    """Put a draft in force. Approving the one in force again changes nothing."""
    revision = get_revision(connection, recommendation_id)
    if same_person(actor, revision.submitted_by):
        raise Forbidden("Whoever submitted a revision cannot approve it. Ask another reviewer.")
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
    cause = (
        f"Revision {revision.revision} of the {ADVICE_NAMES[revision.stage]} advice for {revision.year} was approved."
    )
    mark_outdated(connection, actor, revision.year, cause)


def check_approvable(connection: Connection, revision: Revision) -> None:
    """Refuse a revision that nobody may approve as things stand."""
    if revision.status == "superseded":
        raise Conflict(f"Recommendation {revision.id} is superseded by a later revision.")
    if revision.stale:
        raise Conflict(f"Recommendation {revision.id} is stale. {revision.stale_cause} Post its survey again.")
    for stage in approved_sources(revision):
        source = approved_revision(connection, revision.year - 1, stage)
        if source and source.stale:
            raise Conflict(
                f"It starts from the {ADVICE_NAMES[stage]} advice for {source.year}, which is stale. "
                f"{source.stale_cause} Recompute and approve that first."
            )
    if revision.rests_on is not None and get_revision(connection, revision.rests_on).status != "approved":
        raise Conflict(f"The initial recommendation that this rests on ({revision.rests_on}) must be approved first.")


def announce(connection: Connection, actor: str, year: int, request: AnnouncementRequest) -> tuple[Announcement, bool]:
    """The announcement, and whether it is new."""
    _check_against_procedure(connection, year, request)
    limits = {name: int(tonnes) for name, tonnes in request.limits.items()}
    made = list_announcements(connection, year)
    if limits.items() <= last_announced(made).get(request.stage, {}).items():
        for earlier in reversed(made):
            if (earlier.stage, earlier.limits, earlier.reason) == (request.stage, limits, request.reason):
                return earlier, False
    append(
        connection, announcements, actor, year=year, stage=request.stage, limits=to_json(limits), reason=request.reason
    )
    mark_outdated(connection, actor, year, f"Other {request.stage} limits were announced for {year}.")
    return list_announcements(connection, year)[-1], True


def _check_against_procedure(connection: Connection, year: int, request: AnnouncementRequest) -> None:
    """A limit that the season's procedure lacks is a slip. A stage that it lacks may still have been opened."""
    initial = newest_revision(connection, year, "initial")
    known = procedure_of(connection, initial).limit_names if initial else list(LIMITS)
    what = f"a limit of {initial.procedure}" if initial else "a limit"
    for name in request.limits:
        if name not in known:
            raise InputError(not_among(name, known, what), "limits")
