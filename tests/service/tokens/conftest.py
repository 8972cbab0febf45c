import json
import logging

import pytest

from service.monitoring.logs import JsonFormatter
from service.storage.migrate import opened
from tests.service.support import Api
from tests.service.tokens.provider import running_provider


@pytest.fixture
def provider():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def site(provider, new_database_url):
    """The application with single sign-on."""
    with opened(new_database_url("sqlite")) as database:
        yield Api(database, **provider.settings)


@pytest.fixture
def logged(caplog):
    """Gives the lines so far, as the service would write them."""
    caplog.set_level(logging.DEBUG, "service")
    caplog.handler.setFormatter(JsonFormatter())
    return lambda: [json.loads(line) for line in caplog.text.splitlines() if '"logger": "service' in line]
