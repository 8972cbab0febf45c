"""The reader's stages, run in order."""

from collections.abc import Collection, Mapping
from functools import cache
from itertools import islice

from omp_rules.errors import InputError, not_among, quoted
from omp_rules.files.grid import MOST_ROWS, Grid, Line
from omp_rules.files.tables import rows
from omp_rules.files.tables.cells import is_comment, is_figure
from omp_rules.files.tables.columns import Column, chosen_columns, unheaded_years, unread_columns
from omp_rules.files.tables.headings import Headings
from omp_rules.files.tables.layout import HEADER_WITHIN, Layout, find_layout
from omp_rules.files.tables.report import PassedOver, spans
from omp_rules.files.tables.splitting import DELIMITERS, SAMPLE_CHARACTERS, SPACES, sample, split, too_many_rows
from omp_rules.files.tables.table import Table
from omp_rules.files.tables.units import unit_by_name
from omp_rules.files.text import decode
from omp_rules.files.workbooks.opening import workbook_grids

# Two columns could be a summary's, but a sheet with three of them may well be another version of the table.
_LIKE_THE_TABLE = 3


def read_table(
    content: bytes,
    wanted: Collection[str] | Mapping[str, str],
    *,
    unused: Collection[str] = (),
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Table:
    """The table whose header has most of the `wanted` names, which may each be mapped to a unit.

    `unused` are other names of ours. `columns` maps the user's own headings to our names, and `sheet` picks a sheet.
    """
    units = wanted if isinstance(wanted, Mapping) else {name: unit_by_name(name) for name in wanted}
    headings = Headings(units, unused, columns or {})
    return table_in(content, workbook_grids(content), headings, sheet)


def table_in(content: bytes, grids: list[Grid] | None, headings: Headings, sheet: str | None) -> Table:
    """The table of a file whose `grids` are already open, if it is a workbook."""
    delimiter = None
    if grids is None:
        if sheet is not None:
            raise InputError("is given, but the file is text, and has no sheets", "sheet")
        text = decode(content).rstrip("\x1a")
        delimiter = _delimiter(text, headings)
        grids = [Grid(lines=list(split(text, delimiter)))]
    layout, other_sheets = _sheet(grids, headings, sheet)
    table = _table(layout, headings, delimiter)
    table.other_sheets = other_sheets
    if layout.across:
        table.notes.insert(0, "The table runs across the sheet, so each of its columns was read as a row.")
        lines = next(grid.lines for grid in grids if grid.name == layout.grid.name)
        if comments := [line.number for line in lines if is_comment(line.cells)]:
            table.also_passed.append(PassedOver(what=spans(comments, "row {}".format), why=rows.COMMENT))
    return table


def _delimiter(text: str, headings: Headings) -> str:
    """The one under which the top of the file has the most headings."""
    top = text[:SAMPLE_CHARACTERS]

    @cache
    def layout(delimiter: str) -> Layout:
        return find_layout(Grid(lines=sample(top, delimiter)), headings)

    possible = [each for each in DELIMITERS if each in top] or [","]
    best = max(possible, key=lambda each: layout(each).found) if len(possible) > 1 else possible[0]
    # Columns that were lined up by eye have runs of tabs and spaces between them.
    if best == "\t" and not _is_even(layout(best)) and layout(SPACES).found == layout(best).found:
        return SPACES if _is_even(layout(SPACES)) else best
    return best


def _is_even(layout: Layout) -> bool:
    """Whether there are rows of figures, and each has a cell for every heading and no more."""
    if not layout.found or layout.across:
        return False
    figures = [line for line in rows.lines_under(layout) if not line.cells[0] or is_figure(line.cells[0])]
    return {len(line.cells) for line in figures} == {len(layout.lines[-1].cells)}


def _sheet(grids: list[Grid], headings: Headings, name: str | None) -> tuple[Layout, list[PassedOver]]:
    """The layout of the sheet that holds the table, and why each other sheet is not read."""
    visible = [grid for grid in grids if not grid.hidden and grid.lines]
    picked = visible if name is None else [_named(grids, name)]
    if not any(grid.lines for grid in picked):
        hidden = next((grid.name for grid in grids if grid.hidden), None) if name is None else None
        raise InputError("the file is empty" + (f", but for the hidden sheet {quoted(hidden)}" if hidden else ""))
    layouts = [find_layout(grid, headings) for grid in picked]
    enough = min(_LIKE_THE_TABLE, max(each.found for each in layouts))
    if not enough:
        expected = ", ".join(islice(headings.wanted, 4))
        raise InputError(
            f"no header row found in the first {HEADER_WITHIN} rows; expected columns such as {expected}. "
            "If the file has headings of its own, map each to one of ours"
        )
    likely = [each for each in layouts if each.found >= enough]
    chosen, *rivals = [each for each in likely if each.found_exactly >= enough] or likely
    if rivals:
        both = f"{quoted(chosen.grid.name)} and {quoted(rivals[0].grid.name)}"
        raise InputError(f"the sheets {both} both hold the table; keep one, or name the sheet to read")
    like_it = {each.grid.name for each in likely}

    def why(grid: Grid) -> str:
        if grid.hidden or name is not None:
            return "hidden" if grid.hidden else "another was named"
        return "much like the table, but in other headings" if grid.name in like_it else "the table is not there"

    others = [grid for grid in grids if grid.name != chosen.grid.name and (grid.lines or grid.hidden)]
    return chosen, [PassedOver(what=f"sheet {quoted(grid.name)}", why=why(grid)) for grid in others]


def _named(grids: list[Grid], name: str) -> Grid:
    found = [grid for grid in grids if (grid.name or "").strip().casefold() == name.strip().casefold()]
    if not found:
        names = [quoted(grid.name)[1:-1] for grid in grids[:50]]
        raise InputError(not_among(name, names, "a sheet of this workbook"), "sheet")
    if found[0].hidden:
        raise InputError(f"{quoted(name)} is hidden; show it, and save the workbook again", "sheet")
    return found[0]


def _table(layout: Layout, headings: Headings, delimiter: str | None) -> Table:
    """The rows under a header, with the columns that they are read in."""
    if len(layout.grid.lines) > MOST_ROWS:
        raise too_many_rows()
    lines, notes = rows.lines_under(layout), []
    in_text = delimiter is not None and not layout.across
    if in_text and rows.has_row_names(layout, lines):
        layout.lines = [Line(number, [None, *cells]) for number, cells in layout.lines]
        layout.headings = [each._replace(position=each.position + 1) for each in layout.headings]
        notes.append("Each row has one cell more than the header, so its first was taken as R's row name.")
    columns = chosen_columns(layout, headings)
    if "year" in headings.wanted and "year" not in columns:
        position = unheaded_years(layout, lines, min(column.position for column in columns.values()))
        if position is not None:
            columns = {"year": Column(position, "")} | columns
            notes.append("The years have no heading of ours, and were known by their values.")
    used = {column.position for column in columns.values()}
    sorter = rows.Sorter(layout, headings, used, columns["year"].position if "year" in columns else None)
    labels = sorter.hashes_are_labels(lines)
    judged = [(line, sorter.why_not_data(line, comments=not labels or len(line.cells) <= max(used))) for line in lines]
    data = [line for line, why in judged if why is None]
    if delimiter and in_text:
        rows.check_splitting(data, max(len(line.cells) for line in layout.lines), delimiter)
    if merged := rows.fill_merged(data, layout.grid.merges, used):
        notes.append(f"A merged cell gave its value to {spans(merged, layout.row_place)} too.")
    table = Table(layout, columns, unread_columns(layout, headings, columns, data), data, commas=delimiter == ",")
    above = [line for line in layout.grid.lines if line.number < layout.lines[-1].number]
    header = {line.number for line in layout.lines}
    table.passed += [
        (line, rows.COMMENT if is_comment(line.cells) else "above the header")
        for line in above
        if line.number not in header
    ]
    table.passed += [(line, why) for line, why in judged if why]
    table.notes += notes
    return table
