"""An export as a file on disk. It never takes the place of a backup that is better than itself."""

import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, select

from omp_rules import InputError
from service.outputs.staging import all_or_none, open_output
from service.record.transfer import export_record, exported_events
from service.record.verification import Verdict, verify_record
from service.storage.chain import events


class Backup(NamedTuple):
    """`kept` is where the file's earlier content went, if that was another record's."""

    verdict: Verdict
    kept: Path | None = None


def write_backup(connection: Connection, file: Path, *, salvage: bool = False) -> Backup:
    """Verify the record, and write it unless the verdict has edits. With `salvage`, write it anyway, to a new file."""
    if salvage and file.exists():
        raise InputError(f"{file} exists, and a salvage replaces nothing; choose another name")
    if file.exists() and not (file.is_file() and _is_empty_or_export(file)):
        raise InputError(f"{file} exists and is not an export, so it was left alone; choose another name")
    verdict, kept = verify_record(connection), None
    if file.exists() and not verdict.edits and (lost := _first_event_lost(connection, file)):
        if lost.of_another_record:
            # As after a lost volume, when a new database stands where the record was.
            kept = file.with_name(f"{file.name}.replaced-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}")
        else:
            verdict.breaks.append(
                f"{file} holds an event {lost.event} that the record does not: the record was cut off, rewritten, or "
                "restored from an older backup."
            )
    if verdict.edits and not salvage:
        return Backup(verdict)
    with all_or_none():
        if kept:
            with file.open("rb") as earlier, open_output(kept, backup=True) as output:
                shutil.copyfileobj(earlier, output)
        with open_output(file, backup=True) as output:
            export_record(connection, output, verdict.head)
    return Backup(verdict, kept)


def _is_empty_or_export(file: Path) -> bool:
    with file.open("rb") as content:
        return content.read(13) in (b"", b'{"omp_export"')


class _Lost(NamedTuple):
    event: object
    of_another_record: bool


def _first_event_lost(connection: Connection, file: Path) -> _Lost | None:
    """A chain cannot show that its own end is gone, but an earlier export of the same record can."""
    ours = {event.id: event for event in connection.execute(select(events))}
    with file.open("rb") as source:
        for theirs in exported_events(source):
            same = ours.get(theirs.get("id"))
            if same is None or same.hash != theirs.get("hash"):
                return _Lost(theirs.get("id"), bool(same and same.id == 1 and same.at != theirs.get("at")))
    return None
