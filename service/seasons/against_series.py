"""What the series has to say of a survey or a limit: where it disagrees, and what is far outside its history."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sqlalchemy import Connection

from omp_rules.engine.graph import STAGES, Limits, Stage
from omp_rules.quantities import limit_words
from omp_rules.series_table import NO_MAY_SURVEY, Value, series_column, year_faults
from omp_rules.units import format_number, format_tonnes
from service.seasons.series import Cells, column_name, same, series_cells, value_words

_JUDGED = ("_biomass_t", "_recruits_billions")
_FEWEST_YEARS = 3
# Assumed. Surveys have CVs of 0.2 to 0.3, so a quarter above the record is about one standard error beyond it.
_ABOVE, _BELOW = 1.25, 0.5


def survey_warnings(connection: Connection, year: int, values: Mapping[str, Value]) -> list[str]:
    """`values` are a survey's, by the names of their cells, and `year` is its calendar year."""
    cells = series_cells(connection)
    said = []
    for name, value in values.items():
        uploaded = cells[year][name].uploaded if name in cells.get(year, {}) else None
        if uploaded is None or uploaded.value is None or same(uploaded.value, value):
            continue
        if name == NO_MAY_SURVEY:
            said.append(f"{uploaded.by} marked {year} as having no May survey, yet this is one.")
        else:
            label, given = series_column(column_name(name, value)).label, value_words(name, uploaded.value)
            said.append(f"The {label} of {year} is {value_words(name, value)} here, but {given} was uploaded.")
    # Values that are given here and values that were uploaded may each be right, and still not fit together.
    kept = {name: cell.uploaded.value for name, cell in cells.get(year, {}).items() if cell.uploaded}
    together = {column_name(name, each): each for name, each in (kept | dict(values)).items() if each is not None}
    said += (
        f"With the values uploaded for {year}, {field} {problem}." for field, problem in year_faults(year, together)
    )
    return [*said, *far_outside(cells, year, values)]


def far_outside(cells: Cells, year: int, values: Mapping[str, Value | None]) -> Iterator[str]:
    """A sentence for each estimate that is far outside those of all the other years."""
    for name, value in values.items():
        if not (name.endswith(_JUDGED) and isinstance(value, int | float)):
            continue
        others = {each: found[name].value for each, found in cells.items() if each != year and name in found}
        history = [(float(other), each) for each, other in others.items() if other is not None]
        if len(history) < _FEWEST_YEARS:
            continue
        above = value > _ABOVE * max(history)[0]
        if above or value < _BELOW * min(history)[0]:
            record, when = max(history) if above else min(history)
            times = f"{format_number(value / record, 2)} times" if record else "above"
            yield (
                f"The {series_column(name).label} of {year}, {value_words(name, value)}, is far outside the series: "
                f"{times} the {'highest' if above else 'lowest'} of its {len(history)} other years "
                f"({value_words(name, record)} in {when}). Check it and its unit."
            )


class UploadedLimit(NamedTuple):
    """`announced` is whether the season has an announcement of its own for that limit and stage."""

    stage: Stage
    name: str
    announced: bool
    said: str


def uploaded_otherwise(connection: Connection, year: int, in_force: Limits) -> Iterator[UploadedLimit]:
    """The limits that were uploaded as set, where the season has another in force at that stage."""
    cells, so_far = series_cells(connection, year).get(year, {}), dict[str, int]()
    for stage in STAGES:
        so_far |= in_force.get(stage, {})
        for name, tonnes in so_far.items():
            column = f"announced_{stage}_{name}"
            cell = cells.get(column)
            if cell and cell.uploaded and cell.uploaded.value not in (None, tonnes):
                said = (
                    f"For {year}, the {stage} {limit_words(name)} was uploaded as "
                    f"{value_words(column, cell.uploaded.value)}, but {format_tonnes(tonnes)} is in force. "
                    "An uploaded limit comes into force only if it is announced."
                )
                yield UploadedLimit(stage, name, cell.posted is not None, said)
