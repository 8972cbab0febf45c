import io
from contextlib import closing
from datetime import UTC, datetime

import pytest
from sqlalchemy import inspect

from omp_rules import InputError
from service.errors import Conflict
from service.nightly.schedule import start_if_due
from service.record.transfer import export_record, import_record
from service.storage.chain import head
from service.storage.database import Database
from service.storage.migrate import migrate
from tests.service.support import Api


def exported(database):
    output = io.BytesIO()
    with database.read() as connection:
        export_record(connection, output, head(connection).hash)
    return output.getvalue()


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_the_record_moves_whole_and_work_goes_on(filled, new_database_url, kind):
    export = exported(filled.database)
    with closing(Database(new_database_url(kind))) as target:
        migrate(target)
        start_if_due(target, "0 2 * * *", datetime.now(UTC))  # As a worker does when it starts.
        assert import_record(target, io.BytesIO(export)).head == filled.get("/v1/record/head")["hash"]
        assert exported(target) == export
        moved = Api(target)
        assert moved.client(filled.tokens["reviewer"]).get("/v1/seasons").json() == filled.get("/v1/seasons")
        assert moved.november(2031, procedure="omp-13-interim-v3")["revision"] == 2


def test_import_never_overwrites_a_record(filled):
    export = exported(filled.database)
    with pytest.raises(Conflict, match="needs an empty one"):
        import_record(filled.database, io.BytesIO(export))
    assert exported(filled.database) == export


DAMAGE = {
    "not a file that": lambda export: b"year,sardine",
    "cut short": lambda export: export[: len(export) // 2],
    "last line is missing": lambda export: b"".join(export.splitlines(keepends=True)[:-1]),
    "was altered": lambda export: export.replace(b"As gazetted", b"As I wished"),
    "newer omp": lambda export: export.replace(b'"omp_export":1', b'"omp_export":2'),
    "not a valid row of 'tokens'": lambda export: export.replace(b'"secret_hash"', b'"secret"'),
}


def test_a_damaged_export_imports_nothing(filled, new_database_url):
    export = exported(filled.database)
    with closing(Database(new_database_url("sqlite" if filled.database.is_sqlite else "postgres"))) as target:
        for message, damage in DAMAGE.items():
            with pytest.raises(InputError, match=message):
                import_record(target, io.BytesIO(damage(export)))
            assert inspect(target.engine).get_table_names() == []


def test_an_altered_record_is_not_imported(filled, new_database_url):
    with filled.database.write() as connection:
        connection.exec_driver_sql("UPDATE announcements SET reason = 'Another'")
    with closing(Database(new_database_url("sqlite"))) as target, pytest.raises(InputError, match="does not verify"):
        import_record(target, io.BytesIO(exported(filled.database)))
