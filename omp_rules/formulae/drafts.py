"""A file's steps with their formulae parsed, and mistakes placed in them."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from omp_rules.engine.expression import Expression
from omp_rules.engine.parsing import LONGEST_FORMULA, Unreadable, parse_formula
from omp_rules.errors import Fault, InputError, quoted
from omp_rules.formulae.sections import OwnCase, OwnStep

MENTION = re.compile(r"\{([A-Za-z_]\w*)\}", re.ASCII)
MOST_PARTS_IN_ALL = 10_000
_MOST_CHARACTERS_IN_ALL = 100_000
_MOST_MENTIONS = 30
_SHOWN = 40


class Parsed(NamedTuple):
    """A `formula` or a `when`. `place` is its field in the file."""

    place: str
    text: str
    tree: Expression

    def fault(self, part: Expression, problem: str) -> Fault:
        return _placed(self.place, self.text, part.at, problem)


class DraftCase(NamedTuple):
    written: OwnCase
    when: Parsed | None
    formula: Parsed


@dataclass(frozen=True)
class Draft:
    symbol: str
    written: OwnStep
    cases: tuple[DraftCase, ...]

    @cached_property
    def uses(self) -> dict[str, tuple[Parsed, Expression]]:
        """Each name in any case, with where it is first used."""
        found: dict[str, tuple[Parsed, Expression]] = {}
        for parsed in self.parsed():
            for part in parsed.tree.parts():
                if part.operator == "symbol":
                    found.setdefault(part.leaf, (parsed, part))
        return found

    def parsed(self) -> Iterator[Parsed]:
        return (each for case in self.cases for each in (case.when, case.formula) if each)

    def sentences(self) -> Iterator[tuple[str, str]]:
        """Each `says` and `otherwise`, with its place."""
        said = {".says": self.written.says, ".otherwise": self.written.otherwise}
        said |= {f"{place}.says": case.says for place, case in self.written.all_cases() if place}
        return ((f"steps.{self.symbol}{place}", text) for place, text in said.items() if text)


def _placed(place: str, text: str, at: int, problem: str) -> Fault:
    shown = " ".join(text[at : at + _SHOWN].split()) + "..." * (len(text) > at + _SHOWN)
    return Fault(place, f"{problem} (at character {at + 1}: {quoted(shown)})")


def read_steps(steps: Mapping[str, OwnStep]) -> dict[str, Draft]:
    faults: list[Fault] = []
    parts = characters = 0

    def read(place: str, text: str) -> Parsed:
        nonlocal parts, characters
        characters += len(text) if len(text) <= LONGEST_FORMULA else 0
        if characters > _MOST_CHARACTERS_IN_ALL:
            raise InputError(f"have more than {_MOST_CHARACTERS_IN_ALL} characters of formulae in all", "steps")
        try:
            tree = parse_formula(text)
        except Unreadable as error:
            faults.append(_placed(place, text, error.at, error.problem))
            tree = Expression("number", leaf=0)
        parts += sum(1 for _ in tree.parts())
        if parts > MOST_PARTS_IN_ALL:
            raise InputError(f"have more than {MOST_PARTS_IN_ALL} names, numbers and operators in all", "steps")
        if len(faults) >= 20:
            raise InputError.of(faults)
        return Parsed(place, text, tree)

    drafts = {}
    for symbol, step in steps.items():
        cases = (
            DraftCase(
                case,
                read(f"steps.{symbol}{place}.when", case.when) if case.when else None,
                read(f"steps.{symbol}{place}.formula", case.formula),
            )
            for place, case in step.all_cases()
        )
        drafts[symbol] = Draft(symbol, step, tuple(cases))
    if faults:
        raise InputError.of(faults)
    return drafts


def unknown(name: str, known: Collection[str], what: str = "an input, a parameter or a step") -> str:
    """The message for a name that is not known, with the nearest that is."""
    by_lower_case = {each.lower(): each for each in known}
    typed = name[:100].lower()
    begun = sorted((each for each in by_lower_case if len(typed) > 2 and each.startswith(typed)), key=len)[:1]
    close = partial(difflib.get_close_matches, typed, by_lower_case, n=1)
    nearest = close(cutoff=0.75) or begun or close(cutoff=0.4)
    return f"{quoted(name)} is not {what}" + "".join(f"; did you mean {by_lower_case[each]}?" for each in nearest)


def unknown_names(draft: Draft, known: Collection[str]) -> Iterator[Fault]:
    for name, (parsed, part) in draft.uses.items():
        if name.startswith("announced_"):
            instead = name.replace("announced_", "set_initial_")
            yield parsed.fault(part, f"use {instead}, which is the computed limit where none was announced")
        elif name not in known:
            yield parsed.fault(part, unknown(name, known))
    for place, text in draft.sentences():
        mentioned = MENTION.findall(text)
        if len(mentioned) > _MOST_MENTIONS:
            yield Fault(place, f"may name at most {_MOST_MENTIONS} values")
        yield from (Fault(place, unknown(name, known)) for name in mentioned if name not in known and name != "value")
