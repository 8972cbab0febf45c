"""The series, read for showing."""

import json
from typing import Any

from sqlalchemy import Connection, select

from omp_rules.files.writing import csv_text
from omp_rules.series_table import SERIES_COLUMNS, Value
from service.errors import NotFound
from service.seasons.series import Given, column_name, disagreement, series_cells, values_of
from service.seasons.tables import series_entries
from service.series.schemas import Disagreement, Entry, Series, SeriesYear, Source
from service.storage.chain import events


def plain(value: Any) -> Any:
    """A whole number without its decimal point."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _source(given: Given) -> Source:
    return Source(value=plain(given.value), id=given.event, by=given.by, at=given.at, reason=given.reason)


def columns_of(years: list[dict[str, int | Value]]) -> list[str]:
    """Those that have a value, in the usual order."""
    present = {name for values in years for name in values} - {"year"}
    return [name for name in SERIES_COLUMNS if name in present] + sorted(present - SERIES_COLUMNS.keys())


def get_series(connection: Connection) -> Series:
    cells = series_cells(connection)
    years = []
    for year, found in cells.items():
        if values := values_of(found):
            years.append({"year": year, **{name: plain(values[name]) for name in columns_of([dict(values)])}})
    disagreements = [
        Disagreement(
            year=year,
            column=column_name(name, cell.value),
            uploaded=_source(cell.uploaded),
            posted=_source(cell.posted),
            message=disagreement(year, name, cell),
        )
        for year, found in cells.items()
        for name, cell in found.items()
        if cell.uploaded and cell.posted and cell.disagrees
    ]
    return Series(years=years, disagreements=disagreements)


def series_csv(series: Series) -> str:
    """With every usual column, so that an empty series gives a template."""
    header = list(dict.fromkeys(["year", *SERIES_COLUMNS, *columns_of(series.years)]))
    rows = ([_cell(values.get(name)) for name in header] for values in series.years)
    return csv_text(header, rows)


def _cell(value: object) -> object:
    return str(value).upper() if isinstance(value, bool) else value


def get_year(connection: Connection, year: int) -> SeriesYear:
    cells = series_cells(connection, year).get(year)
    if not cells:
        raise NotFound(f"The series has nothing for {year}.")
    query = select(series_entries, events.c.actor, events.c.at).join_from(series_entries, events)
    given = [
        (name, Given(value, row.id, row.actor, row.at, row.reason), False)
        for row in connection.execute(query.where(series_entries.c.year == year))
        for name, value in json.loads(row.cells).items()
    ]
    given += [(name, cell.posted, True) for name, cell in cells.items() if cell.posted]
    entries = [
        Entry(
            **_source(each).model_dump(),
            column=column_name(name, each.value),
            posted=posted,
            stands=cells[name].standing == each,
        )
        for name, each, posted in sorted(given, key=lambda entry: entry[1].event)
    ]
    return SeriesYear(year=year, entries=entries)
