"""Whether two names in the record are one person's.

Only an admin can say which sign-in belongs to a token's holder. A name or an e-mail address from the provider never
does, since its owner may be able to edit it. Until an admin has said, the two may be one person.
"""

from typing import NamedTuple

from sqlalchemy import Connection, select

from service.storage.chain import append, events
from service.tokens.names import same_person
from service.tokens.people import get_person, list_people, person_called
from service.tokens.schemas import Person, Tie
from service.tokens.tables import ties

_TIES = (
    select(ties, events.c.actor.label("tied_by"), events.c.at.label("tied_at"))
    .join_from(ties, events, events.c.id == ties.c.id)
    .order_by(ties.c.id)
)


class Likeness(NamedTuple):
    """`doubt` says why it cannot be told, and what would settle it."""

    same: bool = False
    doubt: str = ""


def _ties_of(connection: Connection, holder: str) -> list[Tie]:
    """Oldest first."""
    return [Tie(**row._mapping) for row in connection.execute(_TIES) if same_person(row.holder, holder)]


def tie_in_force(connection: Connection, holder: str) -> Tie | None:
    """For every token of that name."""
    return next(reversed(_ties_of(connection, holder)), None)


def tie(connection: Connection, actor: str, holder: str, person_id: int | None) -> Tie:
    """Inside `Database.write`. None says that the holder is none of the people who have signed in so far."""
    if person_id is not None:
        get_person(connection, person_id)
    last = tie_in_force(connection, holder)
    lapsed = last and last.person is None and any(each.id > last.id for each in list_people(connection))
    if not last or last.person != person_id or lapsed:
        append(connection, ties, actor, holder=holder, person=person_id)
    return _ties_of(connection, holder)[-1]


def likeness(connection: Connection, first: str, second: str, since: int) -> Likeness:
    """Any tie that has been in force since the event `since` counts, so that changing it frees nobody's own work."""
    one, other = person_called(connection, first), person_called(connection, second)
    if _sign_ins(connection, first, one, since) & _sign_ins(connection, second, other, since):
        return Likeness(same=True)
    if one and other:
        return _across_providers(one, other)
    if person := one or other:
        return _holder_and_person(connection, second if one else first, person)
    return Likeness(same_person(first, second))


def _sign_ins(connection: Connection, name: str, person: Person | None, since: int) -> set[int]:
    if person:
        return {person.id}
    made = _ties_of(connection, name)
    in_force = [each for each in made if each.id < since][-1:] + [each for each in made if each.id > since]
    return {each.person for each in in_force if each.person is not None}


def _across_providers(one: Person, other: Person) -> Likeness:
    if one.issuer == other.issuer:
        return Likeness()
    return Likeness(doubt=f"{one.name} and {other.name} come from different providers, so they may be one person.")


def _holder_and_person(connection: Connection, holder: str, person: Person) -> Likeness:
    last = tie_in_force(connection, holder)
    if last and last.person is not None:
        return _across_providers(get_person(connection, last.person), person)
    if last and person.id < last.id:
        return Likeness()
    return Likeness(
        doubt=f"{person.name} may be the holder of the token “{holder}”. "
        "An admin must first say whose that token is, with `omp token tie`."
    )
