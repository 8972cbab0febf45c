"""An expression tree laid out as mathematics.

Brackets are marks of their own, not boxes around their content, so that a long formula can wrap inside them.
"""

from collections.abc import Iterator, Mapping

from omp_rules.engine.expression import COMPARISONS, LOGIC, Expression
from omp_rules.engine.rendering import needs_brackets
from omp_rules.units import format_number
from service.reports.latex import name
from service.reports.marks import WIDEST, Kind, Line, Mark, Row, levels, width

__all__ = [
    "ALL_DIGITS", "DIGITS", "EQUALS", "Line", "Mark", "Row",
    "bracketed", "formula", "name", "number", "operand", "wrappable",
]  # fmt: skip

# A tonne in ten million, for a value in thousands of tonnes.
DIGITS = 7
ALL_DIGITS = 17
_TYPED_DIGITS = 15
_MOST_LEVELS = 4
_OPERATORS = {"-": "−", "<=": "≤", ">=": "≥", "*": "×", "==": "=", "!=": "≠", "**": "^"}
_FUNCTIONS = {"min": ("min", "{}"), "max": ("max", "{}"), "exp": ("exp", "()"), "log": ("ln", "()")}
EQUALS = Mark("operator", "=")
_TIMES, _MINUS, _GAP = Mark("operator", "×"), Mark("sign", "−"), Mark("gap")


def number(value: float, digits: int = DIGITS) -> Row:
    size = abs(value)
    shown, _, power = (format_number(size, digits) if size < 1e15 else f"{size:.{digits}g}").partition("e")
    row = [Mark("number", shown)]
    if power:
        row += [_TIMES, Mark("scripts", parts=(number(10), [], number(int(power))))]
    return [_MINUS, *row] if value < 0 else row


def operand(value: float, digits: int = DIGITS) -> Row:
    """A number that stands in for a symbol, in brackets unless it is digits alone."""
    row = number(value, digits)
    return row if len(row) == 1 else bracketed(row)


def formula(expression: Expression, leaves: Mapping[str, Row], *, in_numbers: bool = False) -> Row:
    """The formula, with each of its symbols written as in `leaves`. Among numbers, every product shows its sign."""
    operator, operands = expression.operator, expression.operands
    if operator == "symbol":
        row = leaves[expression.leaf]
        # A user's symbol may itself look like a formula, as `B/K` or `1-p` does.
        compound = any(mark.kind == "sign" and mark.text in "+−±/=<>≤≥" for mark in row)
        return bracketed(row) if compound and not in_numbers else row
    if operator == "number":
        return operand(expression.leaf, _TYPED_DIGITS)
    parts = [formula(each, leaves, in_numbers=in_numbers) for each in operands]
    if operator in _FUNCTIONS:
        word, brackets = _FUNCTIONS[operator]
        return [Mark("word", word), *bracketed(_joined(parts, Mark("comma", ";")), brackets)]
    if operator in ("/", "**"):
        return _stacked(expression, parts)
    parts = [bracketed(part) if _unclear(expression, at, part) else part for at, part in enumerate(parts)]
    if operator == "neg":
        return [_MINUS, *parts[0]]
    if operator == "not":
        return [Mark("word", "not"), _GAP, *parts[0]]
    if operator == "if":
        then, test, otherwise = parts
        return [*then, Mark("operator", "if"), *test, Mark("operator", "else"), *otherwise]
    if operator == "*" and not in_numbers and _may_adjoin(*parts):
        return _joined(parts, _GAP)
    return _joined(parts, Mark("operator", _OPERATORS.get(operator, operator)))


def _stacked(expression: Expression, parts: list[Row]) -> Row:
    """A fraction or a power. Neither can wrap, so one that is too wide or too high is written on the line."""
    operator, (first, second) = expression.operator, parts
    if operator == "/":
        mark = Mark("fraction", parts=tuple(bracketed(part) if _is_fraction(part) else part for part in parts))
    else:
        plain = (len(first) == 1 and not first[0].parts) or first[0].kind == first[-1].kind == "bracket"
        first = first if plain and not expression.operands[0].operands else bracketed(first)
        mark = Mark("scripts", parts=(first, [], second))
    if width([mark]) <= WIDEST and levels([mark]) <= _MOST_LEVELS:
        return [mark]
    second = bracketed(second) if expression.operands[1].operands else second
    first = bracketed(first) if operator == "/" and expression.operands[0].operands else first
    return [*first, Mark("operator", _OPERATORS.get(operator, operator)), *second]


def _is_fraction(row: Row) -> bool:
    return len(row) == 1 and row[0].kind == "fraction"


def _unclear(parent: Expression, position: int, row: Row) -> bool:
    """Whether an operand needs brackets: by precedence, or where a reader should not have to know the precedence."""
    outer, inner = parent.operator, parent.operands[position].operator
    if inner == "/":
        return outer == "*" and not _is_fraction(row)
    if outer in LOGIC and (inner in ("and", "or") or (outer == "not" and inner in COMPARISONS)):
        return inner != outer
    return needs_brackets(parent, position) or (outer in ("+", "-", "*") and position > 0 and row[0] == _MINUS)


def _may_adjoin(left: Row, right: Row) -> bool:
    """Whether a product is clear without its sign: not so for 3 times 2², 2 times ⅓, or a name in words."""
    last, first = left[-1], right[0]
    if last.kind == "number" and first.kind == "fraction":
        return False
    while first.kind == "scripts":
        first = first.parts[0][0]
    while last.kind == "scripts":
        last = last.parts[0][-1]
    return first.kind not in ("number", "text") and last.kind != "text"


def _joined(parts: list[Row], between: Mark) -> Row:
    return [mark for part in parts for mark in (between, *part)][1:]


def bracketed(row: Row, brackets: str = "()") -> Row:
    kind: Kind = "tall" if any(mark.kind in ("fraction", "tall") for mark in _with_bases(row)) else "bracket"
    return [Mark(kind, brackets[0]), *row, Mark(kind, brackets[1])]


def _with_bases(row: Row) -> Iterator[Mark]:
    for mark in row:
        yield from mark.parts[0] if mark.kind == "scripts" else [mark]


def wrappable(row: Row) -> Line:
    """The row in pieces: a new one starts at each operator, after each comma, and where one would grow too wide."""
    pieces: Line = [[]]
    for mark in row:
        if piece := pieces[-1]:
            natural = mark.kind in ("operator", "gap") or piece[-1].kind == "comma"
            if natural or piece[-1].kind == mark.kind == "text" or width([*piece, mark]) > WIDEST + 4:
                pieces.append([])
        pieces[-1].append(mark)
    return pieces
