"""Values going into the series. It makes no advice, but marks advice that took a value which has changed."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from sqlalchemy import Connection

from omp_rules.errors import Fault, InputError
from omp_rules.series_table import NO_MAY_SURVEY, SeriesTable, Value, read_series, year_faults
from service.errors import Conflict
from service.procedures.registry import find_procedure, registered_ids
from service.seasons.against_series import far_outside
from service.seasons.series import (
    Cell,
    Cells,
    cell_name,
    column_name,
    same,
    series_cells,
    series_values,
    value_words,
    values_of,
)
from service.seasons.staleness import mark_outdated
from service.seasons.tables import series_entries
from service.series.reading import plain
from service.series.schemas import CellChange, SeriesUpload
from service.storage.chain import append
from service.storage.columns import to_json
from service.storage.database import Database

# By calendar year and column. None deletes a value.
Offered: TypeAlias = Mapping[int, Mapping[str, Value | None]]
_MOST_NAMED = 5


def own_limits(connection: Connection) -> list[str]:
    return [name for each in registered_ids(connection) for name in find_procedure(connection, each).limit_names]


def read_upload(
    database: Database, content: bytes, columns: Mapping[str, str], sheet: str | None, *, confirm_unusual: bool
) -> SeriesTable:
    with database.read() as connection:
        limits, accepted = own_limits(connection), series_values(connection)
    return read_series(
        content, own_limits=limits, columns=columns, sheet=sheet, confirm_unusual=confirm_unusual, accepted=accepted
    )


def take(database: Database, actor: str, table: SeriesTable, reason: str | None, *, dry_run: bool) -> SeriesUpload:
    """Store a table or, in a dry run, say what that would do."""
    with database.read() if dry_run else database.write() as connection:
        done = preview(connection, table.years) if dry_run else store(connection, actor, table.years, reason)
    return done.model_copy(update={"table": table.report})


def preview(connection: Connection, offered: Offered) -> SeriesUpload:
    """What storing would add and change."""
    return _compared(series_cells(connection), offered)


def store(connection: Connection, actor: str, offered: Offered, reason: str | None) -> SeriesUpload:
    """All of it or nothing, inside `Database.write`."""
    cells = series_cells(connection)
    upload = _compared(cells, offered)
    if upload.changed and reason is None:
        named = "; ".join(map(_in_words, upload.changed[:_MOST_NAMED])) + "; and more" * (
            len(upload.changed) > _MOST_NAMED
        )
        raise Conflict(f"This would change the series, which needs a reason: {named}.")
    moved = [*upload.added, *upload.changed]
    entries = {year: dict(_entered(cells.get(year, {}), values, reason)) for year, values in offered.items()}
    # With nothing new, a reason may still settle a disagreement, by giving the posted value in place of the upload.
    settles = any(cells.get(year, {}).get(name, Cell()).disagrees for year in entries for name in entries[year])
    if not (moved or settles):
        return upload
    for year, values in entries.items():
        posted = {name: cell.posted.value for name, cell in cells.get(year, {}).items() if cell.posted}
        if values:
            overruled = {name: posted[name] for name in values if name in posted}
            append(
                connection,
                series_entries,
                actor,
                year=year,
                cells=to_json(values),
                overruled=to_json(overruled),
                reason=reason,
            )
    if moved:
        first, last = (each(change.year for change in moved) for each in (min, max))
        years = str(first) if first == last else f"{first} to {last}"
        mark_outdated(connection, actor, first, f"The series was changed for {years}.")
    return upload.model_copy(update={"stored": True})


def _entered(
    cells: Mapping[str, Cell], values: Mapping[str, Value | None], reason: str | None
) -> Iterator[tuple[str, Value | None]]:
    """What to record. A posted value is not copied, or it would outlive its withdrawal in a table sent back."""
    for column, value in values.items():
        cell = cells.get(cell_name(column), Cell())
        uploaded = cell.uploaded and cell.uploaded.value
        moves = uploaded is not None if value is None else not same(value, cell.value)
        if moves or (reason is not None and _settles(cell, value)):
            yield cell_name(column), value


def _settles(cell: Cell, value: Value | None) -> bool:
    """Whether it leaves the series as it stands, and puts the posted value in place of another that was uploaded."""
    return cell.disagrees and cell.standing is cell.posted and same(value, cell.value)


def _compared(cells: Cells, offered: Offered) -> SeriesUpload:
    upload = SeriesUpload(stored=False, added=[], changed=[], unchanged=0, warnings=[])
    faults: list[Fault] = []
    for year, values in offered.items():
        here = cells.get(year, {})
        after = {name: cell.value for name, cell in here.items()}
        new = {}
        for column, value in values.items():
            name, cell = cell_name(column), here.get(cell_name(column), Cell())
            if value is None and cell.posted and not (cell.uploaded and cell.uploaded.value is not None):
                faults.append(Fault(f"{year}, {column}", "was posted, so correct or withdraw that instead"))
            elif same(value, cell.value) or (name == NO_MAY_SURVEY and not (value or cell.value)):
                upload.unchanged += 1
                if cell.uploaded and _settles(cell, value):
                    upload.warnings.append(
                        f"The {column} of {year} is as it was posted, {value_words(name, value)}. With a reason, that "
                        f"replaces the {value_words(name, cell.uploaded.value)} uploaded before, and ends their "
                        "disagreement."
                    )
            else:
                posted = bool(cell.posted and value is not None and not same(value, cell.posted.value))
                before = cell.uploaded.value if value is None and cell.uploaded else cell.value
                change = CellChange(year=year, column=column, before=plain(before), after=plain(value), posted=posted)
                (upload.added if before is None else upload.changed).append(change)
                new[name] = value if value is not None else cell.posted and cell.posted.value
        if new:
            faults += _together(year, here, after | new)
            upload.warnings += far_outside(cells, year, new)
    if faults:
        raise InputError.of(faults)
    upload.warnings += (
        f"The {each.column} of {each.year} was posted with another value. Advice keeps the posted one until that is "
        "corrected, and the series shows the disagreement."
        for each in upload.changed
        if each.posted
    )
    return upload


def _together(year: int, before: Mapping[str, Cell], after: Mapping[str, Value | None]) -> Iterator[Fault]:
    """What would be wrong with a year, that is not already."""
    known = set(year_faults(year, values_of(before)))
    for fault in year_faults(year, {column_name(name, each): each for name, each in after.items() if each is not None}):
        if fault not in known:
            yield Fault(f"{year}, {fault.field}", f"with the values already in the series, it {fault.message}")


def _in_words(change: CellChange) -> str:
    before, after = (value_words(change.column, each) for each in (change.before, change.after))
    return f"{change.column} of {change.year}, from {before} to {after}"
