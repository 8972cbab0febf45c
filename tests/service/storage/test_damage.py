import logging
import sqlite3
import traceback
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import exc

from service.errors import DatabaseDamaged
from service.monitoring.logs import JsonFormatter
from service.storage.migrate import opened
from service.tokens.store import list_tokens
from tests.service.support import answered, new_token

NAME = "Unannounced"
_BAD = f"{NAME.encode().hex()}ff"
# For SQLite, and for PostgreSQL, which must be tricked into storing a bad byte.
ROWS = {
    "a bad byte": (
        [f"UPDATE tokens SET name = CAST(x'{_BAD}' AS TEXT)"],
        [
            "CREATE FUNCTION unchecked(bytea) RETURNS text LANGUAGE internal AS 'byteasend'",
            f"UPDATE tokens SET name = unchecked('\\x{_BAD}')",
        ],
    ),
    "broken JSON": ([f"UPDATE tokens SET roles = '[\"{NAME}'"],) * 2,
}
TABLES = {
    "a dropped table": (["DROP TABLE revocations"],) * 2,
    "a dropped column": (["ALTER TABLE tokens DROP COLUMN roles"],) * 2,
}
DAMAGE = ROWS | TABLES


def damage(database, statements):
    with database.write() as connection:
        for statement in statements[not database.is_sqlite]:
            connection.exec_driver_sql(statement)


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_called_damage_and_shows_no_stored_value(api, kind, caplog):
    caplog.handler.setFormatter(JsonFormatter())
    damage(api.database, DAMAGE[kind])
    with pytest.raises(DatabaseDamaged) as raised, api.database.read() as connection:
        list_tokens(connection)
    assert isinstance(raised.value.__cause__, sqlite3.Error | psycopg.Error | ValueError)
    detail = api.get("/v1/seasons", 503)["detail"]
    for said in (detail, caplog.text):
        assert "damaged" in said and "`omp verify`" in said and "available" not in said
    assert NAME not in detail + caplog.text + "".join(traceback.format_exception(raised.value))
    assert {record.levelno for record in caplog.records} == {logging.ERROR}


@pytest.mark.parametrize("kind", TABLES)
def test_readiness_metrics_and_writers_notice_a_lost_part(api, kind):
    assert "omp_database_damaged 0.0" in api.anyone.get("/metrics").text
    damage(api.database, TABLES[kind])
    assert "damaged" in answered(api.anyone.get("/readyz"), 503)["detail"]
    assert {"omp_database_damaged 1.0", "omp_database_up 0.0"} <= set(api.anyone.get("/metrics").text.splitlines())
    with pytest.raises(DatabaseDamaged):
        new_token(api.database, "Another", "admin")


@pytest.mark.parametrize("create", [True, False])
def test_a_record_without_its_revision_is_not_taken_for_an_empty_database(database, database_url, create):
    damage(database, (["DROP TABLE alembic_version"],) * 2)
    with pytest.raises(DatabaseDamaged, match="revision is missing"), opened(database_url, create=create):
        pass


@pytest.mark.parametrize("part", ["header", "schema", "table", "end"])
def test_a_command_calls_a_malformed_file_damaged(processes, tmp_path, part):
    url = f"sqlite:///{(file := tmp_path / 'omp.sqlite3')}"
    with opened(url) as database:
        new_token(database, NAME, "admin")
    with closing(sqlite3.connect(file)) as connection:
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'tokens'")
    content, at = file.read_bytes(), 4096 * (page - 1)
    spoilt = {
        "header": b"\xff" * 16 + content[16:],
        "schema": content.replace(b"CREATE TABLE tokens", b"CREATE T\xffBLE tokens"),
        "table": content[:at] + b"\xff" * 8 + content[at + 8 :],
        "end": content[:8192],
    }
    file.write_bytes(spoilt[part])
    [line] = processes.run("token", "list", database_url=url, code=2).stderr.splitlines()
    assert line.startswith("Error: The database is damaged")


def test_a_broken_constraint_is_our_own_fault(api):
    with pytest.raises(exc.IntegrityError), api.database.write() as connection:
        connection.exec_driver_sql("INSERT INTO events SELECT * FROM events")
