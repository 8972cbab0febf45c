"""The people who have signed in through the provider.

A person is an issuer and a subject. The record calls them by their name of the day and a number that never changes, as
in "Zoë Smit (sign-in 12)". A new row is added whenever the name or the roles differ from the last.
"""

import json
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from service.errors import NotFound
from service.storage.chain import append, events, head
from service.storage.columns import to_json
from service.tokens.names import signed_in_name
from service.tokens.schemas import Person, Role
from service.tokens.tables import people

_PEOPLE = select(people, events.c.at).join_from(people, events, events.c.id == people.c.id).order_by(people.c.id)


class Vouched(NamedTuple):
    """What the provider says of someone, with the roles that this gives them."""

    issuer: str
    subject: str
    name: str
    roles: list[Role]


def list_people(connection: Connection, *where: ColumnElement[bool]) -> list[Person]:
    """Each as they last signed in."""
    found: dict[int, Person] = {}
    for row in connection.execute(_PEOPLE.where(*where)):
        found[row.person] = Person(
            id=row.person,
            name=row.name,
            roles=json.loads(row.roles),
            issuer=row.issuer,
            subject=row.subject,
            first_signed_in_at=found[row.person].first_signed_in_at if row.person in found else row.at,
        )
    return list(found.values())


def get_person(connection: Connection, person_id: int) -> Person:
    found = list_people(connection, people.c.person == person_id)
    if not found:
        raise NotFound(f"There is no sign-in {person_id}. A person gets a number when they first sign in.")
    return found[0]


def person_called(connection: Connection, name: str) -> Person | None:
    """Whom the record means by this name, now or earlier. None for a token's holder."""
    person_id = connection.scalar(select(people.c.person).where(people.c.name == name).limit(1))
    return None if person_id is None else get_person(connection, person_id)


def note_person(connection: Connection, who: Vouched) -> Person | None:
    """Bring the record up to date, inside `Database.write`. A stranger with no role is not recorded."""
    known = next(iter(list_people(connection, people.c.issuer == who.issuer, people.c.subject == who.subject)), None)
    if not (known or who.roles):
        return None
    person_id = known.id if known else head(connection).events + 1
    name = signed_in_name(who.name, person_id)
    if not known or (known.name, known.roles) != (name, who.roles):
        roles = to_json(who.roles)
        append(
            connection, people, name, person=person_id, issuer=who.issuer, subject=who.subject, name=name, roles=roles
        )
    return get_person(connection, person_id)
