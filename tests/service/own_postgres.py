"""A PostgreSQL server of the test's own, on a free loopback port, which it may stop and start."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class OwnPostgres:
    def __init__(self, programs, folder, password):
        self.programs, self.folder, self.port = programs, folder, free_port()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        (folder / "password").write_text(password)
        if self._user:
            shutil.chown(folder, self._user)
        self._run("initdb", "--no-sync", "-D", "data", "-U", "omp", "--auth=scram-sha-256", "--pwfile=password")
        self.start()
        self._run("createdb", "-h", "127.0.0.1", "-p", self.port, "-U", "omp", "omp", PGPASSWORD=password)

    def _run(self, program, *arguments, check=True, **environment):
        command = [self.programs / program, *map(str, arguments)]
        subprocess.run(
            command, cwd=self.folder, user=self._user, env=environment, check=check, stdout=subprocess.DEVNULL
        )

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories="
        self._run("pg_ctl", "start", "--wait", "-D", "data", "-l", "log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "--wait", "-D", "data", "--mode", "immediate", check=False)


@contextmanager
def own_postgres(password):
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb or not os.environ.get("OMP_TEST_POSTGRES_URL"):
        pytest.skip("needs PostgreSQL's server programs, and OMP_TEST_POSTGRES_URL set")
    with tempfile.TemporaryDirectory() as folder:
        server = OwnPostgres(Path(initdb).resolve().parent, Path(folder), password)
        try:
            yield server
        finally:
            server.crash()
