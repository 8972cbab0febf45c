"""Whether a request carries a valid token or session. What its holder may do is for each route to say."""

import hmac
import time
from contextlib import suppress

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security.utils import get_authorization_scheme_param

from service.errors import Refusal, Unauthorized, Unavailable
from service.http.links import inside, is_static
from service.pages.sessions import COOKIE, visit_of
from service.settings import TOKEN_PREFIX
from service.storage.database import Database
from service.tokens.access import NO_TOKEN
from service.tokens.secrets import secret_hash
from service.tokens.store import authenticate

_REMEMBERED_SECONDS = 60
_MOST_REMEMBERED = 4096


def bearer_token(request: Request) -> str:
    scheme, secret = get_authorization_scheme_param(request.headers.get("authorization"))
    return secret if scheme.lower() == "bearer" else ""


def carries(request: Request, secret: str) -> bool:
    return bool(secret) and hmac.compare_digest(bearer_token(request).encode(), secret.encode())


class Credentials:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._valid_at: dict[str, float] = {}

    async def check(self, request: Request) -> None:
        """Raises `Unauthorized` unless they are valid at this moment."""
        if not (bearer_token(request) or request.cookies.get(COOKIE)):
            raise Unauthorized(NO_TOKEN)
        await run_in_threadpool(_look_up, self._database, request)

    async def check_lately(self, request: Request) -> None:
        """Valid within the last minute, or when the database last answered. Enough to lift a limit, never to let in."""
        key = secret_hash(f"{bearer_token(request)}\n{request.cookies.get(COOKIE, '')}")
        valid_at = self._valid_at.get(key)
        if valid_at is not None and time.monotonic() - valid_at < _REMEMBERED_SECONDS:
            return
        try:
            await self.check(request)
        except Unauthorized:
            self._valid_at.pop(key, None)
            raise
        except Unavailable:
            if valid_at is None:
                raise
        if key not in self._valid_at and len(self._valid_at) >= _MOST_REMEMBERED:
            del self._valid_at[next(iter(self._valid_at))]
        self._valid_at[key] = time.monotonic()


async def name_in_log(database: Database, request: Request) -> None:
    """For a request that brought a token or a session that no route asked for. It has had its answer."""
    looked_up = hasattr(request.state, "visit")
    has_session = COOKIE in request.cookies and not (looked_up or is_static(inside(request.scope["path"])))
    if has_session or bearer_token(request).startswith(TOKEN_PREFIX):
        with suppress(Refusal):
            await run_in_threadpool(_look_up, database, request)


def _look_up(database: Database, request: Request) -> None:
    if COOKIE in request.cookies and visit_of(request, database).user:
        return
    if not (token := bearer_token(request)):
        raise Unauthorized(NO_TOKEN)
    with database.read() as connection:
        authenticate(connection, token)
