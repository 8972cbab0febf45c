"""The series of surveys and catches as a table: a row for each calendar year, in which any cell may be empty."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import NamedTuple, TypeAlias

from omp_rules.engine.graph import SPECIES, STAGES
from omp_rules.errors import Fault, InputError, quoted
from omp_rules.files.tables import Row, TableReport, read_table
from omp_rules.files.tables.years import by_year
from omp_rules.inputs import May, November, check_november_dates, refuse_unconfirmed, slip
from omp_rules.quantities import INPUTS, LIMITS, limit_label
from omp_rules.units import format_number

# A date is text, as in JSON.
Value: TypeAlias = float | bool | str
NO_MAY_SURVEY = "no_may_survey"
DELETE = "delete"
_YES, _NO = ("1", "1.0", "true", "yes"), ("0", "0.0", "false", "no")
_DATES = ("november_start", "november_end")
_STARTS = {"survey_start", "survey_start_months"}
_LARGEST = 1e15
_LEAST_CATCH_T, _HEAVIEST_G = 1000, 100


class SeriesColumn(NamedTuple):
    """`unit` may also be `date` or `yes or no`. `group` is the table that shows the column."""

    label: str
    unit: str
    group: str


def _of_survey(section: str, group: str) -> dict[str, SeriesColumn]:
    inputs = (each for each in INPUTS.values() if each.field.startswith(section))
    return {each.request_name: SeriesColumn(each.label, each.unit.removeprefix("k"), group) for each in inputs}


_NOVEMBER, _MAY, _LANDINGS, _OTHER = "November survey", "May survey", "Landings", "Weights and egg surveys"
SERIES_COLUMNS = {
    **_of_survey("november.", _NOVEMBER),
    "november_start": SeriesColumn("first day of the November survey", "date", _NOVEMBER),
    "november_end": SeriesColumn("last day of the November survey", "date", _NOVEMBER),
    NO_MAY_SURVEY: SeriesColumn("no May survey", "yes or no", _MAY),
    "survey_start": SeriesColumn("start of the recruit survey", "date", _MAY),
    **_of_survey("may.", _MAY),
    **{f"{species}_catch_t": SeriesColumn(f"{species} landings", "t", _LANDINGS) for species in SPECIES},
    "sardine_bycatch_t": SeriesColumn("juvenile part of the sardine landings", "t", _LANDINGS),
    **{
        f"anchovy_catch_age{a}_billions": SeriesColumn(f"anchovy landed at age {a}", "billion", _LANDINGS)
        for a in (0, 1)
    },
    **{f"anchovy_weight{a}_g": SeriesColumn(f"November anchovy weight at age {a}", "g", _OTHER) for a in (1, 2)},
    "anchovy_egg_biomass_t": SeriesColumn("anchovy biomass from eggs", "t", _OTHER),
    "anchovy_egg_biomass_cv": SeriesColumn("CV of the anchovy biomass from eggs", "ratio", _OTHER),
}
# What only a survey gives. Landings are known in a year without one.
OF_A_MAY_SURVEY = (
    *(f"{each}_recruits_billions" for each in SPECIES),
    "survey_start",
    "survey_ratio",
    "survey_start_months",
)


def series_column(name: str) -> SeriesColumn:
    """One of `SERIES_COLUMNS`, or a limit as it was announced."""
    if name in SERIES_COLUMNS:
        return SERIES_COLUMNS[name]
    _, stage, limit = name.split("_", 2)
    return SeriesColumn(f"{limit_label(limit)}, {stage}, as announced", "t", "Announced limits")


def series_units(own_limits: Collection[str] = ()) -> dict[str, str]:
    """Every column that a table may have. `own_limits` are those of users' procedures."""
    announced = (f"announced_{stage}_{limit}" for stage in STAGES for limit in (*LIMITS, *own_limits))
    return {"year": "", **{name: series_column(name).unit for name in (*SERIES_COLUMNS, *announced)}}


class SeriesTable(NamedTuple):
    """An empty cell is left out of `years`, and one that says `delete` is None."""

    years: dict[int, dict[str, Value | None]]
    report: TableReport


def read_series(
    content: bytes,
    *,
    own_limits: Collection[str] = (),
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    confirm_unusual: bool = False,
    accepted: Mapping[int, Mapping[str, Value]] | None = None,
) -> SeriesTable:
    """All the faults of its cells are named at once. A value that is `accepted` already needs no confirming again."""
    table = read_table(content, series_units(own_limits), columns=columns, sheet=sheet)
    if "year" not in table.columns:
        raise InputError(f"is missing from the header{table.hint('year')}", "column year")
    if len(table.columns) == 1:
        hints = "".join(table.hint(each.near) for each in table.unread if each.near)
        raise InputError(f"the table has no column of the series but year; map your headings to ours{hints[:1000]}")
    years: dict[int, dict[str, Value | None]] = {}
    faults: list[Fault] = []
    unusual: list[Fault] = []
    for year, row in by_year(table).items():
        values = years[year] = {}
        for name in (name for name in table.columns if name != "year" and row.cell(name) is not None):
            try:
                values[name] = _value(row, name)
            except InputError as error:
                faults += error.faults
        given = {name: value for name, value in values.items() if value is not None}
        # The start is one value in two forms, so giving one replaces the other, and leaves nothing to delete.
        for name in _STARTS - given.keys() if _STARTS & given.keys() else ():
            values.pop(name, None)
        faults += (row.error(*fault).faults[0] for fault in year_faults(year, given))
        new = {name: value for name, value in given.items() if value != (accepted or {}).get(year, {}).get(name)}
        unusual += (row.error(*fault).faults[0] for fault in _slips(new))
    if faults:
        raise InputError.of(faults)
    refuse_unconfirmed([] if confirm_unusual else unusual)
    return SeriesTable(years, table.report())


def _value(row: Row, name: str) -> Value | None:
    word, unit = str(row.cell(name)).lower(), series_column(name).unit
    if word == DELETE:
        return None
    if unit == "date":
        return str(row.date(name))
    if unit == "yes or no":
        if word not in (*_YES, *_NO):
            raise row.error(name, f"{quoted(str(row.cell(name)))} is neither TRUE nor FALSE")
        return word in _YES
    number = row.number(name)
    assert number is not None
    if not 0 <= number < _LARGEST:
        raise row.error(
            name, f"must be 0 or more, not {number:g}; for no value, leave it empty" if number < 0 else "is too large"
        )
    if name.startswith("announced_") and not number.is_integer():
        raise row.error(name, f"must be in whole tonnes, not {number:.15g}")
    return number + 0.0


def year_faults(year: int, values: Mapping[str, Value]) -> Iterator[Fault]:
    """What is wrong among one year's values, by column."""
    for kind in (November, May):
        try:
            survey = kind.parse({name: value for name, value in values.items() if name in kind.model_fields})
            if isinstance(survey, May):
                survey.check_season(year)
            else:
                days = (date.fromisoformat(str(values[name])) if name in values else None for name in _DATES)
                check_november_dates(year, *days, fields=_DATES)
        except InputError as error:
            yield from error.faults
    if float(values.get("sardine_bycatch_t", 0)) > float(values.get("sardine_catch_t", _LARGEST)):
        yield Fault("sardine_bycatch_t", "is more than sardine_catch_t, of which it is a part")
    surveyed = [name for name in OF_A_MAY_SURVEY if name in values]
    if values.get(NO_MAY_SURVEY) and surveyed:
        yield Fault(NO_MAY_SURVEY, f"is true, but the year has {surveyed[0]}")


def _slips(values: Mapping[str, Value]) -> Iterator[Fault]:
    for name, value in values.items():
        if not isinstance(value, float):
            continue
        if name.endswith("_catch_t") and 0 < value < _LEAST_CATCH_T:
            yield Fault(name, f"{format_number(value, 9)} t looks like thousands of tonnes, where tonnes are wanted")
        elif name.endswith("_g") and not 1 <= value <= _HEAVIEST_G:
            yield Fault(name, f"{format_number(value)} does not look like an anchovy's weight in grams")
        elif suspicion := slip(name, value):
            yield Fault(name, suspicion)
