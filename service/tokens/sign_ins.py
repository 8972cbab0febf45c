"""A browser's sign-in. Its cookie stands for a token without holding it, so signing out ends every copy."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, select

from service.monitoring.logs import note_requester
from service.storage.columns import timestamp
from service.tokens.schemas import Token
from service.tokens.secrets import secret_hash
from service.tokens.store import list_tokens
from service.tokens.tables import sign_ins, tokens

LIFETIME = timedelta(hours=12)


def start_sign_in(connection: Connection, cookie: str, token: Token) -> None:
    connection.execute(sign_ins.delete().where(sign_ins.c.ends_at <= timestamp()))
    ends_at = timestamp(datetime.now(UTC) + LIFETIME)
    connection.execute(sign_ins.insert().values(cookie_hash=secret_hash(cookie), token_id=token.id, ends_at=ends_at))


def end_sign_in(connection: Connection, cookie: str) -> None:
    connection.execute(sign_ins.delete().where(sign_ins.c.cookie_hash == secret_hash(cookie)))


def signed_in(connection: Connection, cookie: str) -> Token | None:
    current = select(sign_ins.c.token_id).where(
        sign_ins.c.cookie_hash == secret_hash(cookie), sign_ins.c.ends_at > timestamp()
    )
    token = next((each for each in list_tokens(connection, tokens.c.id.in_(current)) if each.state == "valid"), None)
    if token:
        note_requester(token.name, token_id=token.id)
    return token
