import os
import uuid
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from sqlalchemy import make_url

from service.storage.database import Database

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
# These start servers, workers, browsers, LibreOffice or the sampler, or make many documents or charts.
SLOW = (
    "omp_rules/authoring/test_exporting.py",
    "omp_sim/fitting/test_fit.py",
    "released/test_later_code.py",
    "released/test_released.py",
    "service/alerts/test_destinations.py",
    "service/alerts/test_sending.py",
    "service/cli/test_commands.py",
    "service/cli/test_outputs.py",
    "service/cli/test_procedures.py",
    "service/fits/test_fit_jobs.py",
    "service/http/test_nginx.py",
    "service/http/test_sub_path.py",
    "service/nightly/test_causes.py",
    "service/nightly/test_unreadable.py",
    "service/operations",
    "service/pages/test_browser.py",
    "service/pages/test_every_page.py",
    "service/pages/test_job_forms.py",
    "service/record/test_backup.py",
    "service/record/test_races.py",
    "service/reports/test_document.py",
    "service/reports/test_own_document.py",
    "service/reports/test_own_workbook.py",
    "service/reports/test_runs.py",
    "service/reports/test_workbook.py",
    "service/reports/test_yearly.py",
    "service/storage/test_refused_writes.py",
    "service/test_fuzz.py",
    "service/tokens/test_browser.py",
    "service/tokens/test_single_sign_on.py",
    "service/worker",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    slow = [Path(__file__).parent / each for each in SLOW]
    assert all(each.exists() for each in slow), "SLOW names a file that is gone"
    for item in items:
        if any(map(item.path.is_relative_to, slow)):
            item.add_marker(pytest.mark.slow)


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
