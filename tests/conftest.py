import os
import uuid
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from sqlalchemy import make_url

from service.storage.database import Database

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def survey_history():
    """The public survey series, which is not part of the repository."""
    path = SHARED_DATA / "survey_history_1986_2007.csv"
    if not path.exists():
        pytest.skip("the survey series is not beside this checkout")
    return path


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
