"""A table of surveys, a row for each calendar year, replayed season by season."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from os import PathLike
from typing import Any

from omp_rules.advice import advise
from omp_rules.comments.writing import as_usual
from omp_rules.engine.graph import SPECIES
from omp_rules.errors import Fault, InputError
from omp_rules.files.documents import read_file
from omp_rules.files.tables import Row, Table, TableReport, read_table
from omp_rules.files.tables.columns import UNKNOWN
from omp_rules.files.tables.years import by_year
from omp_rules.inputs import Calculation, May, November, Previous, other_slips, refuse_slips, refuse_unconfirmed
from omp_rules.needs import missing, other_faults
from omp_rules.procedures.files import get_procedure
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import INPUTS, Input, species_tac
from omp_rules.result import Result
from omp_rules.series_table import series_units

# Landings are known in a year with no May survey too.
_LANDINGS = ("recruit_catch", "adult_catch", "commercial_ratio")


class Seasons(list[Result]):
    """A replay's results, in order. `table` says how the file was read, and what in it was passed over."""

    table: TableReport


def replay(
    table: str | PathLike[str] | bytes,
    procedure: str | Procedure,
    *,
    previous: Previous | Mapping[str, Any] | None = None,
    confirm_unusual: bool = False,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Seasons:
    """Every season of a survey table (a text file or a workbook, or its content), each feeding the next.

    `previous` holds the TACs of the season before the first, which is the year of the table's first row. A procedure
    that looks further back starts at the first season for which the table has its earlier values. `columns` maps
    the file's own headings to ours, and `sheet` picks one of a workbook's.
    """
    procedure = get_procedure(procedure) if isinstance(procedure, str) else procedure
    previous = Previous.parse(previous or {})
    refuse_slips({"previous": previous.model_dump(), "confirm_unusual": confirm_unusual})
    content = table if isinstance(table, bytes) else read_file(table)
    wanted, others = known_columns(procedure)
    read = read_table(content, wanted, unused=others, columns=columns, sheet=sheet)
    seasons, results = _Surveys(read, procedure, confirm_unusual), Seasons()
    for year in seasons.years():
        for name, tonnes in previous if results else ():
            if tonnes is None and f"previous_{name.removesuffix('_t')}" in procedure.used_inputs:
                raise InputError(f"{procedure.id} uses the previous {name}, but sets none itself", f"season {year}")
        fields = seasons.fields(year, previous)
        try:
            result = advise(procedure, Calculation.of_accepted(procedure.known_inputs, **fields))
        except InputError as error:
            raise InputError.of(Fault(field or f"season {year}", message) for field, message in error.faults) from None
        said = []
        if not results and year > (first := min(seasons.rows) + 1):
            said.append(f"The replay starts in {year}, not {first}: the rows before only give earlier values.")
        if results and "revised" in procedure.stages and "revised" not in results[-1].limits:
            said.append(
                f"The table has no May survey for {year - 1}, so the previous TACs are that season's initial ones."
            )
        computed = [f"previous.{species}_tac_t" for species in SPECIES] if results else []
        results.append(replace(result, comments=[*as_usual(result.comments, computed), *said]))
        in_force = result.limits.get("revised", result.limits["initial"])
        last = next(reversed(result.limits.values()))
        previous = Previous(sardine_tac_t=species_tac(last, "sardine"), anchovy_tac_t=species_tac(in_force, "anchovy"))
    results.table = seasons.report()
    return results


def _columns(inputs: Iterable[Input]) -> list[str]:
    names = [each.request_name for each in inputs if not each.field.startswith("previous.")]
    return list(dict.fromkeys([*names, *["survey_start"] * ("survey_start_months" in names)]))


def known_columns(procedure: Procedure) -> tuple[dict[str, str], list[str]]:
    """The columns that a procedure uses, with their units, and those that any other may."""
    used = list(procedure.used_inputs.values())
    used += [INPUTS[each.earlier] for each in used if each.earlier]
    units = {each.request_name: "t" if each.unit == "kt" else each.unit for each in used}
    return {name: units.get(name, "") for name in ["year", *_columns(used)]}, list(series_units())


class _Surveys:
    """What a table gives for each season. An input known in January is in the row of the November before."""

    def __init__(self, table: Table, procedure: Procedure, confirm_unusual: bool) -> None:
        self._table, self._procedure, self._confirmed = table, procedure, confirm_unusual
        used = procedure.used_inputs.values()
        self._earlier = [each for each in used if each.earlier]
        self._january = [each for each in used if each.stage == "initial" and not each.earlier]
        self._later = [each for each in used if each.stage != "initial" and not each.earlier]
        self._of_the_survey = _columns([each for each in self._later if each.symbol not in _LANDINGS] or self._later)
        self._check_header(table)
        self.rows = _without_gaps(table)
        self._previous: dict[int, Previous] = {}

    def _check_header(self, table: Table) -> None:
        for column in ("year", *_columns(self._january)):
            if column not in table.columns:
                raise InputError(f"is missing from the header{table.hint(column)}", f"column {column}")
        if (later := _columns(self._later)) and not any(column in table.columns for column in later):
            for _, heading, _, nearly in table.unread:
                near = "recruit" in heading.lower() or any(each.symbol in heading.lower() for each in self._later)
                if near and heading not in May.model_fields:
                    hint = f". Did you mean {nearly}?" if nearly else ""
                    raise InputError(f"is not known; the May columns are {', '.join(later)}{hint}", f"column {heading}")
            if any(each.why.startswith(UNKNOWN) for each in table.unread):
                table.notes.append(
                    "No May column was found, so there are initial limits only. If columns that were passed over "
                    f"hold the May survey, map them to ours: {', '.join(later)}."
                )

    def report(self) -> TableReport:
        """How the file was read, with the May cells that no season took."""
        for year, row in self.rows.items():
            filled = [column for column in _columns(self._later) if row.cell(column) is not None]
            if filled and year == min(self.rows) and not self._earlier:
                self._table.notes.append(f"The May cells of {year} were not used: the first season is {year + 1}.")
            elif filled and not self._surveyed(row):
                self._table.remark("Taken as having no May survey, since only landings are given", str(year))
        return self._table.report()

    def _surveyed(self, row: Row) -> bool:
        return any(row.cell(column) is not None for column in self._of_the_survey)

    def years(self) -> list[int]:
        first, last = min(self.rows), max(self.rows)
        years = [year + 1 for year in self.rows]
        november = _columns(self._january)
        if november and first < last and all(self.rows[last].cell(column) is None for column in november):
            years.pop()  # The last row holds only its season's May survey.
        while years and any(self._before_the_table(years[0], each) for each in self._earlier):
            del years[0]
        if not years:
            most = max(each.years for each in self._earlier)
            raise InputError(f"the table is too short for any season: {self._procedure.id} looks {most} years back")
        return years

    def _before_the_table(self, year: int, wanted: Input) -> bool:
        in_a_row = not wanted.earlier.startswith("previous_") and self._typed(year, wanted) is None
        return in_a_row and self._row(year - wanted.years, INPUTS[wanted.earlier]) is None

    def _row(self, season: int, given: Input) -> Row | None:
        return self.rows.get(season - (given.stage == "initial"))

    def _typed(self, year: int, wanted: Input) -> float | None:
        """An earlier value from a column of its own, which is how a table can give one from before its first row."""
        row = self._row(year, wanted)
        return row.number(wanted.request_name) if row else None

    def fields(self, year: int, previous: Previous) -> dict[str, Any]:
        self._previous[year] = previous
        fields: dict[str, Any] = {"procedure": self._procedure.id, "year": year, "previous": previous}
        fields["november"], others = self._survey(self.rows[year - 1], November, self._january, year)
        following = self.rows.get(year)
        at_mid_year = _columns(each for each in self._later if each.stage == "revised")
        if following and (self._surveyed(following) or ("revised" in self._procedure.stages and not at_mid_year)):
            fields["may"], more = self._survey(following, May, self._later, year)
            others |= more
        for each in self._earlier:
            if each.stage == "initial" or "may" in fields:
                others[each.request_name] = self._earlier_value(year, each)
        return fields | {"other_inputs": others or None}

    def _survey(
        self, row: Row, kind: type[November | May], inputs: list[Input], season: int
    ) -> tuple[November | May, dict[str, float]]:
        """A row's November or May survey, and the procedure's own inputs beside it."""
        cells = {name: row.date(name) if name == "survey_start" else row.number(name) for name in _columns(inputs)}
        given: dict[str, Any] = {name: value for name, value in cells.items() if value is not None}
        if kind is November and cells and not given:
            raise row.error(next(iter(cells)), f"is empty, and season {season} needs this November survey")
        others = {name: given.pop(name) for name in list(given) if name not in kind.model_fields}
        try:
            refuse_slips({**given, "confirm_unusual": self._confirmed})
            refuse_unconfirmed([] if self._confirmed else list(other_slips(others, self._procedure.known_inputs)))
            survey = kind.parse(given)
            if isinstance(survey, May):
                survey.check_season(season)
            there = {each.symbol for each in inputs if not {each.request_name, each.symbol}.isdisjoint(given | others)}
            needed = [each for each in inputs if each.stage != "final" and not each.field.startswith("previous.")]
            if faults := [*missing(needed, there), *other_faults(self._procedure, others)]:
                raise InputError.of(faults)
        except InputError as error:
            raise InputError.of(self._placed(row, error.faults, of_may=inputs is self._later)) from None
        return survey, others

    def _placed(self, row: Row, faults: Iterable[Fault], *, of_may: bool) -> Iterator[Fault]:
        """In the row's cells. A May column that the table lacks altogether is explained once."""
        explained = not of_may
        for field, message in faults:
            column = field.rpartition(".")[2]
            forms = ("survey_start", "survey_start_months") if column == "survey_start" else (column,)
            if not explained and column and self._table.columns.keys().isdisjoint(forms):
                explained = True
                message += (
                    "; the table has no such column, so add it, or leave out the May columns for the initial limits "
                    "alone"
                )
            yield row.error(column, message).faults[0]

    def _earlier_value(self, year: int, wanted: Input) -> float:
        source, season, typed = INPUTS[wanted.earlier], year - wanted.years, self._typed(year, wanted)
        found: float | None = None
        if source.field.startswith("previous."):
            found = getattr(self._previous.get(season), source.request_name, None)
        elif (row := self._row(season, source)) and any(row.cell(name) is not None for name in _columns([source])):
            survey, _ = self._survey(row, November if source.stage == "initial" else May, [source], season)
            found = getattr(survey, "months_after_1_may" if source.symbol == "survey_start" else source.request_name)
        elif row and typed is None:
            raise row.error(source.request_name, f"is empty, and season {year} needs it as {wanted.symbol}")
        here = self._row(year, wanted)
        assert here
        if typed is not None and found is not None and typed != found:
            raise here.error(wanted.request_name, f"is {typed:.15g}, but the table itself gives {found:.15g}")
        if typed is None and found is None:
            raise here.error(wanted.request_name, f"is needed for season {year}: it is the {wanted.label}")
        if found is None and typed is not None and not self._confirmed:
            for slip in other_slips({wanted.request_name: typed}, self._procedure.known_inputs):
                raise here.error(wanted.request_name, f"{slip.message}; if it is right, set confirm_unusual")
        value = typed if found is None else found
        assert value is not None
        return value


def _without_gaps(table: Table) -> dict[int, Row]:
    rows = by_year(table)
    for earlier, later in pairwise(rows):
        if later != earlier + 1:
            raise rows[later].error("year", f"{earlier + 1} is missing: the table goes from {earlier} to {later}")
    return rows
