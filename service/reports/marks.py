"""Laid-out mathematics, in terms that both MathML and the PDF's typesetter can draw."""

from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal[
    "letter", "word", "text", "number", "operator", "sign", "comma", "gap", "bracket", "tall",
    "accent", "fraction", "scripts",
]  # fmt: skip
# In characters: what cannot wrap must fit a printed line.
WIDEST = 60
_SCRIPT_SIZE = 0.7


class Mark(NamedTuple):
    """`parts` are a fraction's top and bottom, an accent's base, or a base with what is below and above it.

    A `letter`, a `sign` or a bracket is one character. A `text` is a name in words, which may hold anything.
    """

    kind: Kind
    text: str = ""
    parts: tuple["Row", ...] = ()


Row: TypeAlias = list[Mark]
# The pieces between which a formula may wrap.
Line: TypeAlias = list[Row]


def width(row: Row) -> float:
    """Roughly, in characters."""
    total = 0.0
    for mark in row:
        parts = list(map(width, mark.parts))
        if mark.kind == "scripts":
            total += parts[0] + _SCRIPT_SIZE * max(parts[1:])
        else:
            total += max(parts, default=len(mark.text) + (mark.kind == "operator"))
    return total


def levels(row: Row) -> int:
    """How deeply fractions, scripts and accents lie inside one another."""
    return max((1 + levels(part) for mark in row for part in mark.parts), default=0)
