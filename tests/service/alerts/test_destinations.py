"""One send to one URL: TLS, passwords, and servers that are slow or send us elsewhere."""

from functools import partial
from urllib.parse import quote

import pytest
from pydantic import SecretStr

from omp_rules import InputError
from service.alerts.destinations import NO_ANSWER, read_destinations
from tests.service.alerts.inboxes import SECRET, hook_server, mail_server, own_certificate
from tests.service.support import wait_for


@pytest.fixture(autouse=True)
def nothing_is_logged(caplog):
    caplog.set_level(1)
    yield
    assert SECRET not in str([vars(record) for record in caplog.get_records("call")])


@pytest.fixture
def tls(tmp_path):
    return own_certificate(tmp_path / "own.pem")


def begun(url):
    (destination,) = read_destinations(SecretStr(url))
    return destination.send("Title", "Text.")


def cause(url):
    return begun(url).result(90)


@pytest.mark.parametrize(
    ("server", "variable"),
    [
        (mail_server, "SSL_CERT_FILE"),
        (partial(mail_server, at_once=True), "SSL_CERT_FILE"),
        (hook_server, "REQUESTS_CA_BUNDLE"),
    ],
)
def test_nothing_is_sent_over_tls_until_the_certificate_is_trusted(server, variable, tls, tmp_path, monkeypatch):
    with server(tls) as inbox:
        assert (cause(inbox.url), inbox.tries, inbox.logins) == ("the server's certificate is not trusted", [], [])
        monkeypatch.setenv(variable, str(tmp_path / "own.pem"))
        assert (cause(inbox.url), inbox.titles) == (None, ["omp: Title"])


def test_a_password_goes_whole_and_only_after_starttls(tls, tmp_path, monkeypatch, mail):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    with mail_server(tls) as inbox:
        inbox.password = f"{SECRET} @:/?#%41,;&+"
        assert cause(inbox.url) == "the server refused the user name or password"
        assert cause(inbox.url.replace(f"omp:{SECRET}", f"omp%40example.org:{quote(inbox.password, safe='')}")) is None
        assert inbox.logins[-1] == ("omp@example.org", inbox.password, True)
    assert cause(mail.url.replace("mailto", "mailtos")) == "the server does not offer TLS in the way that the URL asks"
    assert mail.logins == []


@pytest.mark.parametrize(
    "url",
    [
        # Apprise would take what follows the first @ for the host, and send it what comes before.
        f"mailtos://omp:a@{SECRET}@127.0.0.1?to=a@example.org&from=b@example.org",
        f"jsons://omp:a@{SECRET}@127.0.0.1/hook",
        *(f"mailtos://omp:a{sign}{SECRET}@127.0.0.1?to=a@example.org&from=b@example.org" for sign in "#/?:"),
        f"mailtos://omp@example.org:{SECRET}@127.0.0.1?to=a@example.org&from=b@example.org",
        f"mailtos://omp:{SECRET}@127.0.0.1?to=pelagic&from=b@example.org",
        f"mailtos://omp:{SECRET}é@127.0.0.1?to=a@example.org&from=b@example.org",
    ],
)
def test_a_url_that_would_be_misread_is_refused_at_the_start(url):
    with pytest.raises(InputError, match="URL 1 ") as refusal:
        read_destinations(SecretStr(url))
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    [
        "mailtos://example.org?user=omp@example.org&pass=x&smtp=127.0.0.1",
        "mailto://127.0.0.1:25/a@example.org/b@example.org?from=omp@example.org",
        "json://omp@[::1]:8080/a@b",
    ],
)
def test_other_ways_to_write_a_url_are_taken(url):
    assert len(read_destinations(SecretStr(url))) == 1


def test_a_redirect_to_a_page_is_not_taken_for_a_delivery(hook):
    hook.moved = True
    assert cause(hook.url) == "the server answered with status 302"


def test_a_slow_server_is_waited_for_longer_than_apprise_would_unless_the_url_says(hook, mail, monkeypatch):
    """It has the alert already, so each further try would be a copy."""
    monkeypatch.setattr("apprise.URLBase.socket_read_timeout", 0.001)
    monkeypatch.setattr("apprise.plugins.email.NotifyEmail.socket_connect_timeout", 0.001)
    for inbox, impatient in ((hook, "?rto=0.2"), (mail, "&cto=0.2")):
        inbox.answering.clear()
        patient = begun(inbox.url)
        wait_for(lambda inbox=inbox, patient=patient: inbox.tries or patient.done())
        assert cause(inbox.url + impatient) == NO_ANSWER
        inbox.answering.set()
        assert patient.result(90) is None
