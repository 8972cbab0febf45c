"""Creating, finding and revoking tokens."""

import json

from sqlalchemy import ColumnElement, Connection, select

from service.errors import NotFound, Unauthorized
from service.storage.chain import append, events
from service.storage.columns import to_json
from service.tokens.schemas import ROLES, NewToken, Token, TokenRequest
from service.tokens.secrets import new_secret, secret_hash
from service.tokens.tables import revocations, tokens

_TOKENS = (
    select(
        tokens.c.id, tokens.c.name, tokens.c.roles, events.c.at, events.c.actor, revocations.c.id.label("revocation")
    )
    .join_from(tokens, events)
    .outerjoin(revocations, revocations.c.token_id == tokens.c.id)
    .order_by(tokens.c.id)
)


def list_tokens(connection: Connection, *where: ColumnElement[bool]) -> list[Token]:
    return [
        Token(
            id=row.id,
            name=row.name,
            roles=json.loads(row.roles),
            created_at=row.at,
            created_by=row.actor,
            revoked=row.revocation is not None,
        )
        for row in connection.execute(_TOKENS.where(*where))
    ]


def create_token(connection: Connection, actor: str, request: TokenRequest) -> NewToken:
    secret, roles = new_secret(), [role for role in ROLES if role in request.roles]
    token_id = append(
        connection, tokens, actor, name=request.name, roles=to_json(roles), secret_hash=secret_hash(secret)
    )
    return NewToken(**dict(_get(connection, token_id)), token=secret)


def revoke_token(connection: Connection, actor: str, token_id: int) -> Token:
    if not _get(connection, token_id).revoked:
        append(connection, revocations, actor, token_id=token_id)
    return _get(connection, token_id)


def authenticate(connection: Connection, secret: str) -> Token:
    found = list_tokens(connection, tokens.c.secret_hash == secret_hash(secret))
    if not found or found[0].revoked:
        raise Unauthorized("The token is not known, or was revoked.")
    return found[0]


def _get(connection: Connection, token_id: int) -> Token:
    found = list_tokens(connection, tokens.c.id == token_id)
    if not found:
        raise NotFound(f"There is no token {token_id}.")
    return found[0]
