"""Whether a write would be stored, found without storing anything or waiting for the writers."""

import errno
import tempfile
import time
from pathlib import Path

from sqlalchemy import Connection, exc, false, select

from service.errors import DatabaseUnavailable
from service.storage.chain import events
from service.storage.database import Database
from service.storage.failures import FULL, READ_ONLY, code_of, unwritable
from service.storage.migrate import check_schema

# A small write proves nothing: on a full disk it still fits in a page, or in a log file, that is there already.
_ROOM_BYTES = 256 * 1024
# Some limits, as on a file's size, show only in a real write. None may come while we are not ready, so doubt expires.
_DOUBT_SECONDS = 15


def check_ready(database: Database) -> None:
    """Raise the refusal that a write would meet."""
    with database.read() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = '2s'")  # A migration locks whole tables.
        check_schema(connection)
        _insert_nothing(connection)
        if not database.is_sqlite:
            _spill_to_disk(connection)
    if database.is_sqlite:
        _write_beside(Path(database.engine.url.database or "").resolve())
    if time.monotonic() - database.found_full_at < _DOUBT_SECONDS:
        raise DatabaseUnavailable(FULL)


def _insert_nothing(connection: Connection) -> None:
    """SQLite does not wait for the lock in a transaction that has read. If another has it, writing is possible."""
    try:
        connection.execute(events.insert().from_select(list(events.c), select(events).where(false())))
    except exc.OperationalError as error:
        if not code_of(error.orig).startswith("SQLITE_BUSY"):
            raise


def _write_beside(file: Path) -> None:
    try:
        with tempfile.TemporaryFile(dir=file.parent) as probe:
            probe.write(bytes(_ROOM_BYTES))
    except OSError as error:
        # Any other error is the probe's own: SQLite can write to its open files where no new one may be made.
        if why := {errno.ENOSPC: FULL, errno.EDQUOT: FULL, errno.EROFS: READ_ONLY}.get(error.errno or 0):
            raise unwritable(why, str(error.strerror)) from error


def _spill_to_disk(connection: Connection) -> None:
    """Rows that do not fit in memory go to a temporary file, beside the tables. That leaves nothing to vacuum."""
    connection.exec_driver_sql("SET LOCAL work_mem = '64kB'; SET LOCAL temp_tablespaces = ''")
    try:
        connection.exec_driver_sql(f"SELECT count(*) FROM generate_series(1, {_ROOM_BYTES // 14})")  # 14 bytes a row
    except exc.OperationalError as error:
        if code_of(error.orig) != "53400":  # The server's temp_file_limit, which does not bind the tables.
            raise
