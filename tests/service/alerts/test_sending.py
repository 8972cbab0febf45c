"""From the queue to mail and HTTP servers on loopback."""

import logging
import re
import signal
import sys
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from pydantic import SecretStr

from omp_rules import InputError
from service.alerts.deliveries import claim_alert, want_alerts
from service.alerts.destinations import read_destinations
from service.alerts.queue import Alert, queue_alert
from service.alerts.tables import alerts
from service.server.welcome import own_address
from service.settings import Settings
from service.storage.columns import timestamp
from service.storage.migrate import opened
from service.worker.couriers import sending_alerts
from tests.service.alerts.inboxes import SECRET, hook_server
from tests.service.own_postgres import own_postgres
from tests.service.support import PREVIOUS, Api, bearer, november, wait_for
from tests.service.worker.watching import ENDLESS, said


def queue(database, *titles):
    with database.write() as connection:
        for title in titles:
            queue_alert(connection, Alert(title=title, text="Text.", pages={"Page": "/page"}))


def rows(database):
    with database.read() as connection:
        return connection.execute(alerts.select().order_by(alerts.c.id)).all()


def ago(**time):
    return timestamp(datetime.now(UTC) - timedelta(**time))


def gauges(api):
    return [float(each) for each in re.findall(r"^omp_alerts\S+ (.+)", api.anyone.get("/metrics").text, re.M)]


@contextmanager
def couriers(database, *inboxes, **more):
    settings = Settings(notify=" ".join(each.url for each in inboxes), public_url="https://example.org/omp", **more)
    with sending_alerts(database, settings, read_destinations(settings.notify), threading.Event()):
        yield


def test_two_workers_send_each_alert_once_and_in_order(database, hook, mail):
    with couriers(database, hook, mail), couriers(database, hook, mail):
        queue(database, *"ABCDEF")
        wait_for(lambda: not rows(database))
    assert hook.titles == mail.titles == [f"omp: {each}" for each in "ABCDEF"]
    assert all("Page: https://example.org/omp/page" in inbox.taken[0][1].splitlines() for inbox in (hook, mail))


def test_links_work_with_no_public_url(sqlite_api, hook):
    settings = Settings(notify=hook.url, root_path="/omp")
    with sending_alerts(sqlite_api.database, settings, read_destinations(settings.notify), threading.Event()):
        queue(sqlite_api.database, "A")
        assert "Page: http://127.0.0.1:8000/omp/page" in wait_for(lambda: hook.taken)[0][1].splitlines()
    # `omp serve` gives these to its worker, which would not start on one that it cannot use.
    given = [Settings(public_url=own_address(host, 81)).public_url for host in ("", "0.0.0.0", "::", "omp.example")]
    assert given == ["http://127.0.0.1:81", "http://127.0.0.1:81", "http://[::1]:81", "http://omp.example:81"]


def test_a_worker_that_turns_alerts_off_says_so_once(sqlite_api, hook, caplog):
    for inboxes in ([], [hook], [], []):
        with couriers(sqlite_api.database, *inboxes):
            pass
    assert caplog.messages == ["OMP_NOTIFY has 0 URLs here, and had 1, so the rest get no more alerts"]


def test_a_server_that_hangs_or_refuses_neither_delays_nor_repeats_the_others(sqlite_api, hook, mail, caplog):
    api = sqlite_api
    caplog.set_level(1)
    mail.answering.clear()
    hook.refusing = True
    with hook_server() as sound, couriers(api.database, mail, hook, sound):
        queue(api.database, "A", "B")
        wait_for(lambda: hook.tries and mail.tries and gauges(api) == [2, 0, 2, 0, 0, 0])
        wait_for(lambda: "will be tried again" in caplog.text)
        hook.refusing = False
        mail.answering.set()
        wait_for(lambda: not rows(api.database))
    assert sound.tries == mail.tries == hook.titles == ["omp: A", "omp: B"]
    assert "status 503" in str([vars(record) for record in caplog.records])
    assert SECRET not in str([vars(record) for record in caplog.records]) + caplog.text


def test_the_pause_doubles_up_to_five_minutes_and_a_new_alert_ends_it(sqlite_api):
    database = sqlite_api.database
    want_alerts(database, 1)
    queue(database, "A")
    for seconds in (2, 4, 8, 16, 32, 64, 128, 256, 300, 300):
        delivery = claim_alert(database, 1, 300)
        queue(database, "B")
        assert claim_alert(database, 1, 20) is None
        earliest = ago(seconds=-seconds)
        with database.write() as connection:
            delivery.try_again(connection)
        assert earliest <= rows(database)[0].due_at <= ago(seconds=-seconds)
        queue(database, "C")


def test_a_lost_lease_changes_nothing_and_a_clock_that_was_ahead_holds_nothing_up(api):
    want_alerts(api.database, 1)
    queue(api.database, "A")
    lost = claim_alert(api.database, 1, 86_400)
    assert claim_alert(api.database, 1, 20).attempt == 2
    with api.database.write() as connection:
        lost.give_up(connection)
    assert gauges(api) == [1, 0]


def test_old_and_damaged_alerts_are_given_up_counted_and_logged(api, hook, caplog):
    hook.refusing = True
    want_alerts(api.database, 1)
    queue(api.database, "Forgotten", "Stale", "Damaged", "Tried", "New")
    for row, queued_at in ((1, ago(days=31)), (2, ago(days=8)), (4, ago(hours=25))):
        api.sql("UPDATE alerts SET queued_at = :at WHERE id = :id", at=queued_at, id=row)
    api.sql("UPDATE alerts SET content = 'x' WHERE id = 3")
    with couriers(api.database, hook):
        wait_for(lambda: len(hook.tries) >= 2)
    assert (hook.tries[:2], gauges(api)) == (["omp: Tried", "omp: New"], [1, 3])
    assert [record.cause for record in caplog.records if record.levelno == logging.ERROR] == [
        "no worker sent them in 7 days",
        "its row is damaged",
        "the server answered with status 503",
    ]


def test_a_send_that_never_ends_is_a_failure(sqlite_api, hook, monkeypatch, caplog):
    monkeypatch.setattr("service.worker.couriers.MOST_SEND_SECONDS", 0.1)
    hook.answering.clear()
    with couriers(sqlite_api.database, hook):
        queue(sqlite_api.database, "A")
        wait_for(lambda: any("did not answer" in str(vars(record)) for record in caplog.records))
    assert gauges(sqlite_api) == [1, 0]


def test_urls_are_split_and_a_bad_one_is_named_only_by_position(hook, mail, caplog):
    caplog.set_level(1)
    found = read_destinations(SecretStr(f" {mail.url},other@example.org,{hook.url} ,\n{hook.url}, "))
    assert [(each.position, each.service) for each in found] == [(1, "E-Mail"), (2, "JSON"), (3, "JSON")]
    with pytest.raises(InputError) as refusal:
        read_destinations(SecretStr(f"{SECRET} {hook.url} nothing://{SECRET}@127.0.0.1 json://:{SECRET}@"))
    assert [fault.message[:5] for fault in refusal.value.faults] == ["URL 1", "URL 3", "URL 4"]
    settings = Settings(notify=hook.url)
    assert SECRET not in f"{refusal.value!r} {caplog.text} {settings!r} {settings.model_dump_json()}"


def test_the_test_command_reports_each_url(processes, hook, mail):
    with hook_server() as gone:
        pass
    done = processes.run("notify", "test", OMP_NOTIFY=f"{hook.url} {mail.url}", OMP_PUBLIC_URL="https://example.org/a")
    assert done.stdout == "URL 1 (JSON): sent.\nURL 2 (E-Mail): sent.\n"
    assert "https://example.org/a/" in mail.taken[0][1]
    mail.refusing = True
    done = processes.run("notify", "test", code=1, OMP_NOTIFY=f"{gone.url} {mail.url} {hook.url}")
    assert done.stdout.splitlines()[:3] == [
        "URL 1 (JSON): not sent: nothing accepts connections at that host and port.",
        "URL 2 (E-Mail): not sent: the server answered with status 451.",
        "URL 3 (JSON): sent.",
    ]
    assert (done.stderr, list(processes.folder.iterdir())) == ("", [])
    assert "OMP_NOTIFY: is not set" in processes.run("notify", "test", code=2).stderr


def test_apprise_is_loaded_only_when_there_is_a_url(processes):
    script = (
        "import sys, service.cli.main, service.server.process, service.worker.loop as loop;"
        "print(loop.read_destinations(loop.load_settings().notify), 'apprise' in sys.modules)"
    )
    assert processes.run("-c", script, command=[sys.executable], OMP_NOTIFY=" ").stdout == "[] False\n"


def test_a_server_alerts_during_a_long_job_and_stops_during_a_send(sqlite_api, processes, hook, mail):
    api = sqlite_api
    mail.answering.clear()
    job = api.submit(**ENDLESS)
    settings = {"OMP_NOTIFY": f"{mail.url} {hook.url}", "OMP_LOG_LEVEL": "DEBUG", "OMP_JOB_PROCESSES": "1"}
    server = processes.serve(database_url=api.url, **settings)
    wait_for(lambda: api.job(job)["status"] == "running")
    path, scientist = f"{server.address}/v1/seasons/2030/november-survey", bearer(api.tokens["scientist"])
    assert httpx.post(path, json=november(previous=PREVIOUS), headers=scientist, timeout=60).status_code == 201
    wait_for(lambda: hook.taken and mail.tries)
    assert f"{server.address}/seasons/2030" in hook.taken[0][1]
    assert api.job(job)["status"] == "running"
    server.send_signal(signal.SIGTERM)
    assert server.wait(60) == 0
    assert said(server, "worker stopped")
    assert [(row.destination, row.lease) for row in rows(api.database)] == [(1, None)]
    assert not [file for file in processes.folder.iterdir() if SECRET.encode() in file.read_bytes()]


def test_an_alert_outlives_a_killed_worker_and_is_not_repeated_for_a_database_crash(processes, hook):
    with own_postgres("password") as postgres:
        url = f"postgresql://omp:password@127.0.0.1:{postgres.port}/omp"
        settings = {"database_url": url, "OMP_NOTIFY": hook.url, "OMP_JOB_LEASE_SECONDS": "1"}
        with opened(url) as database:
            hook.answering.clear()
            want_alerts(database, 1)
            Api(database).november(2030, previous=PREVIOUS)
            killed = processes.start("worker", **settings)
            wait_for(lambda: hook.tries)
            killed.kill()
            worker = processes.start("worker", **settings)
            wait_for(lambda: len(hook.tries) == 2)
            postgres.crash()
            hook.answering.set()
            wait_for(lambda: said(worker, "alert sent"))
            postgres.start()
            wait_for(lambda: not rows(database))
    assert len(hook.tries) == 2
    assert SECRET not in killed.log.read_text() + worker.log.read_text()
