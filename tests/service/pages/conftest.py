import pytest

from tests.service.pages.visitors import Visitor


@pytest.fixture
def stranger(sqlite_api):
    return Visitor(sqlite_api.app)


@pytest.fixture
def scientist(sqlite_api):
    return Visitor(sqlite_api.app, sqlite_api.tokens["scientist"])


@pytest.fixture
def reviewer(sqlite_api):
    return Visitor(sqlite_api.app, sqlite_api.tokens["reviewer"])
