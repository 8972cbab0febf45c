"""Ways to drive the service in tests: in this process, and as real processes."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from unittest.mock import patch

from fastapi.testclient import TestClient
from sqlalchemy import text

from service.app import create_app
from service.calculations.examples import MAY_2007
from service.jobs.leases import claim
from service.jobs.schemas import ROUTES
from service.settings import Settings
from service.tokens.schemas import WRITING_ROLES, TokenRequest
from service.tokens.store import create_token
from service.worker.attempt import Attempt

ROOT = Path(__file__).parents[2]
OMP = [sys.executable, "-m", "service"]
PREVIOUS = {"sardine_tac_t": 100_000, "anchovy_tac_t": 200_000}


def november(**changes):
    """Under OMP-08: a sardine TAC of 0.094 x 1 500 000 = 141 000 t, and an anchovy biomass of twice the mean."""
    return {"procedure": "omp-08-proposed", "sardine_biomass_t": 1_500_000, "anchovy_biomass_t": 2_760_560, **changes}


def may(year, **changes):
    return {**MAY_2007, "survey_start": f"{year}-05-18", **changes}


def new_token(database, name, *roles, **more):
    with database.write() as connection:
        return create_token(connection, "test", TokenRequest(name=name, roles=list(roles), **more)).token


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def answered(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def wait_for(condition, seconds=90):
    """The condition's first true value. The limit is only there to end a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


class Api:
    """A client with no token (`anyone`), and one for each role that writes."""

    def __init__(self, database, **settings):
        self.database = database
        self.url = database.engine.url.render_as_string(hide_password=False)
        self.app = create_app(database, Settings(**settings))
        self.anyone = TestClient(self.app)
        self.tokens = {role: new_token(database, f"the {role}", role) for role in WRITING_ROLES}
        self.scientist, self.reviewer, self.admin = (self.client(self.tokens[role]) for role in WRITING_ROLES)

    def client(self, token):
        return TestClient(self.app, headers=bearer(token))

    def november(self, year, status=201, **changes):
        return answered(self.scientist.post(f"/v1/seasons/{year}/november-survey", json=november(**changes)), status)

    def may(self, year, status=201, **changes):
        return answered(self.scientist.post(f"/v1/seasons/{year}/may-survey", json=may(year, **changes)), status)

    def announce(self, year, stage, status=201, reason="As gazetted", **limits):
        body = {"stage": stage, "limits": limits, "reason": reason}
        return answered(self.scientist.post(f"/v1/seasons/{year}/announcements", json=body), status)

    def approve(self, recommendation, status=200):
        path = f"/v1/recommendations/{recommendation['id']}/approval"
        return answered(self.reviewer.post(path, json={"accept_assumptions": True}), status)

    def get(self, path, status=200):
        return answered(self.reviewer.get(path), status)

    def reread(self, recommendation):
        return self.get(f"/v1/recommendations/{recommendation['id']}")

    def approved_season(self, year, **changes):
        return self.approve(self.november(year, **changes)), self.approve(self.may(year))

    def submit(self, route="simulations", status=202, **fields):
        body = {"procedure": "omp-08-proposed", "replicates": 100, "years": 5, **fields}
        return answered(self.scientist.post(f"/v1/{route}", json=body), status)

    def job(self, job):
        return self.get(f"/v1/{ROUTES[job['kind']]}/{job['id']}")

    def work(self):
        """Does a worker's work on the next job, in this process."""
        with patch("service.worker.attempt.WatchedPool", lambda *_: nullcontext(map)):
            Attempt(self.database, Settings(), claim(self.database, 60), threading.Event(), lambda: None).run()

    def sql(self, statement, **values):
        with self.database.write() as connection:
            connection.execute(text(statement), values)

    def events(self):
        return self.get("/v1/record/head")["events"]


class Processes:
    """Runs `omp` in a folder, with its output in files there."""

    python = (sys.executable,)

    def __init__(self, folder, code=ROOT):
        self.folder, self._code = folder, code
        self._started = []

    def _environment(self, database_url, settings):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
        database = {"OMP_DATABASE_URL": database_url} if database_url else {}
        return {**inherited, "PYTHONPATH": str(self._code), "OMP_NIGHTLY": "", **database, **settings}

    def run(self, *arguments, database_url=None, code=0, stdin=None, command=OMP, **settings):
        done = subprocess.run(
            [*command, *map(str, arguments)],
            env=self._environment(database_url, settings),
            cwd=self.folder,
            input=stdin,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == code, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    def start(self, *arguments, database_url=None, command=OMP, **settings):
        output, log = (self.folder / f"process-{len(self._started)}.{name}" for name in ("out", "log"))
        with output.open("w") as out, log.open("w") as err:
            process = subprocess.Popen(
                [*command, *map(str, arguments)],
                env=self._environment(database_url, settings),
                cwd=self.folder,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        process.output, process.log = output, log
        self._started.append(process)
        return process

    def serve(self, *arguments, **settings):
        """A server on a free port, which is in its `address`."""
        return self.ready(self.start("serve", "--port", "0", *arguments, **settings))

    def ready(self, server):
        def address():
            assert server.poll() is None, server.log.read_text()
            return re.search(r"http://127\.0\.0\.1:\d+", server.output.read_text())

        server.address = wait_for(address).group()
        return server

    def close(self):
        for process in self._started:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
