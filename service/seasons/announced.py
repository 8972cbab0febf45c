"""Reading announcements: the limits actually set."""

import json
from typing import Any

from sqlalchemy import Connection, Row, select

from omp_rules import Procedure
from omp_rules.engine.graph import Limits
from service.errors import NotFound
from service.seasons.schemas import Act
from service.seasons.season_schemas import Announcement
from service.seasons.tables import announcements, withdrawals
from service.storage.chain import events

_withdrawal = events.alias("withdrawal")
_MADE = (
    select(
        announcements,
        events.c.actor.label("announced_by"),
        events.c.at.label("announced_at"),
        _withdrawal.c.actor.label("withdrawn_by"),
        _withdrawal.c.at.label("withdrawn_at"),
        withdrawals.c.reason.label("withdrawn_for"),
    )
    .join_from(announcements, events, events.c.id == announcements.c.id)
    .outerjoin(withdrawals, withdrawals.c.withdrawn_id == announcements.c.id)
    .outerjoin(_withdrawal, _withdrawal.c.id == withdrawals.c.id)
    .order_by(announcements.c.id)
)


def list_announcements(connection: Connection, year: int) -> list[Announcement]:
    """A season's announcements that stand, oldest first."""
    return [each for each in announcements_made(connection, year) if each.withdrawn is None]


def announcements_made(connection: Connection, year: int) -> list[Announcement]:
    """A season's announcements, withdrawn or not, oldest first."""
    return [_announcement(row) for row in connection.execute(_MADE.where(announcements.c.year == year))]


def get_announcement(connection: Connection, announcement_id: int) -> Announcement:
    row = connection.execute(_MADE.where(announcements.c.id == announcement_id)).first()
    if row is None:
        raise NotFound(f"There is no announcement {announcement_id}.")
    return _announcement(row)


def _announcement(row: Row[*tuple[Any, ...]]) -> Announcement:
    withdrawn = row.withdrawn_at and Act(by=row.withdrawn_by, at=row.withdrawn_at, reason=row.withdrawn_for)
    return Announcement.model_validate({**row._asdict(), "limits": json.loads(row.limits), "withdrawn": withdrawn})


def announced_limits(connection: Connection, year: int) -> Limits:
    return last_announced(announcements_made(connection, year))


def last_announced(made: list[Announcement]) -> Limits:
    """By stage, each limit as it was last announced and not withdrawn."""
    limits: Limits = {}
    for announcement in made:
        if announcement.withdrawn is None:
            limits.setdefault(announcement.stage, {}).update(announcement.limits)
    return limits


def announced_for(connection: Connection, year: int, procedure: Procedure) -> dict[str, int]:
    """The `announced` of the season's mid-year calculation."""
    announced = as_announced(announced_limits(connection, year))
    return {name: announced[name] for name in procedure.announceable if name in announced}


def as_announced(limits: Limits) -> dict[str, int]:
    """Limits by the names that a calculation's `announced` has for them."""
    return limits.get("initial", {}) | {f"revised_{name}": each for name, each in limits.get("revised", {}).items()}
