"""The series as it stands: for each calendar year, what was uploaded and what was posted, as one."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from sqlalchemy import Connection, select

from omp_rules import May
from omp_rules.fields import FIRST_YEAR
from omp_rules.series_table import NO_MAY_SURVEY, Value, series_column
from omp_rules.units import format_number
from service.seasons.tables import announcements, recommendations, series_entries, withdrawals
from service.storage.chain import events

# A May survey's start is one thing, given as a date or in months.
START, START_MONTHS = "survey_start", "survey_start_months"
NOVEMBER_DATES = {"survey_start": "november_start", "survey_end": "november_end"}
_NOT_OF_THE_SURVEY = ("procedure", "previous", "other_inputs")
_A_SIXTH_OF_A_DAY = 0.005


class Given(NamedTuple):
    """A value, and the event that gave it. None takes an uploaded value back."""

    value: Value | None
    event: int
    by: str
    at: str
    reason: str | None


class Cell(NamedTuple):
    """`overruled` is the posted value that the upload was put in place of, with a reason."""

    uploaded: Given | None = None
    posted: Given | None = None
    overruled: Value | None = None

    @property
    def standing(self) -> Given | None:
        """The later of the two. Recomputing a season posts its values again, and that does not make them later."""
        uploaded, posted = self.uploaded, self.posted
        if uploaded is None or uploaded.value is None or posted is None:
            return posted or (uploaded if uploaded and uploaded.value is not None else None)
        return uploaded if uploaded.event > posted.event or self.overruled == posted.value else posted

    @property
    def value(self) -> Value | None:
        return self.standing.value if self.standing else None

    @property
    def disagrees(self) -> bool:
        """A survey that was posted for a year marked as having none simply ends the mark."""
        uploaded, posted = self.uploaded and self.uploaded.value, self.posted and self.posted.value
        if isinstance(posted, bool):
            return False
        return uploaded is not None and posted is not None and not same(uploaded, posted)


Cells: TypeAlias = dict[int, dict[str, Cell]]


def same(one: Value | None, other: Value | None) -> bool:
    """Equal or, for a start given once as a date and once in months, on the same day."""
    if one is None or other is None or isinstance(one, str) == isinstance(other, str):
        return one == other
    return abs(months_of(one) - months_of(other)) < _A_SIXTH_OF_A_DAY


def months_of(start: Value) -> float:
    return (May.parse({START: start}).months_after_1_may or 0.0) if isinstance(start, str) else start


def cell_name(column: str) -> str:
    return START if column == START_MONTHS else column


def column_name(name: str, value: Value | None) -> str:
    return START_MONTHS if name == START and not isinstance(value, str | None) else name


def series_cells(connection: Connection, year: int | None = None) -> Cells:
    """Of every calendar year in order, or of one."""
    cells: Cells = {}
    entries = select(series_entries, events.c.actor, events.c.at).join_from(series_entries, events)
    entries = entries if year is None else entries.where(series_entries.c.year == year)
    for row in connection.execute(entries.order_by(series_entries.c.id)):
        overruled = json.loads(row.overruled)
        for name, value in json.loads(row.cells).items():
            given = Given(value, row.id, row.actor, row.at, row.reason)
            cells.setdefault(row.year, {})[name] = Cell(given, None, overruled.get(name))
    for of_year, values, row in (*_surveys(connection, year), *_announcements(connection, year)):
        for name, value in values.items():
            if name != NO_MAY_SURVEY or name in cells.get(of_year, {}):
                here = cells.setdefault(of_year, {})
                here[name] = here.get(name, Cell())._replace(posted=Given(value, row.id, row.actor, row.at, row.reason))
    return dict(sorted(cells.items()))


def series_values(connection: Connection, year: int | None = None) -> dict[int, dict[str, Value]]:
    """By calendar year and column. A value that is missing is left out, and so is a year that has none."""
    years = {each: values_of(cells) for each, cells in series_cells(connection, year).items()}
    return {each: values for each, values in years.items() if values}


def values_of(cells: Mapping[str, Cell]) -> dict[str, Value]:
    return {column_name(name, cell.value): cell.value for name, cell in cells.items() if cell.value is not None}


def has_no_may_survey(connection: Connection, year: int) -> bool:
    """Whether a season is marked as having had none."""
    return bool(series_values(connection, year).get(year, {}).get(NO_MAY_SURVEY))


def disagreements(connection: Connection, season: int) -> list[str]:
    """Where the series was given other values than a season's posted surveys and announcements have."""
    return [
        disagreement(year, name, cell)
        for year in (season - 1, season)
        for name, cell in series_cells(connection, year).get(year, {}).items()
        if cell.disagrees and (series_column(name).group == "November survey") == (year < season)
    ]


def disagreement(year: int, name: str, cell: Cell) -> str:
    assert cell.uploaded
    assert cell.posted
    uploaded, posted = (value_words(name, each.value) for each in (cell.uploaded, cell.posted))
    stands = "uploaded" if cell.standing is cell.uploaded else "posted"
    return (
        f"For {year}, the {series_column(name).label} was uploaded as {uploaded} and posted as {posted}. "
        f"The series has the {stands} value, which is the later."
    )


def value_words(name: str, value: Value | None, missing: str = "no value") -> str:
    """A cell's value with its unit."""
    if value is None or isinstance(value, bool | str):
        return missing if value is None else value if isinstance(value, str) else "yes" if value else "no"
    unit = series_column(column_name(name, value)).unit
    return format_number(value, 12) + ("" if unit == "ratio" else f" {unit}")


def survey_cells(posted: Mapping[str, Any], *, november: bool) -> dict[str, Value]:
    """A posted survey's values, by the names of their cells."""
    names = NOVEMBER_DATES if november else {START_MONTHS: START}
    values = {names.get(name, name): value for name, value in posted.items() if name not in _NOT_OF_THE_SURVEY}
    return values if november else values | {NO_MAY_SURVEY: False}


def _surveys(connection: Connection, year: int | None) -> Iterator[tuple[int, dict[str, Value], Any]]:
    """Each survey's newest revision that is not withdrawn, approved or not, if a table could hold its year."""
    first, later = recommendations.alias("first").c, recommendations.alias("later").c
    withdrawal = select(withdrawals.c.id).where(withdrawals.c.withdrawn_id == later.id).scalar_subquery()
    newest = select(later.id).where(later.year == first.year, later.stage == first.stage, withdrawal.is_(None))
    of_years = [] if year is None else [first.year.in_((year, year + 1))]
    ids = select(newest.order_by(later.revision.desc()).limit(1).scalar_subquery(), first.id)
    wanted = connection.scalars(ids.where(first.revision == 1, *of_years)).all()
    columns = (recommendations.c[name] for name in ("id", "year", "stage", "submitted", "reason"))
    query = select(*columns, events.c.actor, events.c.at).join_from(recommendations, events)
    for row in connection.execute(query.where(recommendations.c.id.in_([each for each in wanted if each]))):
        november = row.stage == "initial"
        if (of_year := row.year - november) >= FIRST_YEAR and year in (None, of_year):
            yield of_year, survey_cells(json.loads(row.submitted), november=november), row


def _announcements(connection: Connection, year: int | None) -> Iterator[tuple[int, dict[str, Value], Any]]:
    query = select(announcements, events.c.actor, events.c.at).join_from(announcements, events)
    query = query.where(announcements.c.id.not_in(select(withdrawals.c.withdrawn_id)))
    query = query if year is None else query.where(announcements.c.year == year)
    for row in connection.execute(query.order_by(announcements.c.id)):
        yield row.year, {f"announced_{row.stage}_{name}": each for name, each in json.loads(row.limits).items()}, row
