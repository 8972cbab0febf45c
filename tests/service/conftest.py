import os
import uuid
from contextlib import ExitStack, closing

import pytest
from sqlalchemy import make_url

from service.storage.database import Database
from service.storage.migrate import opened
from tests.service.support import Api, Processes


@pytest.fixture
def new_database_url(tmp_path):
    """Makes empty databases: a SQLite file, or a schema of its own in the PostgreSQL of OMP_TEST_POSTGRES_URL."""

    def run(url, statement):
        with closing(Database(url)) as database, database.engine.begin() as connection:
            connection.exec_driver_sql(statement)

    def new(kind):
        name = f"omp_test_{uuid.uuid4().hex}"
        if kind == "sqlite":
            return f"sqlite:///{tmp_path / name}.sqlite3"
        url = os.environ.get("OMP_TEST_POSTGRES_URL") or pytest.skip("OMP_TEST_POSTGRES_URL is not set")
        run(url, f"CREATE SCHEMA {name}")
        cleanup.callback(run, url, f"DROP SCHEMA {name} CASCADE")
        return make_url(url).update_query_dict({"options": f"-csearch_path={name}"}).render_as_string(False)

    with ExitStack() as cleanup:
        yield new


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, new_database_url):
    return new_database_url(request.param)


@pytest.fixture
def database(database_url):
    with opened(database_url) as database:
        yield database


@pytest.fixture
def api(database):
    """The application on each kind of database."""
    return Api(database)


@pytest.fixture
def sqlite_api(new_database_url):
    """The application, for tests that storage has no bearing on."""
    with opened(new_database_url("sqlite")) as database:
        yield Api(database)


@pytest.fixture
def processes(tmp_path, new_database_url):
    """Starts real `omp` processes, and ends them before their databases are dropped."""
    with closing(Processes(tmp_path)) as processes:
        yield processes
