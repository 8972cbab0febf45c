"""A real server or worker that halts at a chosen point of a write, so that it or its database can be killed there."""

import gc
import multiprocessing
import os
import re
import signal
import sys
import time
from contextlib import nullcontext, suppress
from unittest.mock import patch

import psutil
from sqlalchemy import Engine, event
from sqlalchemy.engine.default import DefaultDialect

from service.cli.main import main
from tests.service.fits.support import sampler
from tests.service.support import wait_for

FIRST_ROW, BEFORE_COMMIT, AFTER_COMMIT = ("at its first row", "before its commit", "after its commit")
# Each start is a fork of one process that has done the imports, which take far longer than all the rest.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [__name__, "service.server.process", "service.worker.loop", "service.tokens.openid", "apprise", "psycopg"]
)


class Target:
    """`omp` with these arguments. A blow kills it or, if a PostgreSQL server is given, that instead."""

    def __init__(self, folder, arguments, settings, postgres=None):
        self.log, self._trap = folder / "target.log", folder / "trap"
        self._arguments, self._settings, self.postgres = arguments, settings, postgres
        self._process = None

    def go_on(self, table=None, point=None):
        """Start or continue. It halts at this point of the next transaction that adds a row to the table."""
        if table:
            self._trap.with_suffix(".new").write_text(f"{table} {point}")
            self._trap.with_suffix(".new").replace(self._trap)
        if self._process:
            os.kill(self._process.pid, signal.SIGCONT)
            return
        self.log.touch()
        self._said_before = len(self.log.read_text())
        self._process = _FORKS.Process(target=_run, args=[self._arguments, self._settings, self.log, self._trap])
        self._process.start()

    @property
    def address(self):
        return self._wait_for(lambda: re.search(r"serving (\S+) ", self.log.read_text()[self._said_before :]))[1]

    def strike(self, seconds_later=0):
        """Wait for the halt, and kill."""
        process = psutil.Process(self._process.pid)
        self._wait_for(lambda: process.status() == psutil.STATUS_STOPPED)
        if seconds_later:
            process.resume()
            time.sleep(seconds_later)
        self.kill()

    def kill(self):
        """A database is started again at once."""
        if self.postgres:
            self.postgres.crash()
            self.postgres.start()
        else:
            self.close()

    def close(self):
        if self._process:
            self._process.kill()
            self._process.join()
            self._process = None

    def _wait_for(self, condition):
        def alive_and_met():
            assert self._process.is_alive(), self.log.read_text()
            return condition()

        return wait_for(alive_and_met)


def _run(arguments, settings, log, trap):
    gc.freeze()  # A collection would copy all the memory that the fork shares.
    for name in [name for name in os.environ if name.startswith("OMP_")]:
        del os.environ[name]
    os.environ.update({"OMP_NIGHTLY": "", "no_proxy": "127.0.0.1", **settings})
    with log.open("a") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = ["omp", *arguments]
    _lay(trap)
    with sampler(), patch("service.worker.attempt.WatchedPool", lambda *_: nullcontext(map)):
        main()


def _lay(trap):
    sprung, commit = {}, DefaultDialect.do_commit

    def halt_if(here, point):
        if here == point:
            signal.raise_signal(signal.SIGSTOP)

    @event.listens_for(Engine, "after_cursor_execute")
    def executed(connection, _cursor, statement, *_):
        with suppress(FileNotFoundError):
            table, point = trap.read_text().split(" ", 1)
            verb = "UPDATE" if table == "alembic_version" else "INSERT INTO"
            if statement.startswith(f"{verb} {table} "):
                trap.unlink()
                sprung[connection.connection.dbapi_connection] = point
                halt_if(FIRST_ROW, point)

    def committing(dialect, connection):
        point = sprung.pop(connection.dbapi_connection, None)
        halt_if(BEFORE_COMMIT, point)
        commit(dialect, connection)
        halt_if(AFTER_COMMIT, point)

    DefaultDialect.do_commit = committing
