"""Posterior draws from a file, without the rows in it that are not draws."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from omp_rules import InputError
from omp_rules.errors import quoted
from omp_rules.files.tables import Row, Table, TableReport, read_table
from omp_rules.files.tables.cells import is_figure
from omp_rules.files.tables.headings import key
from omp_rules.files.tables.rows import COMMENT, HEADER_AGAIN, SUMMARY, is_summary_label
from omp_sim.models.columns import COLUMNS, LABELS, UNITS, check_names, value_problem
from omp_sim.numerics.arrays import Array

MOST_DRAWS = 20_000
_WARM_UP = "the sampler's warm-up"
_WARM_UP_WORDS = frozenset({"warmup", "iswarmup", "inwarmup", "burnin", "isburnin", "tune", "tuning", "adaptation"})
_TRUE = ("1", "1.0", "true", "t", "yes")
_STAN_SETTING = re.compile(r"#\s*(save_warmup|num_warmup|warmup|thin)\s*=\s*(\w{1,9})\b")
_MOST_SUMMARIES = 12
# With fewer columns that differ from draw to draw, a draw could be the others' mean or largest by chance.
_FEWEST_VARYING = 5


def read_draws(
    content: bytes, columns: Mapping[str, str] | None, sheet: str | None
) -> tuple[dict[str, Array], TableReport]:
    table = read_table(content, UNITS, columns=columns, sheet=sheet)
    check_names(table.columns, table.hint)
    table.leave_out([*_stan_warm_up(table), *_flagged_warm_up(table)], _WARM_UP)
    table.leave_out(_labelled_summaries(table), SUMMARY)
    if len(table.rows) > MOST_DRAWS:
        raise InputError(f"the table has {len(table.rows)} draws; thin it to at most {MOST_DRAWS}")
    values = np.array([[_value(row, name) for name in table.columns] for row in table.rows])
    values = values.reshape(len(table.rows), len(table.columns))
    table.leave_out(table.rows[_count_draws(values, table.rows) :], SUMMARY)
    draws = dict(zip(table.columns, values[: len(table.rows)].T, strict=True))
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


def _stan_warm_up(table: Table) -> Iterator[Row]:
    """Stan ends a chain's warm-up with a comment or, if it did not adapt, only says at the top how long it was."""
    marks = [
        (line.number, " ".join(str(cell)[:100] for cell in line.cells[:4]) if why == COMMENT else why)
        for line, why in table.passed
        if why in (COMMENT, HEADER_AGAIN)
    ]
    events: list[tuple[int, Any]] = [*marks, *((row.line, row) for row in table.rows), (2**31, HEADER_AGAIN)]
    chain: list[Row] = []
    settings: dict[str, str] = {}
    adapted = False
    for _, event in sorted(events, key=lambda each: each[0]):
        if isinstance(event, Row):
            chain.append(event)
        elif "Adaptation terminated" in event:
            yield from () if adapted else chain
            chain, adapted = [], True
        elif chain and (event == HEADER_AGAIN or "Elapsed Time" in event or "stan_version" in event):
            yield from () if adapted else chain[: _saved_warm_up(settings)]
            chain, adapted = [], False
        elif setting := _STAN_SETTING.match(event):
            settings[setting[1].removeprefix("num_")] = setting[2]


def _saved_warm_up(settings: dict[str, str]) -> int:
    length, thin = settings.get("warmup", "0"), settings.get("thin", "1")
    saved = settings.get("save_warmup", "").lower() in _TRUE and length.isdecimal() and thin.isdecimal()
    return math.ceil(int(length) / max(int(thin), 1)) if saved else 0


def _flagged_warm_up(table: Table) -> Iterator[Row]:
    """A row that is true in a column such as `warmup`, or that says `warmup` in a column such as `phase`."""
    flags = {each.position for each in table.unread if key(each.heading) in _WARM_UP_WORDS}
    for row in table.rows:
        for position, cell in _labels(table, row, also=flags):
            if (position in flags and str(cell).lower() in _TRUE) or key(str(cell)) in _WARM_UP_WORDS:
                yield row


def _labels(table: Table, row: Row, also: set[int] | None = None) -> Iterator[tuple[int, Any]]:
    """A row's words in the columns that are not read, and whatever it has in the columns `also`."""
    for each in table.unread:
        if each.position >= len(row.cells):
            return
        cell = row.at(each.position)
        if cell is not None and (each.position in (also or ()) or not is_figure(cell) or str(cell).endswith("%")):
            yield each.position, cell


def _labelled_summaries(table: Table) -> list[Row]:
    """The rows called Mean, 97.5% and the like. Another word where the draws have their numbers is refused."""
    by_column: dict[int, list[tuple[Row, str]]] = {}
    for row in table.rows:
        for position, cell in _labels(table, row):
            by_column.setdefault(position, []).append((row, str(cell)))
    summaries: dict[int, Row] = {}
    for position, labels in by_column.items():
        first = position == table.unread[0].position
        called = [(row, text) for row, text in labels if is_summary_label(text) and (first or "%" not in text)]
        if len(called) < len(table.rows):
            summaries |= {row.line: row for row, _ in called}
        elif len({text for _, text in called}) > 1 and not all("%" in text for _, text in called):
            raise InputError(f"the rows are summaries, such as {quoted(called[0][1])}; give the draws themselves")
        if first and _is_counter(table, position, len(labels)):
            for row, text in labels:
                if row.line not in summaries and re.match(r"\W*[^\W\d]", text):
                    problem = f"is called {quoted(text)}, where the draws are numbered; delete it, or give it a number"
                    raise InputError(problem, row.place)
    return list(summaries.values())


def _is_counter(table: Table, position: int, labelled: int) -> bool:
    """Whether a column to the left of the values has a whole number in each row that has no label."""
    numbered = sum(str(row.at(position)).removesuffix(".0").isdecimal() for row in table.rows)
    return position < next(iter(table.columns.values())).position and 1 < numbered == len(table.rows) - labelled


def _count_draws(values: Array, rows: list[Row]) -> int:
    """How many rows come before summaries that have no label, which are known by their values."""
    for count in range(max(3, len(values) - _MOST_SUMMARIES), len(values)):
        if _summarises(values[count], values[:count]):
            for at in range(count + 1, len(values)):
                if not _summarises(values[at], values[:count]):
                    problem = f"comes after {rows[count].place}, which summarises the draws; delete what is no draw"
                    raise InputError(problem, rows[at].place)
            return count
    return len(values)


def _summarises(row: Array, draws: Array) -> bool:
    # Only columns with a new value in most draws count: in a grid of scenarios, a corner is the largest of them all.
    top = np.sort(draws[:200], axis=0)
    varying = 2 * (np.diff(top, axis=0) != 0).sum(axis=0) >= len(top)
    # Nor do columns that all rise and fall together, as along a line of scenarios.
    orders = {column.tobytes() for column in np.argsort(draws[:200, varying], axis=0, kind="stable").T}
    if varying.sum() < _FEWEST_VARYING or len(orders) < 3 or (draws == row).all(axis=1).any():
        return False
    row, draws = row[varying], draws[:, varying]
    with np.errstate(all="ignore"):
        spread = draws.std(axis=0, ddof=1)
        statistics = [spread, *(each(draws, axis=0) for each in (np.mean, np.median, np.min, np.max, np.sum, np.std))]
        statistics += list(np.quantile(draws, (0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.975), axis=0))
        # A fiftieth of the spread allows for rounding. A draw is that near in one column once in sixty times.
        return any((np.abs(row - each) <= spread / 50).all() for each in statistics)
