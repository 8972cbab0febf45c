"""The server, the worker or PostgreSQL is killed on either side of the commit of each kind of write."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import NamedTuple

import httpx
import pytest
from sqlalchemy import func, inspect, select

from service.alerts.deliveries import want_alerts
from service.record.verification import verify_record
from service.storage.columns import metadata
from service.storage.database import Database
from service.storage.migrate import known_revisions, opened, schema_revision, upgrade
from tests.service.alerts.inboxes import hook_server
from tests.service.fits.support import QUICK, needs_the_extra, upload
from tests.service.nightly.nights import configure, run_night
from tests.service.nightly.test_pin import PIN, finished
from tests.service.operations.striking import AFTER_COMMIT, BEFORE_COMMIT, FIRST_ROW, Target
from tests.service.own_postgres import own_postgres
from tests.service.procedures.own_rules import COASTS
from tests.service.support import PREVIOUS, Api, answered, bearer, november, wait_for
from tests.service.tokens.provider import running_provider

# The other columns of these change while a worker merely holds the row.
LASTING = {"jobs": ("id", "result", "finished_at"), "alerts": ("id", "content")}
WHY = {"reason": "As agreed"}


class Write(NamedTuple):
    """`rows` counts those that are new or changed, by table. Events and alerts are not among them."""

    name: str
    rows: dict[str, int]
    alerts: tuple[str, ...] = ()
    send: Callable[[str], httpx.Response] | None = None
    # What sending it once more adds, when it was stored.
    again: dict[str, int] | None = None

    @property
    def table(self):
        """One that its transaction adds a row to."""
        return "alerts" if self.alerts else next(iter(self.rows))


@pytest.fixture(params=["process on sqlite", "process on postgres", "postgres"])
def scene(request, tmp_path, new_database_url):
    """The application in this process, to set things up and to look, and a way to make the target."""
    with ExitStack() as stack:
        postgres = stack.enter_context(own_postgres("password")) if request.param == "postgres" else None
        own = postgres and f"postgresql://omp:password@127.0.0.1:{postgres.port}/omp"
        api = Api(stack.enter_context(opened(own or new_database_url(request.param.split()[-1]))))

        def target(*arguments, **settings):
            made = Target(tmp_path, arguments, {"OMP_DATABASE_URL": api.url, **settings}, postgres)
            return stack.enter_context(closing(made))

        yield api, target


def stored(api):
    with api.database.read() as connection:
        return {
            name: set(connection.execute(select(table.c[LASTING[name]] if name in LASTING else table)))
            for name, table in metadata.tables.items()
        }


def since(before, api):
    """The rows that are new or changed, and the titles of the new alerts. Nothing that was there may be lost."""
    after = stored(api)
    assert all(before[name] <= after[name] for name in ("events", "alerts", "sign_ins", "nightly_results"))
    new = {name: after[name] - before[name] for name in after}
    assert len(new.pop("events")) == sum(len(new[name]) for name in new if metadata.tables[name].info.get("chained"))
    titles = tuple(json.loads(content)["title"] for _, content in sorted(new.pop("alerts")))
    return {name: len(rows) for name, rows in new.items() if rows}, titles


def assert_verifies(api, target):
    with api.database.read() as connection:
        assert verify_record(connection).mismatches == []
    assert "Traceback" not in target.log.read_text()


def requests(api, provider):
    """Each is made when those before it are stored."""

    def sent(role, method, path, **body):
        headers = bearer(api.tokens[role])
        return lambda address: httpx.request(method, address + path, headers=headers, timeout=60, verify=False, **body)

    def post(path, body, role="scientist"):
        return sent(role, "POST", f"/v1/{path}", **{"content" if isinstance(body, str) else "json": body})

    def newest(table):
        with api.database.read() as connection:
            return connection.scalar(select(func.max(metadata.tables[table].c.id)))

    def sign_in(address):
        with httpx.Client(base_url=address, timeout=60, verify=False) as browser:
            browser.get("/sign-in/provider", follow_redirects=True).raise_for_status()
            return browser.get(provider.back)

    initial, survey = "The initial advice for 2031", "seasons/2031/november-survey"
    draft, flagged = f"{initial} awaits approval", "A survey of the 2031 season is flagged"
    projection = finished(api)
    want_alerts(api.database, 1)

    table = "year,sardine_biomass_t\n2001,{0}\n2002,{0}\n2003,900000\n".format
    yield Write("series upload", {"series_entries": 3}, send=post("series", table(800_000)))
    yield Write("series edit", {"series_entries": 2}, send=post("series?reason=Recalibrated", table(700_000)))
    yield Write("procedure with formulae", {"procedures": 1}, send=post("procedures", COASTS, "admin"))
    low = november(previous=PREVIOUS, sardine_biomass_t=20_000)
    yield Write("survey", {"recommendations": 1}, (draft,), post(survey, low))
    yield Write("pin", {"projection_pins": 1}, (flagged,), sent("admin", "PUT", PIN, json={"job": projection["id"]}))
    first = f"recommendations/{newest('recommendations')}"
    yield Write("document details", {"document_details": 1}, send=post(f"{first}/details", {"number": "A/1"}))
    api.may(2031)
    correction = post(survey, low | WHY | {"anchovy_biomass_t": 20_000})
    yield Write("correction", {"recommendations": 1, "stale_marks": 1}, (draft, flagged), correction)
    second = f"recommendations/{newest('recommendations')}"
    returned = post(f"{second}/return", WHY, "reviewer")
    yield Write("return", {"review_notes": 1}, (f"{initial} is returned",), returned)
    # Each withdrawal lifts a mark, which is a row too.
    yield Write("withdrawal", {"withdrawals": 1, "stale_marks": 1}, (draft,), post(f"{second}/withdrawal", WHY))
    approval = post(f"{first}/approval", {"accept_assumptions": True}, "reviewer")
    yield Write("approval", {"approvals": 1}, (f"{initial} is approved",), approval)
    announced = post("seasons/2031/announcements", {"stage": "initial", "limits": {"anchovy_tac_t": 160_000}} | WHY)
    yield Write("announcement", {"announcements": 1, "stale_marks": 1}, send=announced)
    taken_back = post(f"announcements/{newest('announcements')}/withdrawal", WHY)
    yield Write("announcement's withdrawal", {"withdrawals": 1, "stale_marks": 1}, send=taken_back)
    token = post("tokens", {"name": "Visitor", "roles": ["viewer"], "expires_in": "90d"}, "admin")
    yield Write("token that expires", {"tokens": 1}, send=token, again={"tokens": 1})
    yield Write("person", {"people": 1}, send=sign_in, again={"sign_ins": 1})
    yield Write("sign-in", {"sign_ins": 1}, send=sign_in, again={"sign_ins": 1})
    tie = sent("admin", "PUT", f"/v1/tokens/{newest('tokens')}/person", json={"person": newest("people")})
    yield Write("tie", {"ties": 1}, send=tie)


def serving(target, provider):
    settings = {f"OMP_{name.upper()}": value for name, value in provider.settings.items()}
    return target("serve", "--port", "0", "--no-worker", **settings)


def struck_during(server, write, point, seconds_later=0):
    """The reply, or None if the connection was lost."""
    server.go_on(write.table, point)
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(write.send, server.address)
        try:
            server.strike(seconds_later)
        except BaseException:
            server.close()
            raise
        if server.postgres:
            server.go_on()
        return None if isinstance(reply.exception(), httpx.TransportError) else reply.result()


def test_a_request_is_stored_whole_with_its_alerts_or_not_at_all(scene):
    api, target = scene
    with running_provider() as provider:
        server = serving(target, provider)
        for write in requests(api, provider):
            before = stored(api)
            reply = struck_during(server, write, BEFORE_COMMIT)
            assert stored(api) == before, write.name
            if server.postgres:
                assert (reply.status_code, "database is not available" in reply.text) == (503, True), write.name
            else:
                assert reply is None, write.name
            if api.database.is_sqlite:  # Where a transaction ends is the same in both databases.
                assert struck_during(server, write, AFTER_COMMIT) is None
                assert since(before, api) == (write.rows, write.alerts), write.name
                before, write = stored(api), write._replace(rows=write.again or {}, alerts=())
            server.go_on()
            assert not write.send(server.address).is_error, write.name
            signed_in = {"sign_ins": 1} if write.name == "person" else {}
            assert since(before, api) == (write.rows | signed_in, write.alerts), write.name
    before = stored(api)
    server.kill()
    assert stored(api) == before
    assert_verifies(api, server)


@pytest.mark.parametrize("scene", ["postgres"], indirect=True)
def test_an_outage_is_named_though_the_write_catches_its_own_failures(scene):
    """A nightly run that cannot be set up is stored as a failed job, but not through a connection that is lost."""
    api, target = scene
    want_alerts(api.database, 1)

    def send(address):
        return httpx.post(f"{address}/v1/nightly/runs", headers=bearer(api.tokens["admin"]), timeout=60)

    server, before = target("serve", "--port", "0", "--no-worker"), stored(api)
    reply = struck_during(server, Write("nightly run", {"jobs": 1}, send=send), FIRST_ROW)
    assert (reply.status_code, "database is not available" in reply.text) == (503, True)
    assert send(server.address).json()["status"] == "queued"
    assert since(before, api) == ({"jobs": 1}, ())
    assert_verifies(api, server)


def a_missed_night(api):
    """What a worker writes when it finds that a night was missed, and then when a run is damaged."""
    upload(api)
    configure(api, replicates=20, years=2)
    earlier = run_night(api) | {"verdict": "another"}
    api.sql("UPDATE jobs SET result = :result", result=json.dumps(earlier))
    configure(api, replicates=20, years=2, refit=True, refit_settings=QUICK)
    api.sql("UPDATE jobs SET submitted_at = '2000-01-01T00:00:00.000000Z'")
    api.sql("INSERT INTO nightly_schedule VALUES (1, '2000-01-01T00:00:00.000000Z')")
    want_alerts(api.database, 1)
    yield Write("overdue", {"alert_state": 1}, ("The nightly run is overdue",))
    yield Write("nightly refit", {"nightly_refits": 1, "jobs": 2, "nightly_schedule": 1})
    yield Write("fit", {"operating_models": 1, "jobs": 1})
    yield Write("nightly result", {"nightly_results": 1, "jobs": 1}, ("The nightly verdict changed",))
    answered(api.admin.post("/v1/nightly/runs"), 202)
    api.sql("UPDATE jobs SET work = replace(work, 'nightly-fit', 'lost') WHERE status = 'queued'")
    yield Write("nightly failure", {"jobs": 1}, ("The nightly run failed",))


def working(target, hook):
    return target("worker", OMP_NIGHTLY="0 0 29 2 *", OMP_NOTIFY=hook.url, OMP_JOB_LEASE_SECONDS="0.5")


def delivered(api, worker, hook):
    def none_waits():
        api.sql("UPDATE alerts SET due_at = queued_at WHERE lease IS NULL")
        return not stored(api)["alerts"]

    hook.refusing = False
    worker.go_on()
    wait_for(none_waits)
    return [title.removeprefix("omp: ") for title in hook.titles]


@needs_the_extra
def test_a_workers_write_is_stored_whole_with_its_alerts_or_done_again(scene):
    api, target = scene
    with hook_server() as hook:
        hook.refusing, worker, due = True, working(target, hook), []
        for write in a_missed_night(api):
            before = stored(api)
            for point, expected in ((BEFORE_COMMIT, ({}, ())), (AFTER_COMMIT, (write.rows, write.alerts))):
                worker.go_on(write.table, point)
                worker.strike()
                assert since(before, api) == expected, (write.name, point)
            due += write.alerts
        assert delivered(api, worker, hook) == due
    assert api.get("/v1/nightly")["refit"]["state"] == "current"
    assert_verifies(api, worker)


def test_a_killed_upgrade_leaves_the_released_schema_and_the_next_start_completes_it(database_url, tmp_path):
    def shape():
        with database.read() as connection:
            return schema_revision(connection), sorted(inspect(connection).get_table_names())

    settings = {"OMP_DATABASE_URL": database_url}
    with closing(Database(database_url)) as database, closing(Target(tmp_path, ["worker"], settings)) as worker:
        with database.write() as connection:
            upgrade(connection, "0003")
        before = shape()
        worker.go_on("alembic_version", BEFORE_COMMIT)
        worker.strike()
        assert shape() == before
        worker.go_on()
        wait_for(lambda: "worker started" in worker.log.read_text())
        assert shape() == (known_revisions()[-1], sorted([*metadata.tables, "alembic_version"]))
