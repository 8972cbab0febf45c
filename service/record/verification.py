"""Checks the whole stored record: that it is as it was written, and that today's code computes the same advice."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from sqlalchemy import Connection

from omp_rules.procedures.files import BUILT_IN
from omp_rules.verification.verdict import Recheck, recheck
from service.procedures.tables import procedures
from service.record.reading import rows_of
from service.record.schema import full_metadata
from service.seasons.tables import recommendations
from service.storage.chain import START, event_hash, events

_Row: TypeAlias = Mapping[str, Any]


@dataclass
class Verdict:
    """What was found, as sentences.

    breaks: where the chain does not hold, or a table is damaged.
    contradictions: advice that contradicts itself. If the chain holds, it was rebuilt after the edit.
    differences: advice that is as it was stored, but that today's code computes differently.
    """

    events: int = 0
    recommendations: int = 0
    head: str = START
    breaks: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)

    @property
    def edits(self) -> list[str]:
        return self.breaks + self.contradictions

    @property
    def mismatches(self) -> list[str]:
        return self.edits + self.differences


def verify_record(connection: Connection, noted_head: str | None = None) -> Verdict:
    """`noted_head` is a head hash that was noted earlier; the chain must still pass through it."""
    verdict = Verdict()
    breaks = verdict.breaks
    chain = {event["id"]: event for event in rows_of(connection, events, breaks)}
    breaks += _broken_links(chain)
    unmatched = dict(chain)
    registered = {(row["procedure_id"], row["version"]) for row in rows_of(connection, procedures, [])}
    for table in (table for table in full_metadata().sorted_tables if table is not events):
        for row in rows_of(connection, table, breaks):
            if not table.info.get("chained"):
                continue
            event = chain.get(row["id"])
            if event is None or event["kind"] != table.name:
                breaks.append(f"Row {row['id']} of {table.name} was not added by any event.")
                continue
            unmatched.pop(row["id"], None)
            as_stored = event_hash(event, row) == event["hash"]
            if not as_stored:
                breaks.append(f"Event {row['id']}, or its row in {table.name}, was altered: the hash does not match.")
            if table is recommendations:
                verdict.recommendations += 1
                found, name = _rechecked(row, registered), f"Recommendation {row['id']}"
                verdict.contradictions += (f"{name}: {each}" for each in found.edits)
                # Where a row was edited, the edit is why it differs.
                blamed = verdict.differences if as_stored and not found.edits else verdict.contradictions
                blamed += (f"{name}: {each}" for each in found.differences)
    breaks += (f"The row that event {each['id']} added to {each['kind']} is missing." for each in unmatched.values())
    if noted_head is not None and noted_head not in {START, *(event["hash"] for event in chain.values())}:
        breaks.append(f"The noted head {noted_head} is not in the chain: its end was cut off, or it was rewritten.")
    verdict.events = len(chain)
    verdict.head = str(next(reversed(chain.values()))["hash"]) if chain else START
    return verdict


def _broken_links(chain: Mapping[int, _Row]) -> Iterator[str]:
    last_id, last_hash = 0, START
    for event in chain.values():
        if event["id"] != last_id + 1:
            yield f"Events are missing between {last_id} and {event['id']}."
        elif event["previous_hash"] != last_hash:
            yield f"Event {event['id']} does not follow from the one before it."
        last_id, last_hash = event["id"], event["hash"]


def _rechecked(row: _Row, registered: set[tuple[str, str]]) -> Recheck:
    try:
        audit, inputs, limits, findings = (json.loads(row[name]) for name in ("audit", "inputs", "limits", "findings"))
        result = {**findings, "year": row["year"], "procedure": row["procedure_id"], "limits": limits}
        users_own = (row["procedure_id"], audit["procedure"]["version"]) in registered
        found = recheck(audit, result, built_in=not users_own and row["procedure_id"] in BUILT_IN)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        return Recheck([f"It cannot be read: {error}"], [])
    if audit["request"] != inputs:
        found.edits.append("Its inputs are not those of its audit.")
    if not users_own and row["procedure_id"] not in BUILT_IN:
        found.differences.append("Its procedure is not one that was registered, and this release has none of that id.")
    return found
