"""SIGTERM. The limits on waiting are only there to end a test that would hang."""

import http.client
import json
import signal
import socket
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from service.errors import Unavailable
from service.storage.chain import head
from service.storage.permits import Permit, current_permit
from tests.service.support import PREVIOUS, bearer, new_token, november, wait_for

# The server with short limits, and two routes that outlast them.
SLOW_SERVER = """
import time
from service.server import process, stopping
from tests.service.support import new_token
stopping._FINISH_SECONDS, stopping._EXIT_SECONDS = 1, {exit_seconds}
create_app = process.create_app
def with_slow_routes(database, settings):
    app = create_app(database, settings)
    @app.post("/late-write")
    def late_write():
        print("begun", flush=True)
        while not app.state.drain.gave_up:
            time.sleep(0.01)
        try:
            new_token(database, "late", "admin")
        finally:
            print("tried", flush=True)
            time.sleep(600)
    @app.post("/late-reply")
    def late_reply(hang: bool = False):
        new_token(database, "early", "admin")
        print("begun", flush=True)
        while hang or "tried" not in open("process-0.out").read():
            time.sleep(0.01)
        return "stored"
    return app
process.create_app = with_slow_routes
process.run_server("127.0.0.1", 0, worker=False, first_tokens=False)
"""


def sent(server, method, path, body=None, headers=None):
    connection = http.client.HTTPConnection(urlsplit(server.address).netloc, timeout=90)
    connection.request(method, path, body, headers or {})
    return connection


def events(database):
    with database.read() as connection:
        return head(connection).events


def slow_server(processes, url, exit_seconds=600):
    script = SLOW_SERVER.format(exit_seconds=exit_seconds)
    return processes.ready(processes.start("-c", script, command=[sys.executable], database_url=url))


def test_whatever_a_request_waits_for_it_gets_503_and_every_process_ends(processes, database, database_url):
    server, headers = processes.serve(database_url=database_url), bearer(new_token(database, "x", "scientist"))
    wait_for(lambda: "worker started" in server.log.read_text())
    children, body = psutil.Process(server.pid).children(), json.dumps(november(previous=PREVIOUS))
    idle = sent(server, "GET", "/healthz")
    idle.getresponse().read()
    with database.write():
        # More than there are threads or connections, an upload that stalls, and a form that does.
        waiting = [sent(server, "POST", f"/v1/seasons/{2000 + n}/november-survey", body, headers) for n in range(60)]
        waiting += [sent(server, "POST", path, "x", {"Content-Length": "9"}) for path in ("/v1/replays", "/sign-in")]
        server.send_signal(signal.SIGTERM)
        for reply in (connection.getresponse() for connection in waiting):
            assert (reply.status, reply.headers["connection"]) == (503, "close")
            assert "nothing was stored" in json.load(reply)["detail"]
        assert server.wait(90) == 0
    assert idle.sock.recv(1, socket.MSG_WAITALL) == b""
    assert children and not any(child.is_running() for child in children)
    assert events(database) == 1
    assert {json.loads(line)["level"] for line in server.log.read_text().splitlines()} == {"INFO"}


def test_a_request_that_was_given_up_cannot_store_and_one_that_stored_is_answered(processes, database, database_url):
    server = slow_server(processes, database_url)
    late_write, late_reply = sent(server, "POST", "/late-write"), sent(server, "POST", "/late-reply")
    wait_for(lambda: server.output.read_text().count("begun") == 2)
    server.send_signal(signal.SIGTERM)
    assert (late_write.getresponse().status, late_reply.getresponse().read()) == (503, b'"stored"')
    assert server.wait(90) == 0
    assert events(database) == 1


def test_a_request_that_stored_and_then_hangs_is_not_told_that_nothing_was(processes):
    server = slow_server(processes, None, exit_seconds=2)
    hanging = sent(server, "POST", "/late-reply?hang=true")
    wait_for(lambda: "begun" in server.output.read_text())
    server.send_signal(signal.SIGINT)
    assert server.wait(90) == 0
    with pytest.raises(http.client.RemoteDisconnected):
        hanging.getresponse()


def test_a_permit_withdrawn_during_a_write_undoes_it(database):
    new_token(database, "x", "admin")
    outer = current_permit.set(permit := Permit())
    with pytest.raises(Unavailable, match="nothing was stored"), database.write() as connection:
        connection.exec_driver_sql("UPDATE tokens SET name = 'y'")
        assert permit.withdraw()
    current_permit.reset(outer)
    with database.read() as connection:
        assert connection.exec_driver_sql("SELECT name FROM tokens").scalar() == "x"
