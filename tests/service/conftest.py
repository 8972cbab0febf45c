from contextlib import closing

import pytest

from service.storage.migrate import opened
from tests.service.support import Api, Processes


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
