"""What a form needs of a file to offer a choice of sheet and of headings, even if the file is refused."""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from omp_rules.errors import InputError
from omp_rules.files.grid import Grid
from omp_rules.files.tables.cells import is_comment
from omp_rules.files.tables.headings import Headings
from omp_rules.files.tables.layout import HEADER_WITHIN, find_layout, words_of
from omp_rules.files.tables.reading import table_in
from omp_rules.files.tables.report import TableReport
from omp_rules.files.tables.splitting import DELIMITERS, SAMPLE_CHARACTERS, SPACES, sample
from omp_rules.files.text import decode
from omp_rules.files.workbooks.opening import workbook_grids


class Outline(NamedTuple):
    """`unknown` are the headings that name nothing of ours. `report` is from before any value was read."""

    sheets: Sequence[str] = ()
    unknown: Sequence[str] = ()
    report: TableReport | None = None
    refusal: InputError | None = None


def outline(
    content: bytes, wanted: Mapping[str, str], *, unused: Collection[str], columns: Mapping[str, str], sheet: str | None
) -> Outline:
    """It takes what `read_table` takes, and raises only for a file that cannot be opened at all."""
    grids, headings = workbook_grids(content), Headings(wanted, unused, {})
    visible = [grid for grid in grids or () if grid.lines and not grid.hidden]
    sheets = [grid.name or "" for grid in visible]
    try:
        headings = Headings(wanted, unused, columns)
        table = table_in(content, grids, headings, sheet)
    except InputError as refusal:
        likely = _tops(content) if grids is None else [each for each in visible if each.name == sheet] or visible
        return Outline(sheets, _likely_headings(likely, headings), None, refusal)
    return Outline(sheets, [each.text for each in table.layout.headings if not each.match], table.report())


def _tops(content: bytes) -> list[Grid]:
    """The top of a text, split in each way that it may be meant."""
    top = decode(content)[:SAMPLE_CHARACTERS]
    return [Grid(delimiter, sample(top, delimiter)) for delimiter in DELIMITERS]


def _likely_headings(grids: list[Grid], headings: Headings) -> list[str]:
    best = max((find_layout(grid, headings) for grid in grids), key=lambda each: each.found, default=None)
    if best and best.found:
        return [each.text for each in best.headings if not each.match]
    # With nothing of ours to go by, it is the line with most words. Spaces split any prose, so they come last.
    lines = (
        (grid.name != SPACES, words)
        for grid in grids
        for line in islice((line for line in grid.lines if not is_comment(line.cells)), HEADER_WITHIN)
        if len(words := words_of(line)) > 1
    )
    return max(lines, key=lambda each: (each[0], len(each[1])), default=(False, list[str]()))[1]
