"""An expression tree laid out as mathematics, in terms that both MathML and the PDF's typesetter can draw.

Brackets are marks of their own, not boxes around their content, so that a long formula can wrap inside them.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

from omp_rules.engine.expression import Expression
from omp_rules.engine.rendering import needs_brackets
from omp_rules.units import format_number

Kind: TypeAlias = Literal[
    "letter", "word", "number", "operator", "sign", "comma", "gap", "bracket", "tall", "bar", "fraction", "scripts"
]
# A tonne in ten million, for a value in thousands of tonnes.
_DIGITS = 7
_OPERATORS = {"-": "−", "<=": "≤", ">=": "≥", "*": "×"}
_FUNCTIONS = {"min": ("min", "{}"), "max": ("max", "{}"), "exp": ("exp", "()"), "log": ("ln", "()")}
_SYMBOL = re.compile(r"(?P<base>[^_^]+)(?:\^\{(?P<above>[^{}]*)\})?(?:_\{(?P<below>[^{}]*)\})?")
_LETTERS = {"varpi": "ϖ", "lambda": "λ"}


class Mark(NamedTuple):
    """`parts` are a fraction's top and bottom, a bar's base, or a base with what is below and above it."""

    kind: Kind
    text: str = ""
    parts: tuple["Row", ...] = ()


Row: TypeAlias = list[Mark]
# The pieces between which a formula may wrap.
Line: TypeAlias = list[Row]
EQUALS = Mark("operator", "=")


def name(latex: str) -> Row:
    """A quantity's symbol, from the little LaTeX that symbols use: a base, then a superscript and a subscript."""
    parts = _SYMBOL.fullmatch(latex)
    if parts is None:
        return [Mark("word", latex)]
    base = parts["base"]
    row = [Mark("bar", parts=(_script(base[5:-1]),))] if base.startswith(r"\bar{") else _script(base)
    if parts["above"] or parts["below"]:
        return [Mark("scripts", parts=(row, _script(parts["below"] or ""), _script(parts["above"] or "")))]
    return row


def _script(latex: str) -> Row:
    row = []
    for token in re.findall(r"\\?[A-Za-z]+|\d+|\S", latex):
        if token.startswith("\\") and len(token) > 1:
            row.append(Mark("letter", _greek(token[1:])))
        elif token.isalpha():
            row.append(Mark("letter" if len(token) == 1 else "word", token))
        else:
            row.append(Mark("number" if token.isdecimal() else "sign", {"-": "−", "*": "∗"}.get(token, token)))
    return row


def _greek(command: str) -> str:
    case = "CAPITAL" if command[0].isupper() else "SMALL"
    return _LETTERS.get(command) or unicodedata.lookup(f"GREEK {case} LETTER {command}")


def number(value: float) -> Row:
    digits, _, power = format_number(abs(value), _DIGITS).partition("e")
    row = [Mark("number", digits)]
    if power:
        row += [Mark("operator", "×"), Mark("scripts", parts=(number(10), [], number(int(power))))]
    return [Mark("sign", "−"), *row] if value < 0 else row


def operand(value: float) -> Row:
    """A number that stands in for a symbol, in brackets unless it is digits alone."""
    row = number(value)
    return row if len(row) == 1 else _bracketed(row)


def formula(expression: Expression, leaves: Mapping[str, Row], *, in_numbers: bool = False) -> Row:
    """The formula, with each of its symbols written as in `leaves`. Among numbers, every product shows its sign."""
    operator, operands = expression.operator, expression.operands
    if operator == "symbol":
        return leaves[expression.leaf]
    if operator == "number":
        return operand(expression.leaf)
    parts = [formula(each, leaves, in_numbers=in_numbers) for each in operands]
    if operator == "/":
        return [Mark("fraction", parts=tuple(parts))]
    if operator == "**":
        plain = not operands[0].operands and not parts[0][0].parts
        return [Mark("scripts", parts=(parts[0] if plain else _bracketed(parts[0]), [], parts[1]))]
    if operator in _FUNCTIONS:
        word, brackets = _FUNCTIONS[operator]
        return [Mark("word", word), *_bracketed(_joined(parts, Mark("comma", ";")), brackets)]
    parts = [
        _bracketed(part) if needs_brackets(expression, position) and each.operator != "/" else part
        for position, (part, each) in enumerate(zip(parts, operands, strict=True))
    ]
    if operator == "neg":
        return [Mark("sign", "−"), *parts[0]]
    if operator == "*" and not in_numbers and parts[1][0].kind != "number":
        return _joined(parts, Mark("gap"))
    return _joined(parts, Mark("operator", _OPERATORS.get(operator, operator)))


def _joined(parts: list[Row], between: Mark) -> Row:
    return [mark for part in parts for mark in (between, *part)][1:]


def _bracketed(row: Row, brackets: str = "()") -> Row:
    kind: Kind = "tall" if any(mark.kind in ("fraction", "tall") for mark in _with_bases(row)) else "bracket"
    return [Mark(kind, brackets[0]), *row, Mark(kind, brackets[1])]


def _with_bases(row: Row) -> Iterator[Mark]:
    for mark in row:
        yield from mark.parts[0] if mark.kind == "scripts" else [mark]


def wrappable(row: Row) -> Line:
    """The row in pieces: a new one starts at each operator, and after each comma."""
    pieces: Line = [[]]
    for mark in row:
        if pieces[-1] and (mark.kind in ("operator", "gap") or pieces[-1][-1].kind == "comma"):
            pieces.append([])
        pieces[-1].append(mark)
    return pieces
