"""Databases that answer, but are set up oddly or cannot store."""

import os
import secrets
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from unittest.mock import patch

import httpx
import pytest
from sqlalchemy import make_url

from service.errors import DatabaseUnavailable
from service.storage.chain import head
from service.storage.database import Database
from service.storage.migrate import opened
from tests.service.own_postgres import own_postgres
from tests.service.support import PREVIOUS, Api, answered, bearer, new_token, november, wait_for


def with_option(url, option):
    url = make_url(url)
    return url.update_query_dict({"options": f"{url.query['options']} -c{option}"}).render_as_string(False)


@pytest.mark.parametrize("level", [r"repeatable\ read", "serializable"])
def test_writers_take_turns_whatever_the_default_isolation(new_database_url, level):
    url = with_option(new_database_url("postgres"), f"default_transaction_isolation={level}")
    with opened(url) as database, ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: new_token(database, f"Person {n}", "admin"), range(40)))
        with database.read() as connection:
            assert head(connection).events == 40


def check_only_writes_fail(api, cause):
    events = api.events()
    assert cause in answered(api.anyone.get("/readyz"), 503)["detail"]
    assert cause in api.november(2030, 503, previous=PREVIOUS)["detail"]
    assert api.events() == events


def check_recovers(api):
    with patch("service.storage.readiness._DOUBT_SECONDS", 0):
        wait_for(lambda: api.anyone.get("/readyz").status_code == 200)
    assert api.november(2030, previous=PREVIOUS)["revision"] == 1


@contextmanager
def own_api():
    password = secrets.token_hex()
    with own_postgres(password) as server, opened(f"postgresql://omp:{password}@127.0.0.1:{server.port}/omp") as db:
        yield Api(db), server


def administer(api, *statements):
    with closing(Database(api.url)) as other, other.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        for statement in ("SET default_transaction_read_only = off", *statements):
            connection.exec_driver_sql(statement)


def test_a_read_only_postgres_serves_reads_and_is_written_again_by_itself():
    with own_api() as (api, _):
        administer(api, "ALTER DATABASE omp SET default_transaction_read_only = on")
        api.database.close()  # Only new connections take the setting, and they keep it.
        check_only_writes_fail(api, "read-only")
        administer(api, "ALTER DATABASE omp RESET default_transaction_read_only")
        check_recovers(api)


def test_a_role_that_may_only_read_is_told_so(new_database_url):
    with opened(url := new_database_url("postgres")), opened(with_option(url, "role=pg_read_all_data")) as reader:
        with pytest.raises(DatabaseUnavailable, match="permission"):
            new_token(reader, "Somebody", "admin")
        with reader.read() as connection:
            assert head(connection).events == 0


def test_a_read_only_sqlite_serves_reads_and_is_written_again_by_itself(sqlite_api):
    with sqlite_api.database.read() as connection:
        connection.exec_driver_sql("PRAGMA query_only = ON")  # As a connection to a read-only file is.
    assert "read-only" in sqlite_api.november(2030, 503, previous=PREVIOUS)["detail"]
    check_recovers(sqlite_api)


@contextmanager
def small_disk(folder):
    """Mounts one on an empty folder, and gives the function that fills it."""
    owner = folder.stat()
    options = f"size=32m,mode=700,uid={owner.st_uid}"
    if os.name != "posix" or subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder]).returncode:
        pytest.skip("needs the right to mount a small disk")

    def fill():
        with suppress(OSError), (folder / "filler").open("wb", buffering=0) as filler:
            while True:
                filler.write(bytes(4096))
        return folder / "filler"

    try:
        yield fill
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk_under_sqlite_fails_readiness_until_there_is_room(tmp_path):
    with small_disk(tmp_path) as fill, opened(f"sqlite:///{tmp_path}/omp.sqlite3") as database:
        api = Api(database)
        filler = fill()
        check_only_writes_fail(api, "disk is full")
        filler.unlink()
        check_recovers(api)


def test_a_full_disk_under_postgres_fails_readiness_until_there_is_room():
    with own_api() as (api, server):
        (disk := server.folder / "disk").mkdir()
        os.chown(disk, server.folder.stat().st_uid, -1)
        with small_disk(disk) as fill:
            administer(api, f"CREATE TABLESPACE small LOCATION '{disk}'", "CREATE DATABASE cramped TABLESPACE small")
            with opened(api.url.replace("/omp?", "/cramped?")) as database:
                cramped = Api(database)
                filler = fill()
                check_only_writes_fail(cramped, "disk is full")
                filler.unlink()
                check_recovers(cramped)


def test_a_write_that_found_no_room_fails_readiness_for_a_while(sqlite_api, monkeypatch):
    """A limit that the disk does not show, as on a file's size."""
    with pytest.raises(DatabaseUnavailable, match="full"), sqlite_api.database.write() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
        connection.exec_driver_sql("UPDATE tokens SET name = zeroblob(100000)")
    assert "full" in answered(sqlite_api.anyone.get("/readyz"), 503)["detail"]
    monkeypatch.setattr("service.storage.readiness._DOUBT_SECONDS", 0)
    assert sqlite_api.anyone.get("/readyz").status_code == 200


def test_readiness_does_not_queue_behind_writers(processes, database, database_url):
    server = processes.serve("--no-worker", database_url=database_url)
    headers, sent = bearer(new_token(database, "x", "scientist")), threading.Semaphore(0)

    def count_sent(event, _):
        if event == "http11.receive_response_headers.started":
            sent.release()

    def post(year):
        body, traced = november(previous=PREVIOUS), {"trace": count_sent}
        return client.post(f"/v1/seasons/{year}/november-survey", json=body, extensions=traced).status_code

    with httpx.Client(base_url=server.address, headers=headers, timeout=90) as client, ThreadPoolExecutor(50) as pool:
        with database.write():
            posts = [pool.submit(post, year) for year in range(2000, 2100, 2)]  # More than there are threads.
            assert all(sent.acquire(timeout=90) for _ in posts)
            assert [client.get("/readyz").status_code for _ in range(20)] == [200] * 20
            assert not any(each.done() for each in posts)
        assert {each.result() for each in posts} == {201}
