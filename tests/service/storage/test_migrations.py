from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from omp_rules import InputError
from service.errors import Conflict, NotFound, Unavailable
from service.record.schema import full_metadata
from service.storage.database import Database
from service.storage.migrate import opened


def test_the_migrations_and_the_models_agree(database):
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), full_metadata()) == []


def test_a_newer_database_is_refused_untouched(database_url, tmp_path):
    with closing(Database(database_url)) as database, database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE alembic_version (version_num VARCHAR(32))")
        connection.exec_driver_sql("INSERT INTO alembic_version VALUES ('9999')")
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(Conflict, match="newer than this program"), opened(database_url):
        pass
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files
    with closing(Database(database_url)) as database, database.read() as connection:
        assert database.engine.dialect.get_table_names(connection) == ["alembic_version"]


def test_readiness_fails_once_another_program_has_upgraded_the_database(api):
    assert api.anyone.get("/readyz").status_code == 200
    with api.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    assert api.anyone.get("/readyz").status_code == 503


def test_reading_commands_do_not_invent_an_empty_record(database_url, tmp_path):
    with pytest.raises(NotFound, match="no record"), opened(database_url, create=False):
        pass
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_is_no_database_is_named(tmp_path):
    (tmp_path / "notes").write_text("Not a database, but long enough to have a header. " * 9)
    with pytest.raises(Unavailable, match="not a database"), opened(f"sqlite:///{tmp_path}/notes"):
        pass


@pytest.mark.parametrize("url", ["omp.db", "sqlite://", "sqlite:///:memory:", "mysql://user:secret@127.0.0.1/omp"])
def test_an_unusable_url_is_refused_without_repeating_it(url):
    with pytest.raises(InputError, match="OMP_DATABASE_URL") as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)
