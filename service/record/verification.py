"""Checks the whole stored record: the chain, and every recommendation against a fresh calculation."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Table, select

from omp_rules import InputError
from omp_rules.procedures.files import BUILT_IN
from omp_rules.verification import verify_result
from service.procedures.tables import procedures
from service.record.schema import full_metadata
from service.seasons.tables import recommendations
from service.storage.chain import START, event_hash, events, head


@dataclass(frozen=True)
class Verdict:
    events: int
    recommendations: int
    head: str
    mismatches: list[str]


def verify_record(connection: Connection, noted_head: str | None = None) -> Verdict:
    """`noted_head` is a head hash that was noted earlier; the chain must still pass through it."""
    chain = {event.id: event for event in connection.execute(select(events).order_by(events.c.id))}
    mismatches = list(_broken_links(chain))
    unmatched, recomputed = dict(chain), 0
    registered = {(row.procedure_id, row.version) for row in connection.execute(select(procedures))}
    for table in full_metadata().sorted_tables:
        for row in rows_of(connection, table) if table.info.get("chained") else ():
            event = chain.get(row.id)
            if event is None or event.kind != table.name:
                mismatches.append(f"Row {row.id} of {table.name} was not added by any event.")
                continue
            del unmatched[row.id]
            if event_hash(event._mapping, row._mapping) != event.hash:
                mismatches.append(f"Event {row.id}, or its row in {table.name}, was altered: the hash does not match.")
            if table is recommendations:
                recomputed += 1
                mismatches += (f"Recommendation {row.id}: {found}" for found in _miscalculations(row, registered))
    mismatches += (f"The row that event {event.id} added to {event.kind} is missing." for event in unmatched.values())
    if noted_head is not None and noted_head not in {START, *(event.hash for event in chain.values())}:
        mismatches.append(f"The noted head {noted_head} is not in the chain: its end was cut off, or it was rewritten.")
    return Verdict(len(chain), recomputed, head(connection).hash, mismatches)


def rows_of(connection: Connection, table: Table) -> Iterator[Row[Any]]:
    """A table's rows in order, a few in memory at a time."""
    yield from connection.execute(select(table).order_by(*table.primary_key).execution_options(yield_per=50))


def _broken_links(chain: dict[int, Row[Any]]) -> Iterator[str]:
    last_id, last_hash = 0, START
    for event in chain.values():
        if event.id != last_id + 1:
            yield f"Events are missing between {last_id} and {event.id}."
        elif event.previous_hash != last_hash:
            yield f"Event {event.id} does not follow from the one before it."
        last_id, last_hash = event.id, event.hash


def _miscalculations(row: Row[Any], registered: set[tuple[str, str]]) -> Iterator[str]:
    try:
        audit, inputs, limits, findings = map(json.loads, (row.audit, row.inputs, row.limits, row.findings))
        yield from verify_result(
            {**findings, "year": row.year, "procedure": row.procedure_id, "limits": limits, "audit": audit}
        )
    except (InputError, ValueError, TypeError) as error:
        yield f"It cannot be read: {error}"
        return
    if audit["request"] != inputs:
        yield "Its inputs are not those of its audit."
    if row.procedure_id not in BUILT_IN and (row.procedure_id, audit["procedure"].get("version")) not in registered:
        yield "Its procedure is not one that was registered."
