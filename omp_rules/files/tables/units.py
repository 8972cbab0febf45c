"""Units as headings spell them."""

import re
from decimal import Decimal
from typing import NamedTuple


class Unit(NamedTuple):
    """A value converts to any unit of the same `kind`, by their sizes."""

    kind: str
    size: Decimal
    name: str


def _unit(kind: str, size: str, name: str) -> Unit:
    return Unit(kind, Decimal(size), name)


PERCENT = _unit("ratio", "0.01", "per cent")
# The units that a column of ours may be in. One in any other is taken as it is written.
OURS = {
    "t": _unit("mass", "1", "tonnes"),
    "kt": _unit("mass", "1e3", "thousands of tonnes"),
    "g": _unit("mass", "1e-6", "grams"),
    "billion": _unit("count", "1e9", "billions"),
    "ratio": _unit("ratio", "1", "ratios"),
    "share": _unit("ratio", "1", "ratios"),
    "months": _unit("months", "1", "months"),
    "per year": _unit("rate", "1", "per year"),
}
SUFFIXES = {"_t": "t", "_billions": "billion", "_months": "months"}

# Each is matched against a heading's last words, which have one space between them and no punctuation.
_TONNES = r"(?:metric )?(?:t|tonnes?|tons?)(?: (?:wet|live) (?:weight|mass))?"
_NUMBERS = r"(?:(?:numbers?|nos?|n) (?:in )?)?"
_FISH = r"(?: (?:of )?(?:fish|individuals|recruits))?"
_THOUSAND = r"(?:x ?)?(?:000s?|1 ?000s?|thousands?|10 ?3|1e(?: 0)?3)"
_MILLION = r"(?:x ?)?(?:millions?|mill|(?:1 ?)?000 ?000s?|10 ?6|1e(?: 0)?6)"
_BILLION = r"(?:x ?)?(?:billions?|bn|miljard|(?:thousand|1 ?000) millions?|10 ?9|1e(?: 0)?9)"
_SPELLINGS = {
    OURS["kt"]: rf"kt|kilo ?ton(?:ne)?s?|k ?ton(?:ne)?s?|{_THOUSAND}(?: of)? ?{_TONNES}|{_TONNES} {_THOUSAND}",
    _unit("mass", "1e6", "millions of tonnes"): rf"{_MILLION}(?: of)? ?{_TONNES}",
    OURS["t"]: _TONNES,
    _unit("mass", "1e-3", "kilograms"): "kg|kilograms?",
    OURS["g"]: "g|grams?",
    # Metric tons to some, and megatonnes to others, so it fits no column.
    _unit("unclear", "0", "mt"): "mt",
    OURS["billion"]: _NUMBERS + _BILLION + _FISH,
    _unit("count", "1e6", "millions"): _NUMBERS + _MILLION + _FISH,
    _unit("count", "1e3", "thousands"): _NUMBERS + _THOUSAND + _FISH,
    PERCENT: "%|per ?cent(?:age)?|pct|perc",
    _unit("ratio", "0.001", "per mille"): "‰|per ?mille",
    OURS["ratio"]: "ratio|prop(?:ortion)?|fraction|share|dimensionless|unitless",
    OURS["months"]: "months?(?: (?:after|from|since) (?:1 may|may 1))?",
    OURS["per year"]: "(?:per |1 )?(?:year|yr)(?: 1)?",
    _unit("date", "1", "dates"): "date|yyyy(?: mm dd)?|(?:dd mm|mm dd) yyyy",
}
_AT_THE_END = re.compile(
    rf"(?:^| )(?:in |as )?(?:{'|'.join(f'({spelling})' for spelling in _SPELLINGS.values())})$",
)
_UNITS = list(_SPELLINGS)
_LONGEST = 40


def unit_at_end(words: str) -> tuple[str, Unit] | None:
    """The words before a unit, and the unit."""
    found = _AT_THE_END.search(words, max(0, len(words) - _LONGEST))
    return (words[: found.start()], _UNITS[found.lastindex - 1]) if found and found.lastindex else None


def unit_by_name(column: str) -> str:
    """The unit that one of our names shows: `t` for `sardine_biomass_t`."""
    shown = (unit for suffix, unit in SUFFIXES.items() if column.endswith(suffix))
    return next(shown, "ratio" if column.endswith(("ratio", "_cv")) else "")


def fits(unit: Unit, ours: Unit | None) -> bool:
    """Whether a column of ours can be given in a unit. One with no unit of its own takes any that scales nothing."""
    return unit.kind == ours.kind if ours else unit.size == 1 and unit.kind != "mass"
