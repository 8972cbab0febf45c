"""How documents and pages name things, and write values and times."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import Applied, Step
from omp_rules.quantities import INPUTS, limit_label
from omp_rules.units import format_number
from service.settings import TIME_ZONE

# Enough to show a typed value exactly as it was typed.
_TYPED_DIGITS = 12
_UNITS = {"_t": "t", "_billions": "billion", "_months": "months"}
_FIELDS = {given.field: given.label for given in INPUTS.values()} | {
    "may.survey_start": "first day of the recruit survey",
    "confirm_unusual": "unusual values confirmed",
}
_UNSAID_UNITS = ("share", "ratio")
_MOST_CONDITIONS = 5
_LONGEST_CONDITION = 80
BASES = {
    "published": "Published",
    "assumed": "Assumed",
    "derived": "Derived",
    "carried_over": "Carried over",
}
STAGE_NAMES = {"initial": "Initial (January)", "revised": "Revised (June)", "final": "Final (additional season)"}
# By path, the label and unit of each field that only its procedure can describe.
OwnFields: TypeAlias = Mapping[str, tuple[str, str]]
NO_FIELDS: OwnFields = MappingProxyType({})


class Table(NamedTuple):
    """Text in rows. The columns whose positions are in `numbers` are aligned as numbers."""

    header: list[str]
    rows: list[list[str]]
    numbers: tuple[int, ...] = ()


def capital(text: str) -> str:
    """The text with a capital first letter and, unlike `str.capitalize`, with its TACs left alone."""
    return text[:1].upper() + text[1:]


def stopped(text: str) -> str:
    """A user's words as a sentence, so that ours can follow them."""
    text = text.rstrip()
    return text + "." * bool(text and not text.rstrip("\"'’”)").endswith((".", "!", "?", "…")))


def counted(count: int, noun: str) -> str:
    return f"{format_number(count)} {noun}{'' if count == 1 else 's'}"


def ordinal(number: int) -> str:
    return f"{number}{'th' if number % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def said_unit(unit: str) -> str:
    """A unit as it is written after a number."""
    return "" if unit in _UNSAID_UNITS else unit


def conditions_in_words(conditions: Iterable[tuple[Step, bool]]) -> str:
    """The outcomes of the tests that lead to an equation. Far down a list of cases, those that fail are counted."""
    outcomes = list(conditions)
    failing = sum(not holds for _, holds in outcomes)
    if failing <= _MOST_CONDITIONS:
        return ", ".join(_condition(test, holds) for test, holds in outcomes)
    holding = (_condition(test, holds) for test, holds in outcomes if holds)
    return ", ".join([f"where {failing} earlier tests fail", *holding])


def _condition(test: Step, holds: bool) -> str:
    outcome = "holds" if holds else "fails"
    # A comparison that was written in a `when` has no label but the one that we made up.
    if "__" in test.symbol and isinstance(test.formula, Applied) and len(test.formula.python) <= _LONGEST_CONDITION:
        return f"where {test.formula.python} {outcome}"
    if test.label.startswith("test for ") and "__" not in test.symbol:
        return f"{'with' if holds else 'without'} {test.label.removeprefix('test for ')}"
    return f"where “{test.label}” {outcome}"


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def moment(timestamp: str) -> str:
    """A stored time, on South Africa's clock."""
    local = datetime.fromisoformat(timestamp).astimezone(TIME_ZONE)
    return f"{day(local)}, {local:%H:%M %Z}"


def own_fields(audit: Audit) -> OwnFields:
    """The procedure's own inputs among those of an audit, and its parameters."""
    inputs = {
        each["field"]: (each["description"], "t" if each["unit"] == "kt" else each["unit"])
        for each in audit["inputs"].values()
        if each["field"] not in _FIELDS
    }
    parameters = audit["procedure"]["parameters"].items()
    return inputs | {f"parameters.{name}": (each["description"], each["unit"]) for name, each in parameters}


def field_label(path: str, own: OwnFields = NO_FIELDS) -> str:
    """The name of a calculation's input (`may.survey_ratio`) or of a limit at a stage (`revised.anchovy_tac_t`)."""
    section, _, name = path.partition(".")
    if path in own or path in _FIELDS:
        return capital(own[path][0] if path in own else _FIELDS[path])
    if section in STAGE_NAMES and name.endswith("_t"):
        return f"{limit_label(name)}, {section}"
    if section == "announced" and name:
        stage = "revised" if name.startswith("revised_") else "initial"
        return f"{limit_label(name.removeprefix('revised_'))}, {stage}, as announced"
    return capital((name.removesuffix("_t") if section == "other_inputs" and name else path).replace("_", " "))


def field_unit(path: str, own: OwnFields = NO_FIELDS) -> str:
    if path in own:
        return said_unit(own[path][1])
    # A user chose these names, so their endings say nothing, but for the `_t` of an input in tonnes.
    if path.startswith(("parameters.", "other_inputs.")):
        return "t" if path.startswith("other_inputs.") and path.endswith("_t") else ""
    return next((unit for ending, unit in _UNITS.items() if path.endswith(ending)), "")


def typed_number(value: float) -> str:
    return format_number(value, _TYPED_DIGITS)


def field_value(path: str, value: object, own: OwnFields = NO_FIELDS) -> str:
    """A field's value with its unit. One that was not given is said to be missing, and never shown as zero."""
    if value is None:
        return "not given"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{typed_number(value)} {field_unit(path, own)}".rstrip()
    return day(date.fromisoformat(str(value))) if path == "may.survey_start" else str(value)


def signed(change: float, unit: str = "") -> str:
    sign = "+" if change > 0 else "−" if change < 0 else ""
    return f"{sign}{format_number(abs(change), 9)} {unit}".rstrip()
