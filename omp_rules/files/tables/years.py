"""A table's rows by their years."""

from omp_rules.errors import InputError
from omp_rules.fields import FIRST_YEAR, LAST_YEAR
from omp_rules.files.tables.table import Row, Table


def by_year(table: Table) -> dict[int, Row]:
    """In order, with no year twice."""
    rows: dict[int, Row] = {}
    for row in table.rows:
        number = row.number("year")
        if number is None:
            raise row.error("year", "is empty")
        if not (number.is_integer() and FIRST_YEAR <= number < LAST_YEAR):
            raise row.error("year", f"{number:g} is not a year with four digits")
        if int(number) in rows:
            raise row.error("year", f"{number:g} is given twice: here and in {rows[int(number)].place}")
        rows[int(number)] = row
    if not rows:
        raise InputError("the table has a header but no rows")
    return dict(sorted(rows.items()))
