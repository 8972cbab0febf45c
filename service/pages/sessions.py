"""Who is at the browser, and whether a form really came from one of our pages.

The cookie is random, and means something only to the database, so any process can answer any request. Each form carries
a digest of the cookie, which another site can neither read nor compute.
"""

import hashlib
import hmac
import re
import secrets
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool

from omp_rules import InputError
from service.errors import Forbidden, Unauthorized
from service.http.bodies import MOST_FIELDS, read_body
from service.http.dependencies import Db
from service.tokens.schemas import Role, Token
from service.tokens.sign_ins import LIFETIME, signed_in

COOKIE = "omp_session"
_OURS = re.compile(r"[\w-]{43}", re.ASCII)
_NOT_SHOWN = ("token", "form_key", "next", "action", "previewed")


@dataclass(frozen=True, repr=False)
class Visit:
    cookie: str
    user: Token | None = None

    @property
    def form_key(self) -> str:
        return hmac.new(self.cookie.encode(), b"form", hashlib.sha256).hexdigest()

    def may(self, role: Role) -> bool:
        return self.user is not None and role in self.user.roles

    def keep(self, request: Request, response: Response) -> None:
        """Set the cookie. Lax lets a link in an e-mail open a page."""
        secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
        secure = secure or request.headers.get("x-forwarded-proto") == "https"
        response.set_cookie(
            COOKIE, self.cookie, int(LIFETIME.total_seconds()), httponly=True, samesite="lax", secure=secure
        )


def new_visit() -> Visit:
    return Visit(secrets.token_urlsafe(32))


def _visit(request: Request, database: Db) -> Visit:
    cookie = request.cookies.get(COOKIE, "")
    if _OURS.fullmatch(cookie):
        with database.read() as connection:
            visit = Visit(cookie, signed_in(connection, cookie))
    else:
        visit = new_visit()
    request.state.visit = visit
    return visit


Anyone = Annotated[Visit, Depends(_visit)]


async def _user(visit: Anyone) -> Token:
    if visit.user is None:
        raise Unauthorized("You are not signed in, so nothing was stored. Sign in, and send the form again.")
    return visit.user


User = Annotated[Token, Depends(_user)]


async def _posted(request: Request, visit: Anyone) -> dict[str, str]:
    body = (await read_body(request)).decode(errors="replace")
    try:
        typed = dict(await run_in_threadpool(parse_qsl, body, keep_blank_values=True, max_num_fields=MOST_FIELDS))
    except ValueError:
        raise InputError(f"The form has more than {MOST_FIELDS} fields.") from None
    if _from_elsewhere(request):
        raise Forbidden("This form came from another site, so nothing was stored.")
    # For the error page, should the session have ended while the form was being filled in.
    request.state.typed = {name: text for name, text in typed.items() if text and name not in _NOT_SHOWN}
    if not hmac.compare_digest(typed.pop("form_key", "").encode(), visit.form_key.encode()):
        raise Forbidden(
            "This form is not from your present session, so nothing was stored. "
            "Open its page again, with cookies allowed."
        )
    return typed


Posted = Annotated[dict[str, str], Depends(_posted)]


def _from_elsewhere(request: Request) -> bool:
    """The digest alone would not stop a neighbouring host or port, which can plant a cookie of its own choosing."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")
