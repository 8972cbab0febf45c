"""A procedure's values from earlier years, taken from the surveys of the stored seasons."""

import json
from collections.abc import Iterator, Mapping

from sqlalchemy import Connection

from omp_rules.inputs import Calculation
from omp_rules.quantities import INPUTS, Input
from omp_rules.units import format_number
from service.seasons.revisions import newest_revision, procedure_of, stored_json
from service.seasons.schemas import Revision


def stored_earlier(connection: Connection, year: int, wanted: Input) -> float | None:
    """From the newest revision of that season's survey, approved or not, as a request would give it."""
    source = INPUTS[wanted.earlier]
    revision = newest_revision(connection, year - wanted.years, "initial" if source.stage == "initial" else "mid_year")
    if revision is None:
        return None
    if source.symbol == "survey_start":
        return Calculation.parse(revision.inputs).input_values().get(source.symbol)
    section, _, name = source.field.partition(".")
    value: float | None = revision.inputs.get(section, {}).get(name)
    return value


def earlier_comments(
    connection: Connection, year: int, wanted: list[Input], typed: Mapping[str, float]
) -> Iterator[str]:
    """Where each earlier value came from, and any reason to doubt it."""
    for each in wanted:
        given, stored = typed.get(each.request_name), stored_earlier(connection, year, each)
        unit, season = " t" * (each.unit == "kt"), year - each.years
        if given is None and stored is not None:
            yield f"The {each.label}, {format_number(stored, 12)}{unit}, is from the record of the {season} season."
        elif given is not None:
            said = f"The {each.label}, {format_number(given, 12)}{unit}, was given with the survey."
            if stored is not None and stored != given:
                said += f" It differs from the {format_number(stored, 12)}{unit} in the record of the {season} season."
            yield said


def earlier_changed(connection: Connection, revision: Revision) -> bool:
    """Whether a value that a revision took from the record is no longer the record's."""
    if not (used := revision.inputs.get("other_inputs")):
        return False
    typed = json.loads(stored_json(connection, revision.id, "submitted")).get("other_inputs", {})
    return any(
        stored_earlier(connection, revision.year, each) != used[name]
        for each in procedure_of(connection, revision).used_inputs.values()
        if each.earlier and (each.stage == "initial") == (revision.stage == "initial")
        for name in [each.request_name]
        if name in used and name not in typed
    )
