"""Recording the limits actually set. It runs inside one `Database.write`."""

from sqlalchemy import Connection

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.quantities import LIMITS
from service.announcements.requests import AnnouncementRequest
from service.seasons.announced import last_announced, list_announcements
from service.seasons.revisions import newest_revision, procedure_of
from service.seasons.season_schemas import Announcement
from service.seasons.staleness import mark_outdated
from service.seasons.tables import announcements
from service.storage.chain import append
from service.storage.columns import to_json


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
