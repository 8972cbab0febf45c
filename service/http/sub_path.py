"""Serving under a sub-path, such as /omp. Code and templates write addresses from the root, and it is added here."""

import re
from collections.abc import Iterable

from starlette.datastructures import URL, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from omp_rules import InputError
from service.http.links import current_root, outside

_LINK = re.compile(r"(?<=<)/[^>]*")
_COOKIE_PATH = re.compile(r"(?<=; path=)/[^;]*", re.IGNORECASE)


def check_root(root: str, own_paths: Iterable[str]) -> None:
    """A path is taken with the sub-path or without it, so the two must never look alike."""
    if root and (first := root.split("/")[1]) in {path.split("/")[1] for path in own_paths}:
        message = f"cannot start with /{first}, which is one of the service's own addresses"
        raise InputError(message, "OMP_ROOT_PATH")


class UnderSubPath:
    """Takes a request whether or not the proxy stripped the sub-path, and puts that into the headers of the reply."""

    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app = app
        self._root = root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not self._root:
            await self._app(scope, receive, send)
            return
        root, path = self._root, scope["path"]
        if not path.startswith(f"{root}/"):
            path = f"{root}/" if path == root else root + path
        scope = {**scope, "root_path": root, "path": path}
        _prefer_own_cookies(MutableHeaders(scope=scope))

        async def send_placed(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [(name, _placed(name, value)) for name, value in message.get("headers", ())]
                if message["status"] == 307:
                    _drop_own_host(MutableHeaders(scope=message), URL(scope=scope), root)
            await send(message)

        outer = current_root.set(root)
        try:
            await self._app(scope, receive, send_placed)
        finally:
            current_root.reset(outer)


def _placed(name: bytes, value: bytes) -> bytes:
    text = value.decode("latin-1")
    if name == b"location":
        text = outside(text)
    elif name == b"link":
        text = _LINK.sub(lambda found: outside(found[0]), text)
    elif name == b"set-cookie":
        text = _COOKIE_PATH.sub(lambda found: outside(found[0]).rstrip("/"), text)
    return text.encode("latin-1")


def _drop_own_host(headers: MutableHeaders, asked: URL, root: str) -> None:
    """The router's redirect for a trailing slash names the host as we see it, which may be only the proxy's way in."""
    origin = f"{asked.scheme}://{asked.netloc}"
    if headers.get("location", "").startswith(f"{origin}{root}/"):
        headers["location"] = headers["location"].removeprefix(origin)


def _prefer_own_cookies(headers: MutableHeaders) -> None:
    """A browser sends ours first, and then any of that name from the host's root. Starlette would keep the last."""
    if cookies := headers.getlist("cookie"):
        headers["cookie"] = ";".join(reversed(";".join(cookies).split(";")))
