"""Route dependencies that demand a bearer token, and a role."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Annotated

from fastapi import Depends
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from service.errors import Refusal, Unauthorized
from service.http.dependencies import Db
from service.settings import TOKEN_PREFIX
from service.storage.database import Database
from service.tokens.schemas import Role, Token
from service.tokens.store import authenticate

_bearer = HTTPBearer(auto_error=False, description="From `omp token create NAME --role ROLE`")


def _holder(database: Db, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> Token:
    if credentials is None:
        raise Unauthorized("Send a token, in the header `Authorization: Bearer TOKEN`.")
    with database.read() as connection:
        return authenticate(connection, credentials.credentials)


def name_in_log(database: Database, authorization: str) -> None:
    """For a request that brought a token where none was asked for. It has been answered, so nothing is refused."""
    secret = authorization.partition(" ")[2].strip()
    if secret.startswith(TOKEN_PREFIX):
        with suppress(Refusal), database.read() as connection:
            authenticate(connection, secret)


Reader = Annotated[Token, Depends(_holder)]


def _with_role(*roles: Role) -> Callable[[Token], Awaitable[Token]]:
    async def holder(token: Reader) -> Token:
        token.require(*roles)
        return token

    return holder


Scientist = Annotated[Token, Depends(_with_role("scientist"))]
Reviewer = Annotated[Token, Depends(_with_role("reviewer"))]
Admin = Annotated[Token, Depends(_with_role("admin"))]
ScientistOrAdmin = Annotated[Token, Depends(_with_role("scientist", "admin"))]
ScientistOrReviewer = Annotated[Token, Depends(_with_role("scientist", "reviewer"))]
