"""A browser's sign-in. Its cookie stands for a token or a person and holds neither, so signing out ends every copy."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, select

from service.monitoring.logs import note_requester
from service.storage.columns import timestamp
from service.tokens.people import get_person
from service.tokens.schemas import Person, Token
from service.tokens.secrets import secret_hash
from service.tokens.store import get_token
from service.tokens.tables import sign_ins

LIFETIME = timedelta(hours=12)


def start_sign_in(connection: Connection, cookie: str, user: Token | Person) -> None:
    connection.execute(sign_ins.delete().where(sign_ins.c.ends_at <= timestamp()))
    ends_at = timestamp(datetime.now(UTC) + LIFETIME)
    whose = {"token_id" if isinstance(user, Token) else "person": user.id}
    connection.execute(sign_ins.insert().values(cookie_hash=secret_hash(cookie), ends_at=ends_at, **whose))


def end_sign_in(connection: Connection, cookie: str) -> None:
    connection.execute(sign_ins.delete().where(sign_ins.c.cookie_hash == secret_hash(cookie)))


def end_sign_ins_of(connection: Connection, person: Person) -> None:
    connection.execute(sign_ins.delete().where(sign_ins.c.person == person.id))


def signed_in(connection: Connection, cookie: str) -> Token | Person | None:
    current = select(sign_ins).where(sign_ins.c.cookie_hash == secret_hash(cookie), sign_ins.c.ends_at > timestamp())
    row = connection.execute(current).first()
    if row is None:
        return None
    if row.person is not None:
        person = get_person(connection, row.person)
        note_requester(person.name, person=person.id)
        return person
    token = get_token(connection, row.token_id)
    note_requester(token.name, token_id=token.id)
    return token if token.state == "valid" else None
