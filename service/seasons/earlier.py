"""A procedure's values from earlier years, taken from the series."""

import json
from collections.abc import Iterator, Mapping

from sqlalchemy import Connection

from omp_rules.quantities import INPUTS, Input
from omp_rules.series_table import NO_MAY_SURVEY
from omp_rules.units import format_number
from service.seasons.revisions import newest_revision, procedure_of, stored_json
from service.seasons.schemas import Revision
from service.seasons.series import START, START_MONTHS, months_of, series_values


def stored_earlier(connection: Connection, year: int, wanted: Input) -> float | None:
    """From the series, which has each posted survey's newest revision, approved or not. As a request would give it."""
    source, season = INPUTS[wanted.earlier], year - wanted.years
    section, _, name = source.field.partition(".")
    if section == "previous":
        return _previous_tac(connection, season, name)
    of_year = season - (section == "november")
    values = series_values(connection, of_year).get(of_year, {})
    found = values.get(name, values.get(START) if name == START_MONTHS else None)
    return None if found is None else months_of(found) if name == START_MONTHS else float(found)


def _previous_tac(connection: Connection, season: int, name: str) -> float | None:
    """What a season started from or, for one that is not stored, the TAC announced for the year before."""
    revision = newest_revision(connection, season, "initial")
    if revision and (used := revision.inputs.get("previous", {}).get(name)) is not None:
        return float(used)
    return announced_in_series(connection, season - 1, name)


def announced_in_series(connection: Connection, year: int, limit: str) -> float | None:
    """A year's revised TAC. An initial one serves only if the year is known to have had no May survey."""
    values = series_values(connection, year).get(year, {})
    initial = values.get(f"announced_initial_{limit}") if values.get(NO_MAY_SURVEY) else None
    found = values.get(f"announced_revised_{limit}", initial)
    return None if found is None else float(found)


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
