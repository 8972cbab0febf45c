"""Route dependencies that demand a bearer token, and a role."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from service.errors import Unauthorized
from service.http.dependencies import Db
from service.tokens.schemas import Role, Token
from service.tokens.store import authenticate

NO_TOKEN = "Send a token, in the header `Authorization: Bearer TOKEN`."
_bearer = HTTPBearer(auto_error=False, description="From `omp token create NAME --role ROLE`")


def _holder(database: Db, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> Token:
    if credentials is None:
        raise Unauthorized(NO_TOKEN)
    with database.read() as connection:
        return authenticate(connection, credentials.credentials)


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
