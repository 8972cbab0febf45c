"""The rows of a file of draws that summarise the others, known by their labels or by their values."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from omp_rules import InputError
from omp_rules.errors import quoted
from omp_rules.files.tables import Row, Table
from omp_rules.files.tables.cells import is_figure
from omp_rules.files.tables.columns import Unread
from omp_rules.files.tables.headings import key
from omp_rules.files.tables.rows import COMMENT, NOTE, is_summary_label
from omp_sim.numerics.arrays import Array

# Any of these could be a scenario's name, so they count only where the other rows are numbered or have no label.
_STATISTIC = re.compile(
    r"mean|average|median|mode|mle|map|mpd|min|max|sd|std|se|mcse|error|mad|iqr|range|rhat|ess|n|hpdi?|hdi|cr?i"
    r"|lower|upper|lwr|upr|quantile|percentile|summary|overall|all|total|[qpx]\d+|\d+(st|nd|rd|th)|%"
)
_BESIDE_A_STATISTIC = re.compile(
    r"posterior|prior|geometric|harmonic|weighted|trimmed|chains?|draws|of|eff|bulk|tail|statistics|estimate|\d+"
)
_LABEL_WORD = re.compile(r"[qpx]\d+|\d+(?:st|nd|rd|th)\b|[^\W\d_]+|\d+|%")
_COUNTER = re.compile(r"(chain|draw|iter(ation)?|sample|sim|rep(licate)?)(id|no|number)?")
_NUMBERED = "0"
_LONGEST_LABEL = 80
_MOST_SUMMARIES = 12
# With fewer columns that differ from draw to draw, a draw could be the others' mean or largest by chance.
_FEWEST_VARYING = 5


def labelled_summaries(table: Table) -> list[Row]:
    """The rows called Mean, 97.5% and the like. Another word where the draws have their numbers is refused."""
    if not table.rows:
        return []
    summaries = {
        row.line: row for row in [*_variational_mean(table), *_under_a_title(table), *_called_statistics(table)]
    }
    for column in _naming_columns(table):
        labels = {row: _label(row, column) for row in table.rows if row.line not in summaries}
        summaries |= {row.line: row for row in _unlike_the_rest(table, column, labels)}
    return list(summaries.values())


def _variational_mean(table: Table) -> list[Row]:
    """Stan's variational method writes the mean of its approximation first, with no label."""
    comments = (" ".join(map(str, line.cells[:3])) for line, why in table.passed if why == COMMENT)
    if not any(re.match(r"#\s*method\s*=\s*variational", comment) for comment in comments):
        return []
    first = table.rows[0]
    densities = [_label(first, each) for each in table.unread if each.heading in ("log_p__", "log_g__")]
    return [first] if densities == ["0", "0"] else []


def _under_a_title(table: Table) -> list[Row]:
    """The last few rows, if a line of words over them calls them a summary."""
    last = table.rows[max(2, len(table.rows) - _MOST_SUMMARIES) - 1 :]
    for (number, cells), why in table.passed if last else ():
        if why in (COMMENT, NOTE) and last[0].line < number < last[-1].line:
            title = " ".join(str(cell)[:_LONGEST_LABEL] for cell in cells[:8] if cell)
            if _is_statistical(title) and not re.search(r"\d", title):
                return [row for row in last if row.line > number]
    return []


def _label(row: Row, column: Unread) -> str:
    cell = row.at(column.position)
    return "" if cell is None else str(cell)[:_LONGEST_LABEL].removesuffix(".0")


def _called_statistics(table: Table) -> Iterator[Row]:
    """The rows with a statistic's name in any column that is not read."""
    by_column: dict[int, list[tuple[Row, str]]] = {}
    first = table.unread[0].position if table.unread else None
    for row in table.rows:
        for each in table.unread:
            if each.position >= len(row.cells):
                break
            cell = row.at(each.position)
            if is_summary_label(cell) and (each.position == first or "%" not in cell):
                by_column.setdefault(each.position, []).append((row, cell))
    for called in by_column.values():
        if len(called) < len(table.rows):
            yield from (row for row, _ in called)
        elif len({text for _, text in called}) > 1 and not all("%" in text for _, text in called):
            raise InputError(f"the rows are summaries, such as {quoted(called[0][1])}; give the draws themselves")


def _naming_columns(table: Table) -> list[Unread]:
    """The columns that may say which draw a row is: the first, if it is before the values, and such as `iter`."""
    values = next(iter(table.columns.values())).position
    before = [each for each in table.unread[:1] if each.position < values]
    counters = [each for each in table.unread if each not in before and _COUNTER.fullmatch(key(each.heading))]
    return [*before, *counters[:5]]


def _shape(label: str) -> str:
    return re.sub(r"\d+", _NUMBERED, label)


def _is_statistical(label: str) -> bool:
    """Whether it names a statistic and says little else, or is a quantile's probability."""
    words = [word for word in _LABEL_WORD.findall(label.lower()) if not _BESIDE_A_STATISTIC.fullmatch(word)]
    return all(map(_STATISTIC.fullmatch, words)) if words else bool(re.fullmatch(r"0\.\d+", label))


def _unlike_the_rest(table: Table, column: Unread, labels: dict[Row, str]) -> Iterator[Row]:
    """Where most labels have one shape, such as `17`, `draw17` or none, the summaries among the others.

    Any other row that stands out is refused if the draws are numbered, and otherwise named in the report.
    """
    shapes = Counter(_shape(label) for label in labels.values() if not _is_statistical(label))
    usual, count = shapes.most_common(1)[0] if shapes else ("", 0)
    counted = usual == _NUMBERED and (not column.heading or bool(_COUNTER.fullmatch(key(column.heading))))
    if count < 2 or 2 * count <= shapes.total() or (usual and _NUMBERED not in usual):
        return
    for row, label in labels.items():
        is_number = is_figure(label) and not label.endswith("%")
        if _shape(label) == usual or (is_number and not counted) or not (label or counted):
            continue
        if _is_statistical(label):
            yield row
        elif usual == _NUMBERED and re.match(r"\W*[^\W\d]", label):
            problem = f"is called {quoted(label)}, where the draws are numbered; delete it, or give it a number"
            raise InputError(problem, row.place)
        elif not is_number:
            table.remark("Read as a draw, though not labelled as the others are", row.place)


def span_of_draws(values: Array, rows: list[Row]) -> tuple[int, int]:
    """Where the draws start and end between summaries that have no label, which are known by their values."""
    end = _end_of_draws(values, rows)
    for start in range(min(_MOST_SUMMARIES, end - 3), 0, -1):
        if all(_summarises(row, values[start:end]) for row in values[:start]):
            return start, end
    return 0, end


def _end_of_draws(values: Array, rows: list[Row]) -> int:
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
    if varying.sum() < _FEWEST_VARYING or len(orders) < 3:
        return False
    few = np.flatnonzero(varying)[:2]  # Enough to clear nearly every draw, at a small part of the cost.
    near = all(_is_a_statistic(row[columns], draws[:, columns]) for columns in (few, varying))
    return near and not (draws == row).all(axis=1).any()


def _is_a_statistic(row: Array, draws: Array) -> bool:
    with np.errstate(all="ignore"):
        spread = draws.std(axis=0, ddof=1)
        statistics = [spread, *(each(draws, axis=0) for each in (np.mean, np.median, np.min, np.max, np.sum, np.std))]
        statistics += list(np.quantile(draws, (0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.975), axis=0))
        # A fiftieth of the spread allows for rounding. A draw is that near in one column once in sixty times.
        return any((np.abs(row - each) <= spread / 50).all() for each in statistics)
