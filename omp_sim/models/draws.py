"""Posterior draws from a file, without the rows in it that are not draws."""

from collections.abc import Mapping

import numpy as np

from omp_rules import InputError
from omp_rules.files.tables import Row, TableReport, read_table
from omp_rules.files.tables.rows import SUMMARY
from omp_sim.models.columns import COLUMNS, LABELS, UNITS, check_names, value_problem
from omp_sim.models.summary_rows import labelled_summaries, span_of_draws
from omp_sim.models.warm_up import WARM_UP, warm_up
from omp_sim.numerics.arrays import Array

MOST_DRAWS = 20_000


def read_draws(
    content: bytes, columns: Mapping[str, str] | None, sheet: str | None
) -> tuple[dict[str, Array], TableReport]:
    table = read_table(content, UNITS, columns=columns, sheet=sheet)
    check_names(table.columns, table.hint)
    table.leave_out(warm_up(table), WARM_UP)
    table.leave_out(labelled_summaries(table), SUMMARY)
    if len(table.rows) > MOST_DRAWS:
        raise InputError(f"the table has {len(table.rows)} draws; thin it to at most {MOST_DRAWS}")
    values = np.array([[_value(row, name) for name in table.columns] for row in table.rows])
    values = values.reshape(len(table.rows), len(table.columns))
    start, end = span_of_draws(values, table.rows)
    table.leave_out([*table.rows[:start], *table.rows[end:]], SUMMARY)
    draws = dict(zip(table.columns, values[start:end].T, strict=True))
    _check_ranges(draws, table.rows)
    return draws, table.report()


def _value(row: Row, column: str) -> float:
    value = row.number(column)
    if value is None:
        raise row.error(column, "is empty")
    return value


def _check_ranges(draws: dict[str, Array], rows: list[Row]) -> None:
    """Refuse the first row that has a value out of its column's range."""
    faults = []
    for name, values in draws.items() if rows else ():
        bad = (values < COLUMNS[name].least) | (values > COLUMNS[name].most)
        if name in LABELS:
            bad |= (values != values[0]) | (values != np.round(values))
        faults += [(int(bad.argmax()), name)] * bool(bad.any())
    if faults:
        at, name = min(faults, key=lambda fault: fault[0])
        raise rows[at].error(name, value_problem(name, float(draws[name][at]), float(draws[name][0])) or "")
