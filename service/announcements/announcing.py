"""Recording the limits actually set, and taking that back. What stores anything runs inside one `Database.write`."""

from sqlalchemy import Connection

from omp_rules import InputError, Procedure
from omp_rules.errors import not_among
from omp_rules.quantities import LIMITS
from service.announcements.doubts import Proposal, doubts
from service.announcements.effects import effect_of
from service.announcements.requests import AnnouncementRequest
from service.announcements.schemas import AnnouncementReply, Effect
from service.seasons.announced import get_announcement, last_announced, list_announcements
from service.seasons.in_force import in_force_under
from service.seasons.revisions import newest_revision, procedure_of
from service.seasons.season_schemas import Announcement
from service.seasons.staleness import mark_outdated
from service.seasons.tables import announcements, withdrawals
from service.storage.chain import append
from service.storage.columns import timestamp, to_json

_NOT_STORED = 0


def preview(connection: Connection, actor: str, year: int, request: AnnouncementRequest) -> AnnouncementReply:
    """What announcing would do. Nothing is stored."""
    procedure = _checked_procedure(connection, year, request)
    made = list_announcements(connection, year)
    proposed = Announcement(
        id=_NOT_STORED,
        year=year,
        stage=request.stage,
        limits={name: int(tonnes) for name, tonnes in request.limits.items()},
        reason=request.reason,
        announced_by=actor,
        announced_at=timestamp(),
    )
    # A repeat is compared with the season without it, so that a client which retries gets the same reply.
    repeated = _repeated(proposed, made)
    others = last_announced([each for each in made if each is not repeated])
    announced = last_announced([*made, proposed])
    before, after = (in_force_under(connection, year, each) for each in (others, announced))
    warnings = list(doubts(connection, Proposal(year, request.stage, proposed.limits, procedure, announced, after)))
    return AnnouncementReply(
        **dict(repeated or proposed),
        dry_run=True,
        warnings=warnings + [note for note in after.notes if note not in before.notes],
        effect=effect_of(before, after),
    )


def announce(
    connection: Connection, actor: str, year: int, request: AnnouncementRequest
) -> tuple[AnnouncementReply, bool]:
    """The announcement, and whether it is new."""
    reply = preview(connection, actor, year, request).model_copy(update={"dry_run": False})
    if reply.id != _NOT_STORED:
        return reply, False
    limits = to_json(reply.limits)
    new = append(connection, announcements, actor, year=year, stage=reply.stage, limits=limits, reason=reply.reason)
    mark_outdated(connection, actor, year, f"Other {request.stage} limits were announced for {year}.")
    return reply.model_copy(update=dict(get_announcement(connection, new))), True


def withdrawal_effect(connection: Connection, announcement: Announcement) -> Effect:
    """What withdrawing it would do. Nothing is stored."""
    year = announcement.year
    made = list_announcements(connection, year)
    others = [each for each in made if each.id != announcement.id]
    before, after = (in_force_under(connection, year, last_announced(each)) for each in (made, others))
    return effect_of(before, after)


def withdraw(connection: Connection, actor: str, announcement_id: int, reason: str) -> Announcement:
    """Withdrawing one again changes nothing."""
    announcement = get_announcement(connection, announcement_id)
    if announcement.withdrawn is None:
        append(connection, withdrawals, actor, withdrawn_id=announcement_id, reason=reason)
        cause = f"An announcement of {announcement.stage} limits for {announcement.year} was withdrawn."
        mark_outdated(connection, actor, announcement.year, cause)
    return get_announcement(connection, announcement_id)


def _repeated(proposed: Announcement, made: list[Announcement]) -> Announcement | None:
    """The same announcement, if it was made before and none of its limits has been replaced since."""
    if not proposed.limits.items() <= last_announced(made).get(proposed.stage, {}).items():
        return None
    said = (proposed.stage, proposed.limits, proposed.reason)
    return next((each for each in reversed(made) if (each.stage, each.limits, each.reason) == said), None)


def _checked_procedure(connection: Connection, year: int, request: AnnouncementRequest) -> Procedure | None:
    """A limit that the season's procedure lacks is a slip. A stage that it lacks may still have been opened."""
    initial = newest_revision(connection, year, "initial")
    procedure = procedure_of(connection, initial) if initial else None
    known = procedure.limit_names if procedure else list(LIMITS)
    what = f"a limit of {procedure.id}" if procedure else "a limit"
    for name in request.limits:
        if name not in known:
            raise InputError(not_among(name, known, what), "limits")
    return procedure
