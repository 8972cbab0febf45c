"""Which of a header's columns are read, and why the others are not."""

import difflib
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from omp_rules.errors import InputError, quoted
from omp_rules.files.grid import Line
from omp_rules.files.tables.cells import cleaned, column_letter, is_blank, is_year
from omp_rules.files.tables.headings import Headings, Rank
from omp_rules.files.tables.layout import Layout
from omp_rules.files.tables.units import Unit

_MOST_SUGGESTED_FOR = 200
UNKNOWN = "the heading is not known"


class Column(NamedTuple):
    """`unit` is the file's and `own` is ours."""

    position: int
    heading: str
    unit: Unit | None = None
    own: Unit | None = None

    @property
    def scale(self) -> Decimal:
        return self.unit.size / self.own.size if self.unit and self.own else Decimal(1)


class Unread(NamedTuple):
    """A column that is passed over. `near` is the missing column of ours that it may be."""

    position: int
    heading: str
    why: str
    near: str | None = None


def chosen_columns(layout: Layout, headings: Headings) -> dict[str, Column]:
    """By our names, in the file's order."""
    matches = sorted(((each.match, each) for each in layout.headings if each.match), key=lambda pair: pair[0].rank)
    _check_mapped(layout, headings, {match.name for match, _ in matches if match.rank < Rank.EXACT})
    chosen: dict[str, tuple[Rank, Column]] = {}
    place = layout.row_place(layout.lines[-1].number)
    for match, heading in matches:
        if match.name in chosen and chosen[match.name][0] == match.rank:
            both = f"{quoted(chosen[match.name][1].heading)} and {quoted(heading.text)}"
            raise InputError(f"the columns {both} both give {match.name}; keep one", place)
        if match.name in headings.wanted and match.name not in chosen:
            if match.problem:
                raise InputError(match.problem, f"{place}, {layout.column_place(heading.text)}")
            column = Column(heading.position, heading.text, match.unit, headings.units[match.name])
            chosen[match.name] = match.rank, column
    return dict(sorted(((name, column) for name, (_, column) in chosen.items()), key=lambda pair: pair[1].position))


def _check_mapped(layout: Layout, headings: Headings, found: set[str]) -> None:
    for theirs, ours in headings.mapped.items():
        if ours not in found:
            close = difflib.get_close_matches(theirs, [each.text for each in layout.headings[:1000]], n=1)
            hint = f"; did you mean {quoted(close[0])}?" if close else ""
            raise InputError(f"the header has no {quoted(theirs)} to read as {ours}{hint}", "column")


def unheaded_years(layout: Layout, lines: Sequence[Line], before: int) -> int | None:
    """The position of years that have no heading: R's row names, or the years over a table that runs across."""
    headed = {each.position for each in layout.headings if each.match or not layout.across}
    for position in range(before):
        cells = [cell for line in lines if position < len(line.cells) and (cell := cleaned(line.cells[position]))]
        if position not in headed and 2 * sum(map(is_year, cells)) > max(len(cells), 1):
            return position
    return None


def unread_columns(
    layout: Layout, headings: Headings, columns: dict[str, Column], rows: Sequence[Line]
) -> list[Unread]:
    used = {column.position for column in columns.values()}
    lacking = {name for name in headings.wanted if name not in columns}
    unread = []
    for position, text, match in layout.headings:
        if position in used:
            continue
        if match and match.name in columns:
            unread.append(Unread(position, text, f"{quoted(columns[match.name].heading)} gives {match.name}"))
        elif match:
            unread.append(Unread(position, text, "the procedure has no use for it"))
        else:
            near = headings.nearest(text, lacking) if lacking and len(unread) < _MOST_SUGGESTED_FOR else None
            unread.append(Unread(position, text, f"{UNKNOWN}; did you mean {near}?" if near else UNKNOWN, near))
    taken = used | {each.position for each in unread}
    bare = {at for row in rows for at, cell in enumerate(row.cells) if at not in taken and not is_blank(cell)}
    unread += [Unread(position, "", "there is no heading") for position in bare]
    return sorted(unread)


def column_name(layout: Layout, column: Unread | Column) -> str:
    """A column as a report names it."""
    if column.heading:
        return quoted(column.heading)
    return str(column.position + 1) if layout.across else column_letter(column.position)
