import pytest

from tests.service.support import Api


@pytest.fixture
def configured(sqlite_api):
    """Makes the application with these settings."""
    return lambda **settings: Api(sqlite_api.database, **settings)
