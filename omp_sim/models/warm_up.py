"""The rows of a file of draws that a sampler wrote before it began to sample."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache

from omp_rules.files.tables import Row, Table
from omp_rules.files.tables.headings import key
from omp_rules.files.tables.rows import COMMENT, HEADER_AGAIN, NOTE

WARM_UP = "the sampler's warm-up"
# These are matched against a text without its case, spacing and punctuation.
_EARLY = r"(warm(ing)?up|burn(in)?|adapt(ation|ing)?|tun(e|ing))"
_AFTER_IT = r"(phase|period|flag|draws?|samples?|iter(ation)?s?)?\d*"
_WARMING = re.compile(rf"(is|in|start(of)?|begin)?{_EARLY}{_AFTER_IT}")
_SAMPLING = re.compile(rf"(is|in|start(of)?|begin)?(sampling|samples|draws|posterior|(post|after){_EARLY}){_AFTER_IT}")
_WARMED = re.compile(
    rf"adaptationterminated.*|end(of)?{_EARLY}{_AFTER_IT}|{_EARLY}(completed?|done|finished|end(s|ed)(here)?)"
)
_SAMPLING_FLAG = re.compile(rf"(is|in)?(sampling|(post|after){_EARLY})")
_ITERATION = re.compile(r"iter(ation)?|draw")
_TRUE = ("1", "1.0", "true", "t", "yes", "y", "x")
_FALSE = ("0", "0.0", "false", "f", "no", "n")
_STAN_SETTING = re.compile(r"#\s*(save_warmup|num_warmup|warmup|thin)\s*=\s*(\w{1,9})\b")


def warm_up(table: Table) -> list[Row]:
    return [*_marked_by_lines(table), *_marked_by_columns(table)]


def _marked_by_lines(table: Table) -> Iterator[Row]:
    """A line of words ends a chain's warm-up. If Stan did not adapt, it only says at the top how long that was."""
    chain: list[Row] = []
    settings: dict[str, str] = {}
    warmed = False
    opened: int | None = None
    for event in _rows_and_words(table):
        if isinstance(event, Row):
            chain.append(event)
        elif setting := _STAN_SETTING.match(event):
            settings[setting[1].removeprefix("num_")] = setting[2]
        elif _WARMING.fullmatch(title := _as_title(event)):
            opened = len(chain)
        elif _WARMED.fullmatch(key(event)) or (opened is not None and _SAMPLING.fullmatch(title)):
            # Where nothing marks the end of the chain before, its draws run on into this one's warm-up.
            unmarked = max(0, len(chain) - _saved_warm_up(settings)) if warmed else 0
            yield from chain[unmarked if opened is None else opened :]
            chain, warmed, opened = [], True, None
        elif chain and (event == HEADER_AGAIN or "Elapsed Time" in event or "stan_version" in event):
            yield from () if warmed else chain[: _saved_warm_up(settings)]
            chain, warmed, opened = [], False, None


def _as_title(words: str) -> str:
    """Nothing if they give a number: `burn-in: 500` is a setting, and opens no section."""
    return "" if re.search(r"\d", words) else key(words)


def _rows_and_words(table: Table) -> list[Row | str]:
    """The rows and the lines of words between them, in order, closed as if another chain began."""
    events: dict[int, Row | str] = {row.line: row for row in table.rows}
    for (number, cells), why in table.passed:
        if why == HEADER_AGAIN:
            events[number] = why
        elif why in (COMMENT, NOTE):
            events[number] = " ".join(str(cell)[:100] for cell in cells[:8] if cell)
    return [*(events[number] for number in sorted(events)), HEADER_AGAIN]


def _saved_warm_up(settings: dict[str, str]) -> int:
    length, thin = settings.get("warmup", "0"), settings.get("thin", "1")
    saved = settings.get("save_warmup", "").lower() in _TRUE and length.isdecimal() and thin.isdecimal()
    return math.ceil(int(length) / max(int(thin), 1)) if saved else 0


def _marked_by_columns(table: Table) -> Iterator[Row]:
    """A row that a column such as `warmup` or `sampling` flags, `phase` names, or `iter` numbers below zero."""
    unread = [(each.position, key(each.heading)) for each in table.unread]
    flags = {position: _TRUE for position, heading in unread if _WARMING.fullmatch(heading)}
    flags_off = {position: _FALSE for position, heading in unread if _SAMPLING_FLAG.fullmatch(heading)}
    counters = {position for position, heading in unread if _ITERATION.fullmatch(heading)}
    marks = {**flags, **flags_off}
    for row in table.rows:
        for position, _ in unread:
            if position >= len(row.cells):
                break
            text = str(row.cells[position]).strip()[:100].lower()
            below_zero = position in counters and re.fullmatch(r"-\d+(\.0)?", text)
            if below_zero or text in marks.get(position, ()) or (not text[:1].isdigit() and _names_warm_up(text)):
                yield row


@lru_cache(maxsize=256)
def _names_warm_up(text: str) -> bool:
    return bool(_WARMING.fullmatch(re.sub(r"[\W_]", "", text)))
