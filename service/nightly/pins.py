"""The projection made when the procedure was adopted. The record holds a copy, since jobs are outside its chain."""

from contextlib import suppress

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from service.errors import Conflict
from service.nightly.pinnable import PinRequest, Projection, projection_of
from service.nightly.tables import projection_pins
from service.storage.chain import append, events

_NEWEST_FIRST = (
    select(projection_pins, events.c.actor, events.c.at)
    .join_from(projection_pins, events)
    .order_by(projection_pins.c.id.desc())
)


class Pin(Projection):
    pinned_by: str
    pinned_at: str
    reason: str | None


class PinEvent(BaseModel):
    event: int = Field(description="Its place in the record")
    by: str
    at: str
    removal: bool
    job: int | None = Field(description="The job that was pinned")
    procedure: str | None
    reason: str | None


def current_pin(connection: Connection) -> Pin | None:
    row = connection.execute(_NEWEST_FIRST.limit(1)).first()
    if row is None or row.projection is None:
        return None
    if (projection := _read(row.projection)) is None:
        raise Conflict("The pinned projection cannot be read. An admin must pin it again.")
    return Pin(**dict(projection), pinned_by=row.actor, pinned_at=row.at, reason=row.reason)


def pin_history(connection: Connection) -> list[PinEvent]:
    """Newest first."""
    rows = [(row, _read(row.projection)) for row in connection.execute(_NEWEST_FIRST)]
    return [
        PinEvent(
            event=row.id,
            by=row.actor,
            at=row.at,
            removal=row.projection is None,
            job=projection.job if projection else None,
            procedure=projection.procedure if projection else None,
            reason=row.reason,
        )
        for row, projection in rows
    ]


def pin(connection: Connection, actor: str, request: PinRequest) -> None:
    """Pin a job's projection in place of any other, inside `Database.write`. Doing so twice adds nothing."""
    content = projection_of(connection, request).model_dump_json()
    last = connection.execute(_NEWEST_FIRST.limit(1)).first()
    if last is None or last.projection != content or request.reason not in (None, last.reason):
        append(connection, projection_pins, actor, projection=content, reason=request.reason)


def unpin(connection: Connection, actor: str) -> None:
    last = connection.execute(_NEWEST_FIRST.limit(1)).first()
    if last and last.projection is not None:
        append(connection, projection_pins, actor)


def _read(stored: str | None) -> Projection | None:
    with suppress(ValueError):
        return Projection.model_validate_json(stored or "")
    return None
