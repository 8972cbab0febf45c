"""Reading announcements: the limits actually set."""

import json

from sqlalchemy import Connection, select

from omp_rules import Announced
from omp_rules.engine.graph import Limits
from service.seasons.schemas import Announcement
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


def announced_initial_tacs(connection: Connection, year: int) -> dict[str, int]:
    """The `announced` of the season's mid-year calculation."""
    initial = announced_limits(connection, year).get("initial", {})
    return {name: initial[name] for name in Announced.model_fields if name in initial}
