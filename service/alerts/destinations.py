"""The URLs of OMP_NOTIFY, and sending to one through Apprise.

They hold secrets, which Apprise and the libraries under it repeat in their logs and errors. So none of their words
leave this module: a destination is named by its position, and a failure in a phrase of our own.
"""

import logging
import re
import threading
import warnings
from concurrent.futures import Future
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING

from pydantic import SecretStr

from omp_rules.errors import Fault, InputError

if TYPE_CHECKING:
    from apprise import AppriseAsset, NotifyBase

MOST_SEND_SECONDS = 60
# Apprise would wait 4 or 15. A server that took an alert and is slow to say so would be sent it again for a day.
_MOST_SILENT_SECONDS = 45
NO_ANSWER = "the server did not answer in time"
# A comma also separates the recipients within a URL.
_BETWEEN = re.compile(r"[,;]*\s[\s,;]*|[,;]+(?=\w+://|$)")
_LIBRARIES = ("apprise", "urllib3", "requests", "requests_oauthlib", "oauthlib")
_UNUSABLE = (
    "is not one that Apprise can use. A space is written %20, and in a user name or password, "
    "@ : / ? # and % are written %40 %3A %2F %3F %23 and %25"
)
# In these, Apprise would cut a password short at such a sign, or take the rest of it for the host.
_WITH_LOGIN = re.compile(r"(?:mailto|json|form|xml)s?://([^/?#]*)", re.IGNORECASE)
_LOGIN_AND_HOST = re.compile(r"([^@:]*(:[^@:]*)?@)?([^@:]*|\[[^@]*\])(:\d+)?")
_STATUS = re.compile(r"\berror=([1-5]\d\d)\.?$|Socket Exception: .*?\(([45]\d\d), b['\"]")
_WRONG_LOGIN = "the server refused the user name or password"
_CAUSES = {
    "refused|unreachable": "nothing accepts connections at that host and port",
    "timed out": NO_ANSWER,
    "Name or service not known|name resolution|Failed to resolve|getaddrinfo|nodename": "the host's name is not known",
    "CERTIFICATE_VERIFY_FAILED": "the server's certificate is not trusted",
    r"STARTTLS|\[SSL": "the server does not offer TLS in the way that the URL asks",
    "AUTH extension": "the server takes no user name and password",
    "closed|reset by peer|aborted": "the server closed the connection",
}
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


class Destination:
    def __init__(self, position: int, url: SecretStr, service: str) -> None:
        self.position = position
        self.service = service
        self._url = url

    def send(self, title: str, body: str) -> Future[str | None]:
        """Gives the cause of a failure, or None. An executor's thread would be waited for at exit, and this is not."""
        outcome: Future[str | None] = Future()
        threading.Thread(target=lambda: outcome.set_result(self._send(title, body)), daemon=True).start()
        return outcome

    def _send(self, title: str, body: str) -> str | None:
        from apprise import Apprise, NotifyFormat

        heard: list[str] = []
        _heard.set(heard)
        try:
            # Made anew, since a send that hangs may still hold the last one.
            if (plugin := _plugin(self._url)) is not None:
                sender = Apprise(plugin, asset=_asset())
                if sender.notify(body, f"omp: {title}", body_format=NotifyFormat.TEXT):
                    return None
        except Exception as error:
            return f"Apprise crashed with {type(error).__name__}"
        return _cause(heard)


def read_destinations(setting: SecretStr) -> list[Destination]:
    found, faults = [], []
    urls = map(SecretStr, filter(None, _BETWEEN.split(setting.get_secret_value())))
    for position, url in enumerate(urls, 1):
        if (plugin := _plugin(url)) is None:
            faults.append(Fault("OMP_NOTIFY", f"URL {position} {_UNUSABLE}"))
        elif flaw := _mail_flaw(plugin):
            faults.append(Fault("OMP_NOTIFY", f"URL {position} {flaw}"))
        else:
            found.append(Destination(position, url, str(type(plugin).service_name)))
    if faults:
        raise InputError.of(faults)
    return found


def _plugin(url: SecretStr) -> "NotifyBase | None":
    from apprise import Apprise

    if (start := _WITH_LOGIN.match(url.get_secret_value())) and not _LOGIN_AND_HOST.fullmatch(start[1]):
        return None
    plugin = None
    with suppress(Exception):
        plugin = Apprise.instantiate(url.get_secret_value(), asset=_asset())
    if plugin is not None:
        for wait in ("socket_connect_timeout", "socket_read_timeout"):
            vars(plugin).setdefault(wait, _MOST_SILENT_SECONDS)  # Unless the URL has `cto` or `rto`.
    return plugin


def _mail_flaw(plugin: "NotifyBase") -> str | None:
    """What Apprise accepts in a mail URL, though no send could then succeed."""
    from apprise.plugins.email import NotifyEmail

    if not isinstance(plugin, NotifyEmail):
        return None
    if not (plugin.smtp_host and plugin.targets):
        return "names no mail server, or no whole address to send to"
    if plugin.password and not f"{plugin.user}{plugin.password}".isascii():
        return "has a user name or password that is not ASCII, which Python cannot send to a mail server"
    return None


def _cause(heard: list[str]) -> str:
    for line in heard:
        if found := _STATUS.search(line):
            return _WRONG_LOGIN if found[2] == "535" else f"the server answered with status {found[1] or found[2]}"
    errors = " ".join(line for line in heard if "Exception" in line)
    return next((said for sign, said in _CAUSES.items() if re.search(sign, errors)), "Apprise could not send it")


def _overhear(record: logging.LogRecord) -> bool:
    """A filter that lets nothing through to any handler."""
    if (heard := _heard.get()) is not None:
        with suppress(Exception):
            heard.append(record.getMessage())
    return False


@cache
def _asset() -> "AppriseAsset":
    """Apprise's settings. Nothing is given a URL without them, so the libraries are silenced here too."""
    from apprise import AppriseAsset

    for name in _LIBRARIES:
        library = logging.getLogger(name)
        library.setLevel(logging.CRITICAL + 1)
        library.handlers, library.propagate = [logging.NullHandler()], False
        warnings.filterwarnings("ignore", module=rf"{name}\b")
    logging.getLogger("apprise").addFilter(_overhear)
    logging.getLogger("apprise").setLevel(logging.DEBUG)  # Only there does it say why a connection failed.
    # With a timeout of its own, Apprise would send from threads that hold up the worker's exit.
    # After a redirect it would drop the alert, fetch a page such as a proxy's sign-in, and take that for a delivery.
    return AppriseAsset(app_id="omp", app_desc="omp", async_mode=False, service_timeout=0, http_redirects=False)
