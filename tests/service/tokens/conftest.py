import json
import logging

import pytest

from service.monitoring.logs import JsonFormatter


@pytest.fixture
def logged(caplog):
    """Gives the lines so far, as the service would write them."""
    caplog.set_level(logging.DEBUG, "service")
    caplog.handler.setFormatter(JsonFormatter())
    return lambda: [json.loads(line) for line in caplog.text.splitlines() if '"logger": "service' in line]
