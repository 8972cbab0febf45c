"""Enough of a spreadsheet's arithmetic to tell whether a formula gives 0. No result of it is ever used as a value."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

UNKNOWN = math.nan


class Area(NamedTuple):
    """Cells of the named sheet, or of the formula's own."""

    sheet: str | None
    rows: range
    columns: range

    @classmethod
    def between(cls, sheet: str | None, first: tuple[int, int], last: tuple[int, int]) -> "Area":
        rows, columns = (range(min(ends), max(ends) + 1) for ends in zip(first, last, strict=True))
        return cls(sheet, rows, columns)


class Call(NamedTuple):
    name: str
    arguments: int


# In postfix order, as xls stores it.
Program: TypeAlias = list[float | Area | Call]
_Values: TypeAlias = list[float | None]


def _add(a: float, b: float) -> float:
    """Spreadsheets take what is left of a cancellation for 0, as in 0.3 - 0.1 - 0.2."""
    return 0.0 if math.isclose(a, -b, rel_tol=1e-12) else a + b


def _sum(values: list[float]) -> float:
    return _add(sum(each for each in values if each > 0), sum(each for each in values if each < 0))


def _round(value: float, digits: float) -> float:
    scale = math.pow(10, int(digits))
    return math.copysign(math.floor(abs(value) * scale + 0.5) / scale, value)


_OF_NUMBERS: dict[str, Callable[..., float]] = {
    "+": _add,
    "-": lambda a, b: _add(a, -b),
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": math.pow,
    "<": lambda a, b: _add(a, -b) < 0,
    "<=": lambda a, b: _add(a, -b) <= 0,
    "=": lambda a, b: _add(a, -b) == 0,
    ">=": lambda a, b: _add(a, -b) >= 0,
    ">": lambda a, b: _add(a, -b) > 0,
    "<>": lambda a, b: _add(a, -b) != 0,
    "negate": lambda a: -a,
    "%": lambda a: a / 100,
    "ABS": abs,
    "EXP": math.exp,
    "LN": math.log,
    "SQRT": math.sqrt,
    "ROUND": _round,
}
_OF_LISTS: dict[str, Callable[[list[float]], float]] = {
    "SUM": _sum,
    "AVERAGE": lambda values: _sum(values) / len(values),
    "MIN": lambda values: min(values, default=0),
    "MAX": lambda values: max(values, default=0),
    "PRODUCT": lambda values: math.prod(values) if values else 0,
}


def evaluate(program: Program, read: Callable[[Area], _Values]) -> float:
    """`UNKNOWN` wherever it cannot be sure. `read` gives None for an empty cell."""
    stack: list[_Values] = []
    for step in program:
        if isinstance(step, Call):
            at = len(stack) - step.arguments
            if at < 0:
                return UNKNOWN
            stack[at:] = [[_apply(step.name, stack[at:])]]
        else:
            stack.append(read(step) if isinstance(step, Area) else [step])
    return _one(stack[0]) if len(stack) == 1 else UNKNOWN


def _one(values: _Values) -> float:
    return (values[0] or 0.0) if len(values) == 1 else UNKNOWN


def _apply(name: str, arguments: list[_Values]) -> float:
    if name in _OF_LISTS:
        values = [each for argument in arguments for each in argument if each is not None]
    else:
        values = [_one(argument) for argument in arguments]
    if name == "IF" and len(values) == 3 and not math.isnan(values[0]):
        return values[1] if values[0] else values[2]
    if any(map(math.isnan, values)):
        return UNKNOWN
    try:
        return float(_OF_LISTS[name](values) if name in _OF_LISTS else _OF_NUMBERS[name](*values))
    except (KeyError, TypeError, ValueError, ArithmeticError):
        return UNKNOWN
