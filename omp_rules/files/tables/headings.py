"""Which of our columns a heading names, and in what unit."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from omp_rules.errors import InputError, not_among, quoted
from omp_rules.files.tables.units import OURS, PERCENT, SUFFIXES, Unit, fits, unit_at_end, unit_by_name

LONGEST_HEADING = 200
_MOST_MAPPED = 200
_MOST_LOOKED_UP = 20_000
_MOST_SEARCHED = 250_000
_NEAR = 0.8
_FOOTNOTE_MARK = re.compile(r"(?<=[)\]])[¹²³⁴-⁹ᵃᵇᶜ]+$")


class Rank(IntEnum):
    """Of two columns that give the same thing, the one of the earlier rank is read."""

    MAPPED = 0
    MAPPED_IN_OTHER_LETTERS = 1
    EXACT = 2
    LOOSE = 3
    IN_PART = 4


class Part(NamedTuple):
    """A column's cell in one row of the header. It is `guessed` if it was blank, and taken from the left."""

    text: str
    guessed: bool = False


class Match(NamedTuple):
    """`unit` is the file's, if it gives one. A `problem` refuses the file, if this column is to be read."""

    name: str
    rank: Rank
    unit: Unit | None = None
    problem: str = ""


class _Spelling(NamedTuple):
    name: str
    unit: Unit | None = None
    lacks_unit: bool = False


class _Reading(NamedTuple):
    words: tuple[str, ...]
    unit: Unit | None


@lru_cache(maxsize=1024)
def _readings(text: str) -> tuple[_Reading, ...]:
    """A text's words, and then, if they end in a unit, the same without it."""
    words = re.findall(r"[^\W_]+|[%‰]", unicodedata.normalize("NFKC", _FOOTNOTE_MARK.sub("", text)).casefold())
    whole = _Reading(tuple(word for word in words if word != "%"), PERCENT if "%" in words else None)
    found = unit_at_end(" ".join(words))
    return (whole, _Reading(tuple(found[0].split()), found[1])) if found else (whole,)


def key(text: str) -> str:
    """A heading without its case, spacing and punctuation."""
    return "".join(_readings(text[:LONGEST_HEADING])[0].words)


def stated_unit(text: str) -> Unit | None:
    """The unit in a text that is not one of our names. A letter counts only alone or in brackets: B_t is no mass."""
    words, unit = _readings(text)[-1]
    return None if words and re.search(r"[_. ][^\W\d]$", text) and unit and unit.size <= 1 else unit


def is_unit(text: str) -> bool:
    words, unit = _readings(text[:LONGEST_HEADING])[-1]
    return bool(unit and not words)


def mapping_of(pairs: Iterable[str], field: str) -> dict[str, str]:
    """Headings mapped as a command or a query gives them: THEIRS=OURS."""
    mapped: dict[str, str] = {}
    for pair in pairs:
        theirs, _, ours = (part.strip() for part in pair.rpartition("="))
        if not (theirs and ours):
            raise InputError(f"{quoted(pair)} must be written as YOUR_HEADING=OUR_NAME", field)
        if mapped.setdefault(theirs, ours) != ours:
            raise InputError(f"{quoted(theirs)} is given twice", field)
    return mapped


class Headings:
    """`wanted` maps our names to their units. `unused` are names of ours that have no use this time."""

    def __init__(self, wanted: Mapping[str, str], unused: Collection[str], mapped: Mapping[str, str]) -> None:
        self.wanted = wanted
        self.units = {name: OURS.get(unit_by_name(name)) for name in unused}
        self.units |= {name: OURS.get(unit) for name, unit in wanted.items()}
        self._spellings: dict[str, list[_Spelling]] = {}
        for text, spelling in sorted(self._own_spellings(), key=lambda pair: pair[1].lacks_unit):
            for each in {key(text), " ".join(sorted(_readings(text)[0].words))}:
                self._spellings.setdefault(each, []).append(spelling)
        self._mapped: dict[str, _Spelling] = {}
        self._mapped_keys: dict[str, _Spelling] = {}
        if len(mapped) > _MOST_MAPPED or any(len(text) > LONGEST_HEADING for pair in mapped.items() for text in pair):
            raise InputError(f"takes at most {_MOST_MAPPED} headings of {LONGEST_HEADING} characters", "column")
        self._mapped = dict(self._mapping(theirs, ours) for theirs, ours in mapped.items())
        self._mapped_keys = {key(theirs): spelling for theirs, spelling in self._mapped.items() if key(theirs)}
        self.mapped = {theirs: spelling.name for theirs, spelling in self._mapped.items()}
        self._matches: dict[tuple[Part, ...], Match | None] = {}
        self._searched = 0
        # No heading can match without the longest word of a name, so most text is passed by at a glance.
        names = [*(text for text, spelling in self._own_spellings()), *self._mapped]
        longest = {max(_readings(name)[0].words, key=len, default=name) for name in names}
        self._telling = re.compile("|".join(map(re.escape, sorted(longest))))

    def may_be_in(self, cells: Iterable[Any]) -> bool:
        """Whether any of some cells could be part of a heading that is known."""
        text = " ".join(cell[: 10 * LONGEST_HEADING] for cell in cells if isinstance(cell, str))
        return bool(self._telling.search(unicodedata.normalize("NFKC", text).casefold()))

    def spend(self, cells: int) -> None:
        """Count cells that are about to be searched for a header, over the whole file."""
        self._searched += cells
        if self._searched > _MOST_SEARCHED or len(self._matches) > _MOST_LOOKED_UP:
            raise InputError("the first rows hold too much text to find a header in; save the table alone")

    def _own_spellings(self) -> Iterator[tuple[str, _Spelling]]:
        for name in self.units:
            suffix = next((suffix for suffix in SUFFIXES if name.endswith(suffix)), "")
            yield name, _Spelling(name, OURS[SUFFIXES[suffix]] if suffix else None)
            if suffix:
                yield name.removesuffix(suffix), _Spelling(name, lacks_unit=True)
            if suffix == "_t":
                yield name.removesuffix("t") + "kt", _Spelling(name, OURS["kt"])

    def _mapping(self, theirs: str, ours: str) -> tuple[str, _Spelling]:
        if not self._named([ours], []) and self._named([theirs], []):
            theirs, ours = ours, theirs  # R's `rename` puts the new name first.
        match = self._named([ours], [])
        if not match:
            raise InputError(not_among(ours, self.units, "one of our columns"), "column")
        theirs, own = " ".join(theirs.split()), self.units[match.name]
        # A plain name says only which column is meant; `_kt` or `(%)` after it also says the unit.
        said = match.unit if match.unit != own else None
        unit = stated_unit(theirs)
        if unit and not fits(unit, own):
            if theirs.endswith((")", "]")) and not said:
                raise InputError(f"{quoted(theirs)} is in {unit.name}, which {match.name} cannot be", "column")
            unit = None
        if said and unit and said != unit:
            raise InputError(f"{quoted(theirs)} says {unit.name}, but {quoted(ours)} says {said.name}", "column")
        return theirs, _Spelling(match.name, said or unit)

    def match(self, parts: tuple[Part, ...]) -> Match | None:
        """What a column is, from its cells in the header's rows, top first."""
        if parts not in self._matches:
            if not self.may_be_in(part.text for part in parts):
                return None
            self.spend(0)
            self._matches[parts] = self._match(parts)
        return self._matches[parts]

    def _match(self, parts: tuple[Part, ...]) -> Match | None:
        """The name is in the lowest cells that give one. Above it may be a group's title, and below it only a unit."""
        for end in range(len(parts), 0, -1):
            for start in reversed(range(end)):
                if match := self._named([part.text for part in parts[start:end]], parts[:start]):
                    return self._over(match, parts[end].text) if end < len(parts) else match
        return None

    def _over(self, match: Match, below: str) -> Match:
        """A name over a cell that is no unit of its own. A guess at it could be out by a factor of a thousand."""
        own, unit = self.units[match.name], stated_unit(below)
        if unit == (match.unit or own) or (not own and (not unit or fits(unit, None))):
            return match
        hint = f"; write {own.name}" if own else ""
        return match._replace(rank=Rank.IN_PART, problem=f"{quoted(below)} under the heading is no unit for it{hint}")

    def _named(self, texts: Sequence[str], above: Sequence[Part]) -> Match | None:
        for at, reading in enumerate(product(*map(_readings, texts))):
            words = [word for each in reading for word in each.words]
            units = [each.unit for each in reading if each.unit]
            kept = " ".join(text for text, each in zip(texts, reading, strict=True) if each.words or not at)
            for spelling, rank in self._spelt(kept, words, exact=not at and len(texts) == 1):
                own = self.units[spelling.name]
                if all(fits(unit, own) for unit in units) and (match := _in_unit(spelling, rank, own, units, above)):
                    return match
        return None

    def _spelt(self, text: str, words: list[str], *, exact: bool) -> Iterator[tuple[_Spelling, Rank]]:
        joined = "".join(words)
        if text in self._mapped:
            yield self._mapped[text], Rank.MAPPED
        if joined in self._mapped_keys:
            yield self._mapped_keys[joined], Rank.MAPPED_IN_OTHER_LETTERS
        for spelling in self._spellings.get(joined, ()):
            yield spelling, Rank.EXACT if exact and not spelling.lacks_unit else Rank.LOOSE
        for spelling in self._spellings.get(" ".join(sorted(words)), ()):
            yield spelling, Rank.LOOSE

    def nearest(self, heading: str, names: Collection[str]) -> str | None:
        """The name among `names` that a heading nearly is."""
        keys = {key(text): spelling.name for text, spelling in self._own_spellings() if spelling.name in names}
        for words, _ in _readings(heading[:LONGEST_HEADING]):
            if close := difflib.get_close_matches("".join(words), keys, n=1, cutoff=_NEAR):
                return keys[close[0]]
        return None


def _in_unit(
    spelling: _Spelling, rank: Rank, own: Unit | None, units: list[Unit], above: Sequence[Part]
) -> Match | None:
    """The match, with the one unit that the name, the heading and any title over it agree on."""
    said = {unit for unit in [spelling.unit, *units] if unit and own}
    for part in above if own else ():
        unit = stated_unit(part.text)
        if unit and unit != OURS["ratio"] and fits(unit, own) and not (part.guessed and said):
            if part.guessed and not spelling.lacks_unit and unit != own:
                problem = f"may or may not be under {quoted(part.text)}; write its unit in its own heading"
                return Match(spelling.name, rank, problem=problem)
            said.add(unit)
    if PERCENT in said:
        said.discard(OURS["ratio"])
    if len(said) > 1:
        names = " and in ".join(sorted(unit.name for unit in said))
        return Match(spelling.name, rank, problem=f"is said to be in {names}; keep one unit")
    return Match(spelling.name, rank, next(iter(said), None)) if said or not spelling.lacks_unit else None
