"""Who is at the browser.

The cookie is random, and means something only to the database, so any process can answer any request.
"""

import hashlib
import hmac
import re
import secrets
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request, Response

from service.errors import Unauthorized
from service.http.dependencies import Db
from service.tokens.schemas import Actor, Person, Role
from service.tokens.sign_ins import LIFETIME, signed_in

COOKIE = "omp_session"
NOT_SIGNED_IN = "You are not signed in, so nothing was stored. Sign in, and send the form again."
_OURS = re.compile(r"[\w-]{43}", re.ASCII)


@dataclass(frozen=True, repr=False)
class Visit:
    cookie: str
    user: Actor | None = None

    @property
    def form_key(self) -> str:
        return hmac.new(self.cookie.encode(), b"form", hashlib.sha256).hexdigest()

    def may(self, role: Role) -> bool:
        return self.user is not None and role in self.user.roles

    def keep(self, request: Request, response: Response) -> None:
        set_cookie(request, response, COOKIE, self.cookie, int(LIFETIME.total_seconds()))


def set_cookie(request: Request, response: Response, name: str, value: str, seconds: int) -> None:
    """Lax lets a link in an e-mail open a page, and the provider send a browser back."""
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    secure = secure or request.headers.get("x-forwarded-proto") == "https"
    # A proxy may say nothing of HTTPS, and a browser that comes back from the provider sends no origin.
    secure = secure or request.app.state.settings.public_url.split("/")[:3] == ["https:", "", request.url.netloc]
    response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=secure)


def new_visit() -> Visit:
    return Visit(secrets.token_urlsafe(32))


def visit_of(request: Request, database: Db) -> Visit:
    cookie = request.cookies.get(COOKIE, "")
    if _OURS.fullmatch(cookie):
        with database.read() as connection:
            user = signed_in(connection, cookie)
        provider = request.app.state.provider
        no_longer_trusted = isinstance(user, Person) and not (provider and provider.issuer == user.issuer)
        visit = Visit(cookie, None if no_longer_trusted else user)
    else:
        visit = new_visit()
    request.state.visit = visit
    return visit


Anyone = Annotated[Visit, Depends(visit_of)]


async def _user(visit: Anyone) -> Actor:
    if visit.user is None:
        raise Unauthorized(NOT_SIGNED_IN)
    return visit.user


User = Annotated[Actor, Depends(_user)]
