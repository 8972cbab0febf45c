"""Procedure files: the built-in ones, and a user's own, which may extend another."""

from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from os import PathLike
from typing import Any

from omp_rules.errors import InputError, not_among
from omp_rules.files.documents import parse_toml, read_file
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import PARAMETERS

BUILT_IN = ("omp-02", "omp-04", "omp-08-proposed", "omp-13-interim-v3")
# No user has ever had these ids. One that is built in later may already name a user's procedure, and still does there.
RESERVED = BUILT_IN[:4]
_SECTIONS = ("parameters", "readings", "equations", "risk_limits")


@cache
def get_procedure(procedure_id: str) -> Procedure:
    """A built-in procedure."""
    if procedure_id not in BUILT_IN:
        raise InputError(not_among(procedure_id, BUILT_IN, "a known procedure"), "procedure")
    return Procedure.parse(parse_toml((files(__package__) / "data" / f"{procedure_id}.toml").read_bytes()))


def list_procedures() -> list[Procedure]:
    """The built-in procedures, oldest first."""
    return [get_procedure(procedure_id) for procedure_id in BUILT_IN]


def load_procedure(path: str | PathLike[str], find: Callable[[str], Procedure] = get_procedure) -> Procedure:
    """The procedure in a TOML file. `find` gives the procedure that it extends, from its id."""
    return parse_procedure(read_file(path), find)


def parse_procedure(content: bytes, find: Callable[[str], Procedure] = get_procedure) -> Procedure:
    """The procedure in a TOML file's content. `find` gives the procedure that it extends, from its id."""
    data = parse_toml(content)
    extends = data.get("extends")
    if extends is not None and extends == data.get("id"):
        raise InputError("a procedure cannot extend itself; give this one a new id", "extends")
    if data.get("id") in RESERVED:
        raise InputError(f"{data['id']} is built in and never changes; give this one a new id", "id")
    if not isinstance(extends, str):
        return Procedure.parse(data)
    try:
        parent = find(extends)
    except InputError as error:
        raise InputError(error.faults[0].message, "extends") from None
    return Procedure.parse(_extended(parent, data))


def _extended(parent: Procedure, data: dict[str, Any]) -> dict[str, Any]:
    inherited = parent.model_dump(mode="json")
    without = data.pop("without", [])
    if not isinstance(without, list) or not all(isinstance(name, str) for name in without):
        raise InputError("must be a list of names", "without")
    removable = [*parent.parameters, *parent.readings, *parent.equations]
    for name in without:
        if name not in removable:
            raise InputError(not_among(name, removable, f"a part of {parent.id}"), "without")
    for section in _SECTIONS:
        given = data.get(section, {})
        if not isinstance(given, dict):
            raise InputError("must be a table", section)
        data[section] = {name: _carried(entry) for name, entry in inherited[section].items() if name not in without}
        data[section] |= {name: _completed(section, name, entry) for name, entry in given.items()}
    notes = data.get("notes", [])
    if isinstance(notes, list):
        data["notes"] = [*inherited["notes"], *(_completed("notes", str(at), note) for at, note in enumerate(notes))]
    return data


def _carried(entry: Mapping[str, Any]) -> dict[str, Any]:
    """What a paper gives for one procedure, it does not give for another that extends it."""
    return {**entry, "basis": "carried_over" if entry["basis"] == "published" else entry["basis"]}


def _completed(section: str, name: str, entry: Any) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise InputError('must be a table with a source, such as { value = 0.1, source = "..." }', f"{section}.{name}")
    defaults = {"basis": "assumed"}
    if section == "parameters":
        defaults["unit"] = PARAMETERS[name].unit if name in PARAMETERS else "unknown"
    elif section == "risk_limits":
        defaults["unit"] = "share"
    return defaults | entry
