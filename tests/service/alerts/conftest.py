import pytest

from tests.service.alerts.inboxes import hook_server, mail_server


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def hook():
    with hook_server() as inbox:
        yield inbox


@pytest.fixture
def mail():
    with mail_server() as inbox:
        yield inbox
