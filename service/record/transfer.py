"""The whole database as one JSON Lines file: a header, a line for each row, and a footer with their digest."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from sqlalchemy import Connection, MetaData, Table, exc, select

from omp_rules.errors import InputError, quoted
from service.errors import Conflict, DatabaseDamaged
from service.record.reading import rows_of
from service.record.schema import full_metadata
from service.record.verification import Verdict, verify_record
from service.storage.chain import events
from service.storage.database import Database
from service.storage.migrate import check_not_newer, known_revisions, schema_revision, upgrade

FORMAT = 1
_LONGEST_LINE = 128 * 1024 * 1024


def export_record(connection: Connection, output: BinaryIO, head: str) -> None:
    """Write all that can be read. Verify first, in the same transaction: this checks nothing."""
    digest = hashlib.sha256()

    def write(entry: dict[str, Any]) -> None:
        line = json.dumps(entry, separators=(",", ":"), default=repr).encode()
        digest.update(line)
        output.write(line + b"\n")

    write({"omp_export": FORMAT, "schema": _revision(connection), "head": head})
    for table in _kept_tables():
        for row in rows_of(connection, table, []):
            write({"table": table.name, "row": row if table is events or table.info.get("chained") else _mended(row)})
    write({"sha256": digest.hexdigest()})


def _revision(connection: Connection) -> str | None:
    try:
        return schema_revision(connection)
    except DatabaseDamaged:
        return known_revisions()[-1]  # The tables are read as this program knows them.


def _mended(row: dict[str, Any]) -> dict[str, Any]:
    """Outside the chain, a bad byte is marked as one, so that it cannot stop an intact record from being imported."""
    raw = {name: each.encode(errors="surrogateescape") for name, each in row.items() if isinstance(each, str)}
    return row | {name: each.decode(errors="replace") for name, each in (row | raw).items() if isinstance(each, bytes)}


def exported_events(source: BinaryIO) -> Iterator[dict[str, Any]]:
    """The events in an export, as far as they can be read."""
    with suppress(InputError):
        for _, entry in _entries(source):
            if entry.get("table") == events.name and isinstance(entry.get("row"), dict):
                yield entry["row"]


def import_record(database: Database, source: BinaryIO) -> Verdict:
    """Load an export into a database that holds nothing. Unless its chain is intact, nothing is kept."""
    entries = _entries(source)
    _, header = next(entries)
    if header.get("omp_export") != FORMAT or header.get("schema") not in known_revisions():
        raise InputError("this export was written by a newer omp; upgrade omp to import it")
    with database.write() as connection:
        tables = _empty_tables(connection, header["schema"]).tables
        for number, entry in entries:
            try:
                connection.execute(tables[entry["table"]].insert().values(entry["row"]))
            except (KeyError, TypeError, ValueError, OverflowError, exc.SQLAlchemyError) as error:
                if isinstance(error, exc.OperationalError):
                    raise
                raise InputError(f"is not a valid row of {quoted(entry.get('table'))}", f"line {number}") from None
        upgrade(connection)
        verdict = verify_record(connection, str(header.get("head")))
        if verdict.breaks:
            raise InputError(f"the export does not verify, so nothing was imported: {verdict.breaks[0]}")
    return verdict


def _kept_tables() -> list[Table]:
    """All but those marked `passing`, whose rows mean something only to the service that is running."""
    return [table for table in full_metadata().sorted_tables if not table.info.get("passing")]


def _empty_tables(connection: Connection, revision: str) -> MetaData:
    """The tables as they were at the export's revision, so that the usual migrations then bring its rows forward."""
    if check_not_newer(connection):
        present, kept = _reflected(connection), {table.name for table in _kept_tables()}
        for table in present.sorted_tables:
            if table.name in kept and connection.execute(select(table).limit(1)).first():
                raise Conflict(f"The database already holds {table.name}. Import needs an empty one.")
        present.drop_all(connection)
    upgrade(connection, revision)
    return _reflected(connection)


def _reflected(connection: Connection) -> MetaData:
    ours, present = {*full_metadata().tables, "alembic_version"}, MetaData()
    present.reflect(connection, only=lambda name, _: name in ours)
    return present


def _entries(source: BinaryIO) -> Iterator[tuple[int, dict[str, Any]]]:
    digest, number = hashlib.sha256(), 0
    while line := source.readline(_LONGEST_LINE):
        number += 1
        line = line.removeprefix(b"\xef\xbb\xbf").rstrip()
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            entry = None
        if number == 1 and not (isinstance(entry, dict) and "omp_export" in entry):
            raise InputError("this is not a file that `omp export` wrote")
        if not isinstance(entry, dict):
            raise InputError("is damaged or cut short", f"line {number}")
        if "sha256" in entry:
            if entry["sha256"] != digest.hexdigest() or source.read(1024).strip():
                raise InputError("the export was altered after it was written: its digest does not match")
            return
        digest.update(line)
        yield number, entry
    raise InputError("the export is cut short: its last line is missing")
