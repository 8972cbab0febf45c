"""Several real server processes on one database."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import httpx

from service.record.verification import verify_record
from service.storage.migrate import opened
from tests.service.support import PREVIOUS, bearer, new_token, november, wait_for


def post(server, token, year, **changes):
    url = f"{server.address}/v1/seasons/{year}/november-survey"
    return httpx.post(url, json=november(previous=PREVIOUS, **changes), headers=bearer(token), timeout=60, verify=False)


def verified(database):
    with database.read() as connection:
        verdict = verify_record(connection)
    assert verdict.mismatches == []
    return verdict.recommendations


def test_racing_posts_make_one_record_and_one_chain(processes, database_url):
    # Started together, so that they race to migrate too.
    started = [processes.start("serve", "--port", 0, "--no-worker", database_url=database_url) for _ in range(3)]
    servers = [processes.ready(server) for server in started]
    with opened(database_url) as database, ThreadPoolExecutor(12) as pool:
        token = new_token(database, "the scientist", "scientist")
        same = list(pool.map(lambda n: post(servers[n % 3], token, 2030), range(12)))
        assert sorted(response.status_code for response in same) == [200] * 11 + [201]
        assert len({response.json()["id"] for response in same}) == 1

        def correct(n):
            return post(servers[n % 3], token, 2030, sardine_biomass_t=900_000 + n, reason="Racing").json()["revision"]

        assert sorted(pool.map(correct, range(24))) == list(range(2, 26))
        assert verified(database) == 25


def test_a_killed_server_loses_nothing_that_it_acknowledged(processes, database):
    url, token = database.engine.url.render_as_string(False), new_token(database, "the scientist", "scientist")
    acknowledged, years = {}, count(1901)

    def write_until_killed(server):
        try:
            while (response := post(server, token, next(years))).status_code == 201:
                acknowledged[response.json()["id"]] = response.json()["record_hash"]
        except httpx.TransportError:
            pass

    for enough in (8, 16):
        server = processes.serve("--no-worker", database_url=url)
        writers = [threading.Thread(target=write_until_killed, args=[server]) for _ in range(6)]
        for writer in writers:
            writer.start()
        wait_for(lambda enough=enough: len(acknowledged) >= enough)
        server.kill()
        for writer in writers:
            writer.join()
    with database.read() as connection:
        stored = dict(connection.exec_driver_sql("SELECT id, hash FROM events").all())
    assert acknowledged.items() <= stored.items()
    assert verified(database) >= len(acknowledged)


def test_a_process_killed_between_an_event_and_its_row_leaves_neither(processes, database):
    script = """
import os, signal
from sqlalchemy import event
from service.cli.support import open_database
from service.storage.chain import append
from service.tokens.tables import tokens
with open_database() as database, database.write() as connection:
    @event.listens_for(connection, "after_cursor_execute")
    def die(_connection, _cursor, statement, *_):
        if statement.startswith("INSERT"):
            os.kill(os.getpid(), signal.SIGKILL)
    append(connection, tokens, "test", name="x", roles="[]", secret_hash="x")
"""
    url = database.engine.url.render_as_string(False)
    assert processes.start("-c", script, command=[sys.executable], database_url=url).wait() == -9
    new_token(database, "the admin", "admin")
    with database.read() as connection:
        verdict = verify_record(connection)
    assert (verdict.events, verdict.mismatches) == (1, [])
