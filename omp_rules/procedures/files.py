"""The built-in procedures."""

from functools import cache
from importlib.resources import files

from omp_rules.errors import InputError, not_among
from omp_rules.files.documents import parse_toml
from omp_rules.procedures.model import Note, Procedure

BUILT_IN = ("omp-02", "omp-04", "omp-08-proposed", "omp-13-interim-v3")
# No user has ever had these ids. One that is built in later may already name a user's procedure, and still does there.
RESERVED = BUILT_IN[:4]


@cache
def get_procedure(procedure_id: str) -> Procedure:
    """A built-in procedure."""
    if procedure_id not in BUILT_IN:
        raise InputError(not_among(procedure_id, BUILT_IN, "a known procedure"), "procedure")
    return Procedure.parse(parse_toml((files(__package__) / "data" / f"{procedure_id}.toml").read_bytes()))


def list_procedures() -> list[Procedure]:
    """The built-in procedures, oldest first."""
    return [get_procedure(procedure_id) for procedure_id in BUILT_IN]


def note_text(procedure: Procedure, note: Note) -> str:
    """A built-in procedure's note speaks of that procedure, so in any that is made from it, it is quoted."""
    if procedure.id not in RESERVED:
        for built_in in list_procedures():
            if built_in.id != procedure.id and any(each.text == note.text for each in built_in.notes):
                return f'This procedure is made from {built_in.id}, whose note says: "{note.text}"'
    return note.text
