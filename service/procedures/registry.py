"""Finding a procedure by its id: built in, or registered."""

import json
from functools import lru_cache

from sqlalchemy import Connection, select

from omp_rules import InputError, Procedure, get_procedure
from omp_rules.errors import not_among
from omp_rules.procedures.files import BUILT_IN
from service.procedures.tables import procedures


def procedure_ids(connection: Connection) -> list[str]:
    return [*BUILT_IN, *sorted(connection.scalars(select(procedures.c.procedure_id).distinct()))]


def find_procedure(connection: Connection, procedure_id: str) -> Procedure:
    """A built-in procedure, or the newest version of a registered one."""
    if procedure_id in BUILT_IN:
        return get_procedure(procedure_id)
    known = procedure_ids(connection)
    if procedure_id not in known:
        raise InputError(not_among(procedure_id, known, "a known procedure"), "procedure")
    versions = select(procedures.c.content).where(procedures.c.procedure_id == procedure_id)
    return _parsed(connection.scalars(versions.order_by(procedures.c.id.desc()).limit(1)).one())


@lru_cache(maxsize=64)
def _parsed(content: str) -> Procedure:
    return Procedure.parse(json.loads(content))
