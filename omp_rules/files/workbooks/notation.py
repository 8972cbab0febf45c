"""Cell references and formulae as xlsx and ods write them."""

import re
from functools import cache

from omp_rules.files.workbooks.arithmetic import UNKNOWN, Area, Call, Program

_CELL = r"\$?[A-Z]{1,3}\$?\d{1,7}"
_SHEET = r"'(?:[^']|'')++'|\w++"
_TOKEN = re.compile(
    rf"""\s*+(?:(?P<function>[A-Z][A-Z\d.]*+)\(
    |(?P<area>(?:(?P<sheet>{_SHEET})!)?(?P<first>{_CELL})(?::(?P<last>{_CELL}))?)
    |(?P<number>(?:\d++\.?\d*+|\.\d++)(?:[Ee][-+]?\d++)?)
    |(?P<text>"(?:[^"]|"")*+")
    |(?P<sign><=|>=|<>|[-+*/^%<=>(),;]))""",
    re.VERBOSE,
)
_ODS_AREA = re.compile(rf"\[\$?({_SHEET})?\.({_CELL})(?::\.({_CELL}))?\]")
_BINDING = {**dict.fromkeys(("<", "<=", "=", ">=", ">", "<>"), 1), "+": 2, "-": 2, "*": 3, "/": 3, "^": 4}
_TIGHTEST = 5
_LONGEST = 300


@cache
def column_of(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * (1, 26, 676)[place] for place, letter in enumerate(reversed(letters.upper()))) - 1


def position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), column_of(letters.strip("$"))


def area_of(reference: str) -> Area:
    first, _, last = reference.partition(":")
    return Area.between(None, position(first), position(last or first))


def program_of(formula: str, down: int = 0, across: int = 0) -> Program:
    """Empty if it cannot be parsed. A shared formula is written once, and moved `down` and `across` to each cell."""
    if len(formula) > _LONGEST:
        return []
    try:
        return _Parser(formula.strip(), down, across).whole()
    except (ValueError, RecursionError):
        return []


def ods_program_of(formula: str) -> Program:
    def plain(found: re.Match[str]) -> str:
        sheet, first, last = found.groups()
        return (f"{sheet}!" if sheet else "") + first + (f":{last}" if last else "")

    return program_of(_ODS_AREA.sub(plain, formula.partition("=")[2])) if len(formula) <= _LONGEST else []


class _Parser:
    def __init__(self, formula: str, down: int, across: int) -> None:
        self._formula, self._down, self._across = formula, down, across
        self._at = 0
        self._program: Program = []

    def whole(self) -> Program:
        self._expression(1)
        return self._program if self._at == len(self._formula) else []

    def _sign(self, *among: str) -> str | None:
        token = _TOKEN.match(self._formula, self._at)
        if not token or token["sign"] not in among:
            return None
        self._at = token.end()
        return token["sign"]

    def _expression(self, loosest: int) -> None:
        self._operand()
        while self._sign("%"):
            self._program.append(Call("%", 1))
        while sign := self._sign(*(each for each, binding in _BINDING.items() if binding >= loosest)):
            self._expression(_BINDING[sign] + 1)
            self._program.append(Call(sign, 2))

    def _operand(self) -> None:
        token = _TOKEN.match(self._formula, self._at)
        if not token:
            raise ValueError
        self._at = token.end()
        if token["number"] or token["text"]:
            self._program.append(float(token["number"] or UNKNOWN))
        elif token["area"]:
            sheet = token["sheet"] and token["sheet"].removeprefix("'").removesuffix("'").replace("''", "'")
            first, last = token["first"], token["last"] or token["first"]
            self._program.append(Area.between(sheet, self._moved(first), self._moved(last)))
        elif token["function"]:
            self._program.append(Call(token["function"], self._arguments()))
        elif token["sign"] in ("+", "-"):
            self._expression(_TIGHTEST)  # In a spreadsheet, -2^2 is 4.
            self._program += [Call("negate", 1)] if token["sign"] == "-" else []
        elif token["sign"] != "(" or self._arguments() != 1:
            raise ValueError

    def _arguments(self) -> int:
        count = 0
        while not self._sign(")"):
            if count and not self._sign(",", ";"):
                raise ValueError
            self._expression(1)
            count += 1
        return count

    def _moved(self, reference: str) -> tuple[int, int]:
        row, column = position(reference)
        return row + (0 if "$" in reference[1:] else self._down), column + (0 if reference[0] == "$" else self._across)
