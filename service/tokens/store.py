"""Creating, finding and revoking tokens."""

import json
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, Connection, select

from service.errors import NotFound, Unauthorized
from service.monitoring.logs import note_requester
from service.storage.chain import append, events
from service.storage.columns import timestamp, to_json
from service.tokens.lifetimes import lifetime
from service.tokens.schemas import ROLES, NewToken, Token, TokenRequest
from service.tokens.secrets import new_secret, secret_hash
from service.tokens.tables import revocations, tokens

_TOKENS = (
    select(tokens, events.c.at, events.c.actor, revocations.c.id.label("revocation"))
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
            expires_at=row.expires_at,
            expired=row.expires_at is not None and row.expires_at <= timestamp(),
        )
        for row in connection.execute(_TOKENS.where(*where))
    ]


def create_token(connection: Connection, actor: str, request: TokenRequest) -> NewToken:
    secret, roles = new_secret(), [role for role in ROLES if role in request.roles]
    ends = timestamp(datetime.now(UTC) + lifetime(request.expires_in)) if request.expires_in else None
    token_id = append(
        connection,
        tokens,
        actor,
        name=request.name,
        roles=to_json(roles),
        secret_hash=secret_hash(secret),
        expires_at=ends,
    )
    return NewToken(**dict(get_token(connection, token_id)), token=secret)


def revoke_token(connection: Connection, actor: str, token_id: int) -> Token:
    if not get_token(connection, token_id).revoked:
        append(connection, revocations, actor, token_id=token_id)
    return get_token(connection, token_id)


def authenticate(connection: Connection, secret: str) -> Token:
    found = list_tokens(connection, tokens.c.secret_hash == secret_hash(secret))
    if found:
        note_requester(found[0].name, token_id=found[0].id)
    if not found or found[0].revoked:
        raise Unauthorized("The token is not known, or was revoked.")
    if found[0].expired:
        raise Unauthorized(f"The token expired at {str(found[0].expires_at)[:19]}Z. An admin can give you another.")
    return found[0]


def get_token(connection: Connection, token_id: int) -> Token:
    found = list_tokens(connection, tokens.c.id == token_id)
    if not found:
        raise NotFound(f"There is no token {token_id}.")
    return found[0]
