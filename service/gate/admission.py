"""Which requests go on to their routes.

A valid token is never limited, or anyone at its address could lock its holder out. So a sign-in or a token is always
tried, and it is the failure that becomes a 429.
"""

from typing import Any

from fastapi import Request, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.errors import Refusal, Unauthorized, Unavailable
from service.gate.credentials import Credentials, bearer_token, carries
from service.gate.replies import refused, too_many
from service.http.clients import client_of
from service.http.links import inside, is_static
from service.http.rates import Allowance
from service.monitoring.logs import note_requester
from service.settings import Settings
from service.storage.database import Database

_HEALTH_CHECKS = ("/healthz", "/readyz")
_SIGN_IN = "/sign-in"


def _is_always_open(path: str) -> bool:
    return path in _HEALTH_CHECKS or is_static(path)


def _is_sign_in(path: str) -> bool:
    return path == _SIGN_IN or path.startswith(f"{_SIGN_IN}/")


def _is_metrics(path: str) -> bool:
    return path.rstrip() == "/metrics"  # A route's pattern may match before a final line feed.


def _needs_token(path: str, settings: Settings) -> bool:
    """By a setting. Most routes ask for one themselves in any case."""
    if settings.require_token:
        return not (_is_always_open(path) or _is_sign_in(path) or path == "/sign-out")
    return bool(settings.metrics_token) and _is_metrics(path)


def describe_tokens(description: dict[str, Any], settings: Settings) -> None:
    """Say in the OpenAPI description where a setting asks for a token, so that /docs and generated clients send it."""
    for path, operations in description["paths"].items():
        if _needs_token(path, settings):
            for operation in operations.values():
                operation.setdefault("security", [{"HTTPBearer": []}])


class Gate:
    def __init__(self, app: ASGIApp, database: Database, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._credentials = Credentials(database)
        self._requests = Allowance(settings.rate_limit)
        # Apart from the rest, so that a script which has used up its address's requests keeps nobody from signing in.
        self._sign_in_steps = Allowance(settings.rate_limit)
        self._failures = Allowance(settings.failed_sign_in_limit)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or _is_always_open(path := inside(scope["path"])):
            await self._app(scope, receive, send)
            return
        request = Request(scope, receive)
        client = client_of(request, any_proxy_trusted=self._settings.forwarded_allow_ips == "*")
        address = None if client.is_direct_loopback and not self._settings.rate_limit_loopback else client.address
        answer = await self._turned_away(request, path, address) or self._app
        if address and (_is_sign_in(path) or bearer_token(request)):
            send = self._counting_failures(request, path, address, send)
        await answer(scope, receive, send)

    async def _turned_away(self, request: Request, path: str, address: str | None) -> Response | None:
        """`address` is None for a client that is exempt from the limits."""
        needed = _needs_token(path, self._settings)
        if not (needed or address) or path == _SIGN_IN:
            return None
        if _is_metrics(path) and carries(request, self._settings.metrics_token):
            note_requester("(metrics token)")
            return None
        try:
            await (self._credentials.check if needed else self._credentials.check_lately)(request)
        except (Unauthorized, Unavailable) as error:
            refusal: Refusal = error
        else:
            return None
        allowance = self._sign_in_steps if _is_sign_in(path) else self._requests
        if address and (seconds := allowance.spend(address)):
            if isinstance(refusal, Unavailable):  # The token may be good.
                return await refused(request, refusal)
            return too_many(request, f"requests with no valid token from {address}", seconds)
        return await refused(request, refusal) if needed else None

    def _counting_failures(self, request: Request, path: str, address: str, send: Send) -> Send:
        replaced = False

        async def send_counted(message: Message) -> None:
            nonlocal replaced
            if message["type"] == "http.response.start":
                status = message["status"]
                failed = status == 401 or (_is_sign_in(path) and 400 <= status < 500 and status != 429)
                if failed and (seconds := self._failures.spend(address)):
                    replaced = True
                    reply = too_many(request, f"failed sign-ins and wrong tokens from {address}", seconds)
                    await reply(request.scope, request.receive, send)
            if not replaced:
                await send(message)

        return send_counted
