"""An expression tree as a spreadsheet formula that gives the service's number, and fails where the service does."""

import sys
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from itertools import accumulate

from omp_rules.engine.expression import COMPARISONS, Expression
from omp_rules.engine.rendering import needs_brackets

# Excel allows 8 192 characters, 64 levels and 255 arguments. These leave room for what is put around a formula.
LONGEST = 4000
_DEEPEST = 24
MOST_ARGUMENTS = 30
_FUNCTIONS = {"min": "MIN", "max": "MAX", "exp": "EXP", "log": "LN", "and": "AND", "or": "OR", "not": "NOT"}
_OPERATORS = {"**": "^", "==": "=", "!=": "<>"}
# A spreadsheet's own comparisons take 0.07 * 100 and 7 for equal. The service does not, and nor do these.
_EXACT = {
    "<": "GESTEP({0},{1})=0", ">=": "GESTEP({0},{1})=1", ">": "GESTEP({1},{0})=0", "<=": "GESTEP({1},{0})=1",
    "==": "DELTA({0},{1})=1", "!=": "DELTA({0},{1})=0",
}  # fmt: skip
# Spreadsheets give a negative number a cube root, Excel refuses 0^0, and LibreOffice a power that is all but zero.
_ANY_POWER = "IF(AND({0}<0,DELTA({1},INT({1}))=0),NA(),IF({1}=0,1,IFERROR({0}^{1},EXP({1}*LN(ABS({0}))))))"
_CAN_FAIL = ("*", "/", "**", "exp", "log")


@dataclass(frozen=True)
class Translation:
    """How one row's formula is written.

    cells: the name of each symbol's cell.
    computed: the symbols whose values nobody typed.
    dashed: those whose cells hold a dash where they have no value.
    set_apart: gives a piece of the formula a row of its own, and returns that cell's name.
    any_powers: nothing is known of the signs in a power, as it is in our own equations.
    """

    cells: Mapping[str, str]
    computed: Container[str]
    dashed: Container[str]
    set_apart: Callable[[Expression, str], str]
    any_powers: bool

    def of(self, tree: Expression) -> str:
        if tree.operator == "symbol":
            return self.cells[tree.leaf]
        if tree.operator == "number":
            return "0" if 0 < tree.leaf < sys.float_info.min else str(tree.leaf)
        if len(tree.operands) > (2 if _is_lazy(tree) else MOST_ARGUMENTS):
            tree = _halved(tree)
        written, apart = list(map(self.of, tree.operands)), set[int]()
        for at in sorted(range(len(written)), key=lambda at: -len(written[at])):
            repeated = tree.operator == "**" and self._power(tree).count(f"{{{at}}}") > 1
            too_large = sum(map(len, written)) > LONGEST or _depth(written[at]) > _DEEPEST
            if tree.operands[at].operands and (repeated or too_large):
                written[at] = self.set_apart(tree.operands[at], written[at])
                apart.add(at)
        return self._joined(tree, written, apart)

    def _joined(self, tree: Expression, written: list[str], apart: Container[int]) -> str:
        operator, operands = tree.operator, tree.operands
        if operator == "if":
            return "IF({1},{0},{2})".format(*written)
        if _is_lazy(tree):
            return ("IF({},{},FALSE)" if operator == "and" else "IF({},TRUE,{})").format(*written)
        if operator in COMPARISONS and self._may_be_close(tree):
            return _EXACT[operator].format(*written)
        parts = []
        for at, (operand, text) in enumerate(zip(operands, written, strict=True)):
            # Spreadsheets take -x^2 for (-x)^2.
            loose = needs_brackets(tree, at) or (operator == "neg" and bool(operand.operands))
            if loose and operator not in _FUNCTIONS and operand.operator != "if" and at not in apart:
                text = f"({text})"
            # These pass over a text, where arithmetic fails on it.
            if operator in ("min", "max", "and", "or", *COMPARISONS):
                text += "+0" * (at in apart or operand.operator == "if" or operand.leaf in self.dashed)
            parts.append(text)
        if operator in _FUNCTIONS:
            return f"{_FUNCTIONS[operator]}({','.join(parts)})"
        if operator == "**":
            return self._power(tree).format(*parts)
        return f"-{parts[0]}" if operator == "neg" else _OPERATORS.get(operator, operator).join(parts)

    def _may_be_close(self, comparison: Expression) -> bool:
        """Whether the sides can differ by rounding alone. Typed numbers cannot, and nothing is taken for zero."""
        sides = comparison.operands
        return all(side.leaf != 0 for side in sides) and any(
            side.operands or side.leaf in self.computed for side in sides
        )

    def _power(self, tree: Expression) -> str:
        exponent = tree.operands[1]
        fixed = exponent.operands[0] if exponent.operator == "neg" else exponent
        if not self.any_powers:
            return "{0}^{1}"
        if fixed.operator != "number" or fixed.leaf == 0:
            return _ANY_POWER
        if exponent.leaf == 0.5:
            return "SQRT({0})"
        return "{0}^{1}" if fixed.leaf % 1 == 0 else "IF({0}<0,NA(),{0}^{1})"


def _is_lazy(tree: Expression) -> bool:
    """AND and OR work out every test, even one that can fail and that an earlier one is there to guard."""
    later = (part for each in tree.operands[1:] for part in each.parts())
    return tree.operator in ("and", "or") and any(part.operator in _CAN_FAIL for part in later)


def _halved(tree: Expression) -> Expression:
    middle = len(tree.operands) // 2
    halves = (tree.operands[:middle], tree.operands[middle:])
    return Expression(tree.operator, tuple(Expression(tree.operator, each) if each[1:] else each[0] for each in halves))


def _depth(formula: str) -> int:
    return max(accumulate((character == "(") - (character == ")") for character in formula))
