"""Connections and transactions, alike on SQLite and PostgreSQL."""

import math
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, exc, make_url

from omp_rules import InputError
from service.errors import DatabaseUnavailable
from service.storage.failures import FAILURES, FULL, drop_read_only_connections, refusal_for
from service.storage.permits import current_permit

_WAIT_SECONDS = 30
_POSTGRES_WRITE = (
    # A commit must reach the disk whatever the server's default, and a writer that hangs must lose the lock.
    "SELECT set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true), "
    f"set_config('lock_timeout', '{_WAIT_SECONDS}s', true), "
    "set_config('idle_in_transaction_session_timeout', '20s', true)",
    "SELECT pg_advisory_xact_lock(hashtext('omp ' || current_schema()))",
)


class Database:
    def __init__(self, url: str) -> None:
        self.engine = _engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        event.listen(self.engine, "handle_error", drop_read_only_connections)
        # Threads queue here. SQLite's writers poll for its lock, and under load some would starve; PostgreSQL's would
        # each hold a connection while they wait, and leave none for readers.
        self._writers = threading.Semaphore(1 if self.is_sqlite else 4)
        self.found_full_at = -math.inf

    def __str__(self) -> str:
        return self.engine.url.set(query={}).render_as_string(hide_password=True)

    @property
    def file_is_missing(self) -> bool:
        return self.is_sqlite and not Path(self.engine.url.database or "").exists()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A transaction that sees one moment of the database."""
        with self._connected() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="REPEATABLE READ")
            # It ends in a rollback as the connection closes. SQLite would refuse a commit after meeting a damaged page.
            connection.begin()
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that runs alone among the writers of all processes, and is on disk when the block ends."""
        if not self._writers.acquire(timeout=_WAIT_SECONDS):
            raise DatabaseUnavailable("The database is busy with other writes. Try again shortly.")
        try:
            with self._connected() as connection, connection.begin():
                for statement in ("BEGIN IMMEDIATE",) if self.is_sqlite else _POSTGRES_WRITE:
                    connection.exec_driver_sql(statement)
                yield connection
                if permit := current_permit.get():
                    permit.use()
        except DatabaseUnavailable as error:
            if str(error) == FULL:
                self.found_full_at = time.monotonic()
            raise
        finally:
            self._writers.release()

    def use_write_ahead_log(self) -> None:
        """Let SQLite's readers go on during a write. The setting is kept in the file."""
        deadline = time.monotonic() + _WAIT_SECONDS
        with self._connected() as connection:
            while self.is_sqlite:
                try:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                    return
                except exc.OperationalError as error:
                    # This one statement does not wait for other processes by itself.
                    if "locked" not in str(error) or time.monotonic() > deadline:
                        raise
                    time.sleep(0.05)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except FAILURES as error:
            if refusal := refusal_for(error):
                raise refusal from refusal.__cause__
            raise


def _engine(text: str) -> Engine:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise InputError("is not a database URL such as sqlite:///omp.sqlite3", "OMP_DATABASE_URL") from None
    # Errors must not carry a statement's values into the logs: surveys are market-sensitive.
    common: dict[str, Any] = {"hide_parameters": True, "pool_size": 10, "max_overflow": 35}
    if url.get_backend_name() == "sqlite":
        if url.database in (None, "", ":memory:"):
            raise InputError("must name a file: a record in memory would be lost", "OMP_DATABASE_URL")
        if url.query:
            raise InputError("takes no options for SQLite", "OMP_DATABASE_URL")
        url = url.set(drivername="sqlite")
        engine = create_engine(url, connect_args={"timeout": _WAIT_SECONDS, "isolation_level": None}, **common)
        event.listen(engine, "connect", _configure_sqlite)
        return engine
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError("must be a SQLite or PostgreSQL URL", "OMP_DATABASE_URL")
    # Without these, a server that vanishes from the network holds requests for many minutes.
    timeouts = {"connect_timeout": "5", "keepalives_idle": "10", "tcp_user_timeout": "20000"}
    try:
        url = url.set(drivername="postgresql+psycopg", query={**timeouts, **url.query, "client_encoding": "utf8"})
        # A prepared statement keeps the plan that suited the tables when they were small.
        unprepared = {"prepare_threshold": None}
        # At any stricter level, a writer would see the record as it was before it waited for the lock.
        common |= {"isolation_level": "READ COMMITTED", "max_overflow": 10}
        return create_engine(url, connect_args=unprepared, pool_pre_ping=True, **common)
    except ImportError:
        raise InputError('PostgreSQL needs its driver: pip install ".[postgres]"', "OMP_DATABASE_URL") from None


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
