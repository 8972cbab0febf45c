"""Finding a procedure by its id. Where a user registered an id before a release built it in, it is the user's."""

import json
from functools import lru_cache

from sqlalchemy import Connection, select

from omp_rules import InputError, Procedure, get_procedure
from omp_rules.errors import not_among
from omp_rules.procedures.files import BUILT_IN, RESERVED
from service.errors import NotFound
from service.procedures.tables import procedures
from service.storage.database import Database


def registered_ids(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(procedures.c.procedure_id).distinct()))


def procedure_ids(connection: Connection) -> list[str]:
    registered = registered_ids(connection)
    return [*(each for each in BUILT_IN if each not in registered), *registered]


def find_procedure(connection: Connection, procedure_id: str) -> Procedure:
    """The newest version of a registered procedure, or else a built-in one."""
    if procedure_id not in RESERVED and procedure_id in registered_ids(connection):
        versions = select(procedures.c.content).where(procedures.c.procedure_id == procedure_id)
        return _parsed(connection.scalars(versions.order_by(procedures.c.id.desc()).limit(1)).one())
    if procedure_id not in BUILT_IN:
        raise InputError(not_among(procedure_id, procedure_ids(connection), "a known procedure"), "procedure")
    return get_procedure(procedure_id)


def procedure_in(database: Database, procedure_id: str) -> Procedure:
    """As `find_procedure`, but the database is asked only if a user could have registered the id."""
    if procedure_id in RESERVED:
        return get_procedure(procedure_id)
    with database.read() as connection:
        return find_procedure(connection, procedure_id)


def procedure_at(database: Database, procedure_id: str) -> Procedure:
    """The procedure that an address names."""
    try:
        return procedure_in(database, procedure_id)
    except InputError as error:
        raise NotFound(error.faults[0].message) from None


@lru_cache(maxsize=64)
def _parsed(content: str) -> Procedure:
    return Procedure.parse(json.loads(content))
