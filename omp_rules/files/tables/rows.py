"""Which of the lines under a header are data, and what the others are."""

import re
from bisect import bisect_left
from collections.abc import Collection, Sequence
from typing import Any

from omp_rules.errors import InputError
from omp_rules.files.grid import Budget, Line, Merge
from omp_rules.files.tables.cells import cleaned, is_blank, is_comment, is_figure, is_year
from omp_rules.files.tables.headings import LONGEST_HEADING, Headings, Part
from omp_rules.files.tables.layout import Layout
from omp_rules.files.tables.splitting import SPACES

COMMENT = "a comment"
HEADER_AGAIN = "the header again"
SUMMARY = "a summary of other rows"
NOTE = "a note"
_NOTHING = "nothing in the columns that are read"

_STATISTIC = (
    r"mean|average|avg|median|min(imum)?|max(imum)?|s\.?d|std\.? ?(dev)?|st\.? ?dev|standard (deviation|error)|s\.?e"
    r"|c\.?v|var(iance)?|sum|(sub|grand )?total|count|gemiddeld(e)?|totaal|(1st|3rd) qu(artile)?"
    r"|(q|p|x)?\d{1,3}([.,]\d+)?(st|nd|rd|th)? ?(%|%? ?(percentile|quantile))|(quantile|percentile) ?\d+([.,]\d+)?%?"
    r"|(lower|upper) (\d+% ?)?(ci|bound|limit|quartile)?"
)
_SUMMARY_LABEL = re.compile(
    rf"(posterior |overall |column )?({_STATISTIC})s?[.: ]*((of |\(|\d{{4}}).*)?", re.IGNORECASE
)
_MARKED_AS_NOTE = re.compile(
    r"\W*(sources?|notes?|nb|bron|nota|(last )?updated|prepared|compiled)\b|[*†]\s*[^\W\d]|[^\W\d][^\d:]*[:=]",
    re.IGNORECASE,
)
# A figure with a word or a mark beside it: "about 480000", "480000*" or "480 kt".
_QUALIFIED_FIGURE = re.compile(
    r"\W*+([^\W\d]++\W*+)?((\d{5,}+|\d{1,3}( \d{3})++)(\.\d++)?\W*+[^\W\d]*+|[1-9][\d.]*+ ?(k?t|tonnes|bn|billion))\W*+"
)
_LARGE_FIGURES = re.compile(r"\d{5}[\s,;|]++\d{5}|^(19|20)\d\d\W++([^\W\d]++\W++\d{5,}+\W*+){2}")
_STARTS_AS_A_YEAR = re.compile(r"\W*\d\w{3}(?![-–\d]*+:?( [^\W\d]++){2})")
_WORD = re.compile(r"[^\W\d_]{2,}")
_THOUSANDS = re.compile(r"(?<![\d.,])\d{1,3}([ ,]\d{3}(?![\d.])){1,2}")
_YEAR_OR_DATE = re.compile(r"\W?(19|20)\d\d(?![\d.]?\d)")
_LONGEST_JUDGED = 1000
_MOST_NOTES = 1000


def is_summary_label(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 80 and bool(_SUMMARY_LABEL.fullmatch(cell))


def lines_under(layout: Layout) -> list[Line]:
    return [line for line in layout.grid.lines if line.number > layout.lines[-1].number]


def has_row_names(layout: Layout, lines: Sequence[Line]) -> bool:
    """Whether every row starts with a name that has no heading, as R's `write.table` writes them."""
    width = len(layout.lines[-1].cells)
    rows = [line.cells for line in lines if len(line.cells) >= width and not is_comment(line.cells)]
    rows = [cells for cells in rows if not _MARKED_AS_NOTE.match(cells[0]) and cells != layout.lines[-1].cells]
    if not rows or any(len(cells) != width + 1 for cells in rows) or all(is_blank(cells[-1]) for cells in rows):
        return False
    names = [cells[0].strip() for cells in rows]
    first = next((each.match.name for each in layout.headings if each.position == 0 and each.match), None)
    if first == "year" and not any(is_year(cells[1].strip()) for cells in rows):
        return False  # The years are where the header says, so something else has split a cell.
    distinct = set(names)
    return len(distinct) == len(names) and all(_is_row_name(name, distinct) for name in names)


def _is_row_name(name: str, names: Collection[str]) -> bool:
    """R calls a row that was sampled twice 7 and then 7.1, and a quantile 50%."""
    is_repeat = name.partition(".")[0] in names and name.replace(".", "", 1).isdecimal()
    return is_repeat or is_summary_label(name) or not is_figure(cleaned(name))


class Sorter:
    """Tells why a line is not data. Whatever it is unsure of is data, and so is either read or refused."""

    def __init__(self, layout: Layout, headings: Headings, used: Collection[int], year: int | None) -> None:
        self._layout, self._headings, self._used, self._year = layout, headings, sorted(used), year
        self._judged = 0
        self._header = [[cleaned(cell) for cell in line.cells] for line in layout.lines]

    def hashes_are_labels(self, lines: Sequence[Line]) -> bool:
        """Whether the rows are numbered #1, #2 and so on, in a column of their own."""
        wide = [line for line in lines if len(line.cells) > self._used[-1]]
        return self._used[0] > 0 and bool(wide) and all(is_comment(line.cells[: self._used[0]]) for line in wide)

    def why_not_data(self, line: Line, *, comments: bool = True) -> str | None:
        raw = line.cells
        if comments and is_comment(raw):
            return COMMENT
        key = self._used[0] if self._year is None else self._year
        first = cleaned(raw[key]) if key < len(raw) else None
        has_key = is_figure(first) and not is_summary_label(first)
        if has_key and len(raw) > self._used[-1]:
            return None
        cells = [cleaned(cell) for cell in raw]
        filled = [cell for cell in cells if cell is not None]
        if any(header in (cells, [None, *cells]) for header in self._header):
            return HEADER_AGAIN
        # A row of NA is a row with its values missing, such as a failed draw; only a blank one is no row.
        if not any(str(raw[at]).strip(" -:=") for at in self._used if at < len(raw) and raw[at] is not None):
            if isinstance(raw[0], str) and len(raw) == 1 and _is_figures(raw[0]):
                raise InputError("has its figures in one cell; check what separates them", self._place(line))
            return NOTE if filled and self._is_note(raw) else _NOTHING
        # Beside draws, a label in a column of its own is judged with the rest of that column, by their own reader.
        labelled = filled and not has_key and is_summary_label(filled[0])
        if labelled and (self._year is not None or cells.index(filled[0]) in self._used):
            return SUMMARY if len(filled) > 1 else NOTE
        if self._judged <= _MOST_NOTES and self._count_headings(filled) > 1:
            raise InputError("is another header, with other columns; keep one table in a sheet", self._place(line))
        return NOTE if self._is_note(raw) else None

    def _place(self, line: Line) -> str:
        return self._layout.row_place(line.number)

    def _count_headings(self, filled: list[Any]) -> int:
        texts = [cell for cell in filled[:100] if isinstance(cell, str) and not is_figure(cell)]
        return sum(bool(self._headings.match((Part(text[:LONGEST_HEADING]),))) for text in texts)

    def _is_note(self, raw: Sequence[Any]) -> bool:
        """Whether a line is words, such as a source under the table, in one cell or split at its commas."""
        filled = [cell for cell in map(cleaned, raw) if cell is not None]
        if not filled or is_figure(filled[0]):
            return False
        self._judged += 1
        if self._judged > _MOST_NOTES:
            return False
        text = " ".join(str(cell)[:_LONGEST_JUDGED] for cell in filled[:100])[:_LONGEST_JUDGED]
        marked = bool(_MARKED_AS_NOTE.match(filled[0][:_LONGEST_JUDGED]))
        in_words = re.search(r"[^\W\d]{4}", text) or (len(filled) == 1 and not re.search(r"\d", text))
        if _is_figures(text) or not (marked or in_words):
            return False
        if len(filled) == 1 and not any(cleaned(raw[at]) is None for at in self._written(raw)[1:]):
            return True
        values = [cleaned(raw[at]) for at in self._written(raw)]
        figures = sum(value is None or (is_figure(value) and not is_year(value)) for value in values)
        if sum(bool(_QUALIFIED_FIGURE.fullmatch(str(value)[:100])) for value in values[1:]) > 1:
            return False
        if marked:
            return figures < 2
        return not figures and not _STARTS_AS_A_YEAR.match(filled[0]) and len(values) < max(3, len(self._used))

    def _written(self, raw: Sequence[Any]) -> list[int]:
        return [at for at in self._used if at < len(raw) and not is_blank(raw[at])]


def _is_figures(text: str) -> bool:
    """Whether a text is a row of figures with the wrong separators. Years alone may be a citation's."""
    text = text[:_LONGEST_JUDGED].strip()
    tokens = re.split(r"[\s,;|]+", _THOUSANDS.sub("0", text))
    figures = [is_figure(token.strip(".:()\"'")) and not _YEAR_OR_DATE.match(token) for token in tokens]
    words = sum(bool(_WORD.fullmatch(token.strip(".:()"))) and cleaned(token) is not None for token in tokens)
    after_a_year = any(is_year(token) and figures[at + 1 : at + 2] == [True] for at, token in enumerate(tokens[:4]))
    in_cells = any(figures) and len(re.findall(r"[;|\t]", text)) > 1
    as_a_row = is_year(tokens[0]) and (in_cells or sum(figures) > max(1, words))
    if sum(figures) >= words and _LARGE_FIGURES.search(text):
        return True
    return as_a_row or (after_a_year and sum(figures) >= words) or sum(figures) > max(2, words)


def check_splitting(rows: Sequence[Line], width: int, delimiter: str) -> None:
    """Refuse a row that a stray separator has shifted, or whose stray quote has swallowed the next."""
    all_alike = len(rows) > 1 and len({len(row.cells) for row in rows}) == 1
    for number, cells in rows:
        surplus, count = cells[width:], f"has {len(cells)} cells under a header of {width}"
        if delimiter == SPACES and len(cells) != width:
            raise InputError(f"{count}; between spaces, write NA for no value, and text in quotes", f"row {number}")
        if any(map(cleaned, surplus)) or (surplus and delimiter == "," and not all_alike):
            stray = "a comma in a number or in text that is not in quotes" if delimiter == "," else "a cell too many"
            cause = f"is there {stray}?"
            raise InputError(f"{count}; {cause}", f"row {number}")
        for cell in cells if any(map("".join(filter(None, cells)).__contains__, "\r\n")) else ():
            if cell and any(line[:1].isdigit() and line.count(delimiter) >= 2 for line in cell.splitlines()[1:]):
                raise InputError("has a cell that runs on over another row; check its quotes", f"row {number}")


def fill_merged(rows: list[Line], merges: Sequence[Merge], used: Collection[int]) -> list[int]:
    """Give each row the value of a cell that is merged down over it. The numbers of the rows that were changed."""
    numbers, changed, budget = [row.number for row in rows], set(), Budget()
    for merge in merges:
        first, position = bisect_left(numbers, merge.rows.start), merge.columns.start
        if position not in used or numbers[first : first + 1] != [merge.rows.start]:
            continue
        value = rows[first].cells[position] if position < len(rows[first].cells) else None
        for at in range(first + 1, bisect_left(numbers, merge.rows.stop)) if not is_blank(value) else ():
            number, cells = rows[at]
            cells = cells if isinstance(cells, list) and number in changed else list(cells)
            budget.spend(cells=1 + max(0, position - len(cells)))
            cells += [None] * (position + 1 - len(cells))
            cells[position] = value
            rows[at] = Line(number, cells)
            changed.add(number)
    return sorted(changed)
