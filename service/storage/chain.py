"""The hash chain. Every row of the record is added by one event, whose hash covers the row and the event before."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import Column, Connection, ForeignKey, Integer, Table, Text, select
from sqlalchemy.schema import SchemaItem

from service.storage.columns import metadata, timestamp

START = "0" * 64

events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("at", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("previous_hash", Text, nullable=False, unique=True),
    Column("hash", Text, nullable=False),
)


class Head(NamedTuple):
    events: int
    hash: str


def chained_table(name: str, *parts: SchemaItem) -> Table:
    """A table of the record. A row has the id of the event that added it, whose `kind` is the table's name."""
    identity = Column("id", Integer, ForeignKey("events.id"), primary_key=True, autoincrement=False)
    return Table(name, metadata, identity, *parts, info={"chained": True})


def event_hash(event: Mapping[Any, Any], row: Mapping[Any, Any]) -> str:
    """Null columns are left out, so that a later schema can add one without changing the hash of any older row."""
    covered = {key: event[key] for key in ("id", "kind", "at", "actor", "previous_hash")}
    covered["row"] = {str(column): value for column, value in row.items() if value is not None}
    return hashlib.sha256(json.dumps(covered, sort_keys=True, separators=(",", ":"), default=repr).encode()).hexdigest()


def head(connection: Connection) -> Head:
    last = connection.execute(select(events.c.id, events.c.hash).order_by(events.c.id.desc()).limit(1)).first()
    return Head(*last) if last else Head(0, START)


def append(connection: Connection, table: Table, actor: str, /, **row: str | int | None) -> int:
    """Add a row to the record, inside `Database.write`, and return its id."""
    last = head(connection)
    row["id"] = event_id = last.events + 1
    event = {"id": event_id, "kind": table.name, "at": timestamp(), "actor": actor, "previous_hash": last.hash}
    connection.execute(events.insert(), {**event, "hash": event_hash(event, row)})
    connection.execute(table.insert(), row)
    return event_id
