"""Adding a procedure to the record."""

from functools import partial

from sqlalchemy import Connection, select

from omp_rules import InputError, Procedure
from omp_rules.authoring.reading import parse_procedure
from omp_rules.files.text import decode
from omp_rules.procedures.files import BUILT_IN
from service.errors import Conflict
from service.procedures.registry import find_procedure, procedure_in, registered_ids
from service.procedures.tables import procedures
from service.seasons.tables import recommendations
from service.storage.chain import append
from service.storage.columns import to_json
from service.storage.database import Database


def register_procedure(database: Database, actor: str, file: bytes) -> tuple[Procedure, bool]:
    """The procedure, and whether it is new. One that no recommendation has used may be replaced."""
    parents: dict[str, Procedure] = {}
    # Read before the lock is taken, so that a large file holds up no other writer.
    procedure = parse_procedure(file, lambda name: parents.setdefault(name, procedure_in(database, name)))
    with database.write() as connection:
        if any(find_procedure(connection, name).version != each.version for name, each in parents.items()):
            procedure = parse_procedure(file, partial(find_procedure, connection))  # Its parent was just replaced.
        return procedure, _add(connection, actor, procedure, file)


def _add(connection: Connection, actor: str, procedure: Procedure, file: bytes) -> bool:
    if procedure.id in registered_ids(connection):
        if find_procedure(connection, procedure.id).version == procedure.version:
            return False
        used_in = select(recommendations.c.year).where(recommendations.c.procedure_id == procedure.id).limit(1)
        if year := connection.scalar(used_in):
            raise Conflict(f"{procedure.id} was used for {year}, so it never changes. Give this version a new id.")
    elif procedure.id in BUILT_IN:
        raise InputError(f"{procedure.id} is built in and never changes; give this one a new id", "id")
    append(
        connection,
        procedures,
        actor,
        procedure_id=procedure.id,
        version=procedure.version,
        file=decode(file),
        content=to_json(procedure.content),
    )
    return True
