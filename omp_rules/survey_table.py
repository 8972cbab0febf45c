"""A table of surveys, a row for each calendar year, replayed season by season."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from os import PathLike
from typing import Any, TypeVar

from omp_rules.advice import advise
from omp_rules.errors import InputError
from omp_rules.fields import FIRST_YEAR, LAST_YEAR, Strict
from omp_rules.files.documents import read_file
from omp_rules.files.tables import Row, Table, read_table
from omp_rules.inputs import Calculation, May, November, Previous, refuse_slips
from omp_rules.procedures.files import get_procedure
from omp_rules.procedures.model import Procedure
from omp_rules.result import Result

_Survey = TypeVar("_Survey", bound=Strict)
_REQUIRED = ("year", *November.model_fields)


def replay(
    table: str | PathLike[str] | bytes,
    procedure: str | Procedure,
    *,
    previous: Previous | Mapping[str, Any],
    confirm_unusual: bool = False,
) -> list[Result]:
    """Every season of a survey table (a CSV, TSV or xlsx file, or its content), each feeding the next.

    `previous` holds the TACs of the season before the first, which is the year of the table's first row.
    """
    procedure = get_procedure(procedure) if isinstance(procedure, str) else procedure
    previous = Previous.parse(previous)
    refuse_slips({"previous": previous.model_dump(), "confirm_unusual": confirm_unusual})
    content = table if isinstance(table, bytes) else read_file(table)
    results: list[Result] = []
    for year, november, may in _seasons(read_table(content, (*_REQUIRED, *May.model_fields)), confirm_unusual):
        result = advise(
            procedure,
            Calculation.of_accepted(procedure=procedure.id, year=year, november=november, previous=previous, may=may),
        )
        if results and "revised" not in results[-1].limits:
            said = f"The table has no May survey for {year - 1}, so the previous TACs are that season's initial ones."
            result = replace(result, comments=[*result.comments, said])
        results.append(result)
        in_force = result.limits.get("revised", result.limits["initial"])
        previous = Previous(sardine_tac_t=in_force["sardine_tac_t"], anchovy_tac_t=in_force["anchovy_tac_t"])
    return results


def _seasons(table: Table, confirm_unusual: bool) -> Iterator[tuple[int, November, May | None]]:
    for column in _REQUIRED:
        if column not in table.columns:
            raise InputError("is missing from the header", f"column {column}")
    if not any(column in table.columns for column in May.model_fields):
        for heading in table.ignored:
            if "recruit" in heading.lower():
                raise InputError(
                    f"is not known; the May columns are {', '.join(May.model_fields)}", f"column {heading}"
                )
    rows = _by_year(table)
    for year, row in rows.items():
        november = _survey(row, November, confirm_unusual)
        following = rows.get(year + 1)
        if november is None:
            if following or len(rows) == 1:
                raise row.error("sardine_biomass_t", f"is empty, and season {year + 1} needs this November survey")
            return
        may = _survey(following, May, confirm_unusual) if following else None
        if following and may:
            try:
                may.check_season(year + 1)
            except InputError as error:
                raise following.error(*error.faults[0]) from None
        yield year + 1, november, may


def _by_year(table: Table) -> dict[int, Row]:
    rows: dict[int, Row] = {}
    for row in table.rows:
        number = row.number("year")
        if number is None:
            raise row.error("year", "is empty")
        if not (number.is_integer() and FIRST_YEAR <= number < LAST_YEAR):
            raise row.error("year", f"{number:g} is not a year with four digits")
        if int(number) in rows:
            raise row.error("year", f"{number:g} is given twice: here and in row {rows[int(number)].line}")
        rows[int(number)] = row
    if not rows:
        raise InputError("the table has a header but no rows")
    for earlier, later in pairwise(sorted(rows)):
        if later != earlier + 1:
            raise rows[later].error("year", f"{earlier + 1} is missing: the table goes from {earlier} to {later}")
    return dict(sorted(rows.items()))


def _survey(row: Row, kind: type[_Survey], confirm_unusual: bool) -> _Survey | None:
    """A row's November or May survey, or None if all its cells are empty."""
    cells = {name: row.date(name) if name == "survey_start" else row.number(name) for name in kind.model_fields}
    given = {name: value for name, value in cells.items() if value is not None}
    if not given:
        return None
    try:
        refuse_slips({**given, "confirm_unusual": confirm_unusual})
        return kind.parse(given)
    except InputError as error:
        raise InputError.of(row.error(*fault).faults[0] for fault in error.faults) from None
