"""A procedure from a user's file."""

from collections.abc import Callable
from os import PathLike

from omp_rules.authoring.examples import missed_examples
from omp_rules.authoring.extending import completed
from omp_rules.errors import InputError
from omp_rules.files.documents import parse_toml, read_file
from omp_rules.procedures.files import RESERVED, get_procedure
from omp_rules.procedures.model import Procedure


def load_procedure(path: str | PathLike[str], find: Callable[[str], Procedure] = get_procedure) -> Procedure:
    """The procedure in a TOML file. `find` gives the procedure that it extends, from its id."""
    return parse_procedure(read_file(path), find)


def parse_procedure(content: bytes, find: Callable[[str], Procedure] = get_procedure) -> Procedure:
    """The procedure in a TOML file's content, which must meet its own examples."""
    procedure = parse_untried(content, find)
    if missed := list(missed_examples(procedure)):
        raise InputError.of(missed)
    return procedure


def parse_untried(content: bytes, find: Callable[[str], Procedure] = get_procedure) -> Procedure:
    """As `parse_procedure`, without running the examples."""
    data = parse_toml(content)
    extends, parent = data.get("extends"), None
    if extends is not None and extends == data.get("id"):
        raise InputError("a procedure cannot extend itself; give this one a new id", "extends")
    if data.get("id") in RESERVED:
        raise InputError(f"{data['id']} is built in and never changes; give this one a new id", "id")
    if isinstance(extends, str):
        try:
            parent = find(extends)
        except InputError as error:
            raise InputError(error.faults[0].message, "extends") from None
    return Procedure.parse(completed(data, parent))
