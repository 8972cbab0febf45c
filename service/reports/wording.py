"""How documents and pages name things, and write values and times."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import NamedTuple

from omp_rules.engine.graph import Step
from omp_rules.quantities import INPUTS, LIMITS
from omp_rules.units import format_number
from service.settings import TIME_ZONE

# Enough to show a typed value exactly as it was typed.
_TYPED_DIGITS = 12
_UNITS = {"_t": "t", "_billions": "billion", "_months": "months"}
_FIELDS = {given.field: given.label for given in INPUTS.values()} | {
    "may.survey_start": "first day of the recruit survey",
    "confirm_unusual": "unusual values confirmed",
}
BASES = {
    "published": "Published",
    "assumed": "Assumed",
    "derived": "Derived",
    "carried_over": "Carried over",
}
STAGE_NAMES = {"initial": "Initial (January)", "revised": "Revised (June)", "final": "Final (additional season)"}


class Table(NamedTuple):
    """Text in rows. The columns whose positions are in `numbers` are aligned as numbers."""

    header: list[str]
    rows: list[list[str]]
    numbers: tuple[int, ...] = ()


def capital(text: str) -> str:
    """The text with a capital first letter and, unlike `str.capitalize`, with its TACs left alone."""
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{format_number(count)} {noun}{'' if count == 1 else 's'}"


def conditions_in_words(conditions: Iterable[tuple[Step, bool]]) -> str:
    """The outcomes of the tests that lead to an equation."""
    return ", ".join(
        f"{'with' if holds else 'without'} {test.label.removeprefix('test for ')}" for test, holds in conditions
    )


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def moment(timestamp: str) -> str:
    """A stored time, on South Africa's clock."""
    local = datetime.fromisoformat(timestamp).astimezone(TIME_ZONE)
    return f"{day(local)}, {local:%H:%M %Z}"


def field_label(path: str) -> str:
    """The name of a calculation's input (`may.survey_ratio`) or of a limit at a stage (`revised.anchovy_tac_t`)."""
    stage, _, name = path.partition(".")
    if stage in STAGE_NAMES and name in LIMITS:
        return f"{LIMITS[name]}, {stage}"
    return capital(_FIELDS.get(path, path.replace("_", " ")))


def field_unit(path: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if path.endswith(ending)), "")


def typed_number(value: float) -> str:
    return format_number(value, _TYPED_DIGITS)


def field_value(path: str, value: object) -> str:
    """A field's value with its unit. One that was not given is said to be missing, and never shown as zero."""
    if value is None:
        return "not given"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{typed_number(value)} {field_unit(path)}".rstrip()
    return day(date.fromisoformat(str(value))) if path == "may.survey_start" else str(value)


def signed(change: float, unit: str = "") -> str:
    sign = "+" if change > 0 else "−" if change < 0 else ""
    return f"{sign}{format_number(abs(change), 9)} {unit}".rstrip()
