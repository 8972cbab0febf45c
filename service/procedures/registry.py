"""Finding a procedure by its id, and registering a user's own."""

import json
from functools import lru_cache, partial

from sqlalchemy import Connection, select

from omp_rules import InputError, Procedure, get_procedure
from omp_rules.files.text import decode
from omp_rules.procedures.checks import not_among
from omp_rules.procedures.files import BUILT_IN, parse_procedure
from service.errors import Conflict
from service.procedures.tables import procedures
from service.record.chain import append
from service.seasons.tables import recommendations
from service.storage.columns import to_json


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


def register_procedure(connection: Connection, actor: str, file: bytes) -> tuple[Procedure, bool]:
    """The procedure, and whether it is new. One that no recommendation has used may be replaced."""
    procedure = parse_procedure(file, partial(find_procedure, connection))
    if procedure.id in procedure_ids(connection):
        if find_procedure(connection, procedure.id).version == procedure.version:
            return procedure, False
        used_in = select(recommendations.c.year).where(recommendations.c.procedure_id == procedure.id).limit(1)
        if year := connection.scalar(used_in):
            raise Conflict(f"{procedure.id} was used for {year}, so it never changes. Give this version a new id.")
    content = to_json(procedure.model_dump())
    append(
        connection,
        procedures,
        actor,
        procedure_id=procedure.id,
        version=procedure.version,
        file=decode(file),
        content=content,
    )
    return procedure, True


@lru_cache(maxsize=64)
def _parsed(content: str) -> Procedure:
    return Procedure.parse(json.loads(content))
