"""Reading announcements: the limits actually set."""

import json

from sqlalchemy import Connection, select

from omp_rules import Procedure
from omp_rules.engine.graph import Limits
from service.seasons.season_schemas import Announcement
from service.seasons.tables import announcements
from service.storage.chain import events


def list_announcements(connection: Connection, year: int) -> list[Announcement]:
    """A season's announcements, oldest first."""
    query = select(announcements, events.c.actor, events.c.at).join_from(announcements, events)
    return [
        Announcement(
            id=row.id,
            year=row.year,
            stage=row.stage,
            limits=json.loads(row.limits),
            reason=row.reason,
            announced_by=row.actor,
            announced_at=row.at,
        )
        for row in connection.execute(query.where(announcements.c.year == year).order_by(announcements.c.id))
    ]


def announced_limits(connection: Connection, year: int) -> Limits:
    return last_announced(list_announcements(connection, year))


def last_announced(made: list[Announcement]) -> Limits:
    """By stage, each limit as it was last announced."""
    limits: Limits = {}
    for announcement in made:
        limits.setdefault(announcement.stage, {}).update(announcement.limits)
    return limits


def announced_for(connection: Connection, year: int, procedure: Procedure) -> dict[str, int]:
    """The `announced` of the season's mid-year calculation."""
    announced = as_announced(announced_limits(connection, year))
    return {name: announced[name] for name in procedure.announceable if name in announced}


def as_announced(limits: Limits) -> dict[str, int]:
    """Limits by the names that a calculation's `announced` has for them."""
    return limits.get("initial", {}) | {f"revised_{name}": each for name, each in limits.get("revised", {}).items()}
