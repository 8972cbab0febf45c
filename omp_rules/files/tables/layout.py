"""Where a sheet's header is: in one row or several, along the top or down the side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from omp_rules.files.grid import Budget, Grid, Line, Merge
from omp_rules.files.tables.cells import cleaned, column_letter, is_blank, is_comment, is_figure, is_year
from omp_rules.files.tables.headings import LONGEST_HEADING, Headings, Match, Part, Rank, is_unit

HEADER_WITHIN = 50
_MOST_HEADER_ROWS = 4
_SIDE_COLUMNS, _SIDE_ROWS = 10, 2000
_UNITS_IN_FIGURES = ("000", "000 000", "1e3", "1e6", "1e9")


class Heading(NamedTuple):
    position: int
    text: str
    match: Match | None


@dataclass
class Layout:
    """A header: the `lines` of a grid that it takes up. If `across`, the grid is the sheet turned on its side."""

    grid: Grid
    lines: list[Line]
    headings: list[Heading]
    found: int = 0
    found_exactly: int = 0
    across: bool = False

    def row_place(self, number: int) -> str:
        return f"column {column_letter(number - 1)}" if self.across else f"row {number}"

    def column_place(self, heading: str) -> str:
        return f"{'row' if self.across else 'column'} {heading}"


def find_layout(grid: Grid, headings: Headings) -> Layout:
    """The header with the most wanted columns. One in a comment, or down the side, counts only for want of another."""
    plain = list(islice((line for line in grid.lines if not is_comment(line.cells)), HEADER_WITHIN))
    best = _best(grid, plain, headings)
    if best.found < 2:
        third = plain[2].number if len(plain) > 2 else None
        comments = [line for line in grid.lines if (not third or line.number < third) and is_comment(line.cells)]
        best = max(best, _best(grid, comments[::-1][:HEADER_WITHIN], headings), key=lambda each: each.found)
    if best.found < 2:
        side = _turned(grid, rows=_SIDE_ROWS, columns=_SIDE_COLUMNS)
        if _best(side, side.lines, headings).found > max(best.found, 1):
            side = _turned(grid)
            best = _best(side, side.lines[:_SIDE_COLUMNS], headings)
            best.across = True
    return _with_units_row(best, headings) if best.found else best


def _best(grid: Grid, lines: list[Line], headings: Headings) -> Layout:
    best = Layout(grid, [], [])
    telling = [headings.may_be_in(line.cells) for line in lines]
    for at, line in enumerate(lines):
        top = max(0, at - _MOST_HEADER_ROWS + 2)
        if not any(telling[top : at + 1]):
            continue
        block = [line]
        for above in reversed(lines[top:at] if _is_words(line) else []):
            if above.number != block[0].number - 1 or not _is_words(above) or _is_title(above, line):
                break
            block.insert(0, above)
        if any(telling[at + 1 - len(block) : at + 1]):
            best = max(best, _layout(grid, block, headings), key=lambda each: each.found)
    return best


def _with_units_row(layout: Layout, headings: Headings) -> Layout:
    """Words straight under the headings belong to the header, unless they are a note, or a title for the next rows."""
    last = layout.lines[-1]
    under = (line for line in layout.grid.lines if line.number > last.number)
    below = next((line for line in under if not is_comment(line.cells) or _is_commented_units(line, last)), None)
    if below is None or not _is_words(below) or below.cells == last.cells:
        return layout
    used = [each.position for each in layout.headings if each.match and each.match.name in headings.wanted]
    texts = [text for at in used if at < len(below.cells) and (text := _text(below.cells[at]))]
    is_prose = _has_text_at(below, used[0]) and len(texts[0].split()) > 2 and not any(map(is_unit, texts[:2]))
    has_units = any(is_unit(text) or any(map(is_unit, text.split())) for text in texts)
    if not is_prose and (has_units or len(texts) > 1):
        return _layout(layout.grid, [*layout.lines, below], headings, layout.across)
    return layout


def _is_commented_units(line: Line, header: Line) -> bool:
    """Whether a comment has a cell under each heading, and nothing but units after its first."""
    if line.number != header.number + 1 or len(line.cells) != len(header.cells) or not _is_words(line):
        return False
    units = words_of(line)[1:]
    return bool(units) and all(map(is_unit, units))


def _with_merged_units(line: Line, merges: Sequence[Merge], width: int) -> Line:
    """A row with each unit in all the columns that it was merged over."""
    cells = [*line.cells, *[None] * (width - len(line.cells))]
    reached = 0
    for columns in sorted(
        (merge.columns for merge in merges if merge.rows.start == line.number), key=lambda each: each.start
    ):
        if reached <= columns.start < width and is_unit(_text(cells[columns.start])):
            reached = min(columns.stop, width)
            cells[columns.start : reached] = [cells[columns.start]] * (reached - columns.start)
    return Line(line.number, cells)


def _layout(grid: Grid, block: list[Line], headings: Headings, across: bool = False) -> Layout:
    width = max(len(line.cells) for line in block)
    headings.spend(len(block) * width)
    if grid.merges and len(block) > 1:
        block = [*block[:-1], _with_merged_units(block[-1], grid.merges, width)]
    rows = [*(_spread(line, grid.merges, len(block[-1].cells)) for line in block[:-1]), _parts(block[-1])]
    found = []
    for position, column in enumerate(zip_longest(*rows)):
        # What was spread from the left belongs only over a cell of the column's own.
        own = [at for at, line in enumerate(block) if column[at] and _has_text_at(line, position)]
        parts = tuple(part for part in column[: own[-1] + 1] if part) if own else ()
        if parts:
            found.append(Heading(position, " ".join(part.text for part in parts), headings.match(parts)))
    wanted = [each.match for each in found if each.match and each.match.name in headings.wanted]
    exact = {match.name for match in wanted if match.rank <= Rank.EXACT}
    return Layout(grid, block, found, len({match.name for match in wanted}), len(exact), across)


def _text(cell: Any) -> str:
    """A cell as a heading's words, or nothing."""
    text = cleaned(cell) if isinstance(cell, str) else None
    if text is None or (is_figure(text) and text not in _UNITS_IN_FIGURES):
        return ""
    return " ".join(text[: 10 * LONGEST_HEADING].split())[:LONGEST_HEADING]


def words_of(line: Line) -> list[str]:
    """The cells of a line that could be headings."""
    return [text for cell in line.cells if (text := _text(cell))]


def _parts(line: Line) -> list[Part | None]:
    return [Part(text) if (text := _text(cell)) else None for cell in line.cells]


def _spread(line: Line, merges: Sequence[Merge], width: int) -> list[Part | None]:
    """An upper row, with each cell over all the columns that it was merged over, or else up to the next cell."""
    parts = _parts(line) + [None] * (width - len(line.cells))
    ends = {merge.columns.start: merge.columns.stop for merge in merges if merge.rows.start == line.number}
    carried, end = None, 0
    for position, part in enumerate(parts):
        if part:
            carried, end = Part(part.text, guessed=not ends), ends.get(position, 0) if ends else len(parts)
        elif position < end:
            parts[position] = carried
    return parts


def _has_text_at(line: Line, position: int) -> bool:
    return position < len(line.cells) and bool(_text(line.cells[position]))


def _is_words(line: Line) -> bool:
    return not any(is_figure(cell) and cell not in _UNITS_IN_FIGURES for cell in map(cleaned, line.cells))


def _filled(line: Line) -> Iterator[int]:
    return (position for position, cell in enumerate(line.cells) if not is_blank(cell))


def _is_title(line: Line, header: Line) -> bool:
    """Whether a line is one text at the table's left edge, or a sentence that its commas have split."""
    filled = list(_filled(line))
    prose = any(len(_text(line.cells[position]).split()) > 6 for position in filled[:20])
    return prose or (len(filled) == 1 and filled[0] <= next(_filled(header)))


def _turned(grid: Grid, rows: int | None = None, columns: int | None = None) -> Grid:
    """The grid with its columns as lines. A cell's position is then its row's number less one."""
    kept = [line for line in grid.lines[:rows] if line.number <= (rows or line.number) and not is_comment(line.cells)]
    if (
        grid.name is None
        and len(kept) > 1
        and len(kept[0].cells) == len(kept[1].cells) - 1
        and all(map(is_year, kept[0].cells))
    ):
        # R's `write.table` puts no cell over its row names.
        kept[0] = Line(kept[0].number, [None, *kept[0].cells])
    width = max((len(line.cells[:columns]) for line in kept), default=0)
    height = kept[-1].number if kept else 0
    Budget().spend(cells=width * height)
    turned: list[list[Any]] = [[None] * height for _ in range(width)]
    for line in kept:
        for position, cell in enumerate(line.cells[:columns]):
            turned[position][line.number - 1] = cell
    return Grid(
        grid.name,
        [Line(position + 1, cells) for position, cells in enumerate(turned) if not all(map(is_blank, cells))],
        hidden_rows={position + 1 for position in grid.hidden_columns},
        hidden_columns={number - 1 for number in grid.hidden_rows},
        merges=[
            Merge(
                range(merge.columns.start + 1, merge.columns.stop + 1), range(merge.rows.start - 1, merge.rows.stop - 1)
            )
            for merge in grid.merges
        ],
    )
