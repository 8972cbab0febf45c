"""An export as a file on disk. It never takes the place of a backup that is better than itself."""

import os
import tempfile
from pathlib import Path

from sqlalchemy import Connection, select

from omp_rules import InputError
from service.record.transfer import export_record, exported_events
from service.record.verification import Verdict, verify_record
from service.storage.chain import events


def write_backup(connection: Connection, file: Path, *, salvage: bool = False) -> Verdict:
    """Verify the record, and write it unless the verdict has edits. With `salvage`, write it anyway, to a new file."""
    if salvage and file.exists():
        raise InputError(f"{file} exists, and a salvage replaces nothing; choose another name")
    if file.exists() and not (file.is_file() and _is_empty_or_export(file)):
        raise InputError(f"{file} exists and is not an export, so it was left alone; choose another name")
    verdict = verify_record(connection)
    if file.exists() and not verdict.edits and (lost := _first_event_lost(connection, file)):
        verdict.breaks.append(
            f"{file} holds an event {lost} that the record does not: the record was cut off, rewritten, or restored "
            "from an older backup."
        )
    if verdict.edits and not salvage:
        return verdict
    # Written beside its place and then moved, so that a failure cannot destroy the last good backup.
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        partial = Path(folder) / "export"
        partial.touch(mode=0o600)
        with partial.open("wb") as output:
            export_record(connection, output, verdict.head)
            output.flush()
            os.fsync(output.fileno())
        partial.replace(file)
    return verdict


def _is_empty_or_export(file: Path) -> bool:
    with file.open("rb") as content:
        return content.read(13) in (b"", b'{"omp_export"')


def _first_event_lost(connection: Connection, file: Path) -> object:
    """A chain cannot show that its own end is gone, but an earlier export of the same record can."""
    ours = {event.id: event for event in connection.execute(select(events))}
    with file.open("rb") as source:
        for theirs in exported_events(source):
            same = ours.get(theirs.get("id"))
            if theirs.get("id") == 1 and same and same.at != theirs.get("at"):
                return None  # It is an export of another record.
            if same is None or same.hash != theirs.get("hash"):
                return theirs.get("id")
    return None
