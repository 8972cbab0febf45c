"""Whether a formula makes sense: tests where tests belong, like units added, and numbers of a likely size."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from omp_rules.engine.evaluation import evaluate
from omp_rules.engine.expression import COMPARISONS, LOGIC, Expression
from omp_rules.engine.rendering import to_python
from omp_rules.errors import Fault, quoted
from omp_rules.formulae.drafts import Draft, Parsed
from omp_rules.units import TONNES_PER_KT, format_number

LARGEST_POWER = 100
# No stock here has been surveyed at 10 million t.
LOOKS_LIKE_TONNES = 10_000
_PLAIN = frozenset({"share", "ratio"})
_UNITS = {
    "kt": "thousands of tonnes (kt)",
    "t": "tonnes (t)",
    "billion": "billions of fish",
    "g": "grams",
    "months": "months",
    "per year": "a rate per year",
    "per kt": "a rate per kt",
    **dict.fromkeys(_PLAIN, "a share or ratio"),
}
_ALIKE = {"+": "added to", "-": "subtracted from", "if": "an alternative to"}


class _Kind(NamedTuple):
    """`unit` is empty where it is not certain. A `loose` one may be part of a fitted curve."""

    unit: str = ""
    loose: bool = False


_TEST = _Kind("test")


def is_test(expression: Expression, units: Mapping[str, str]) -> bool:
    if expression.operator == "if":
        return is_test(expression.operands[0], units)
    return expression.operator in COMPARISONS | LOGIC or units.get(expression.leaf) == "test"


class Meaning:
    """The errors and warnings in one step. `units` has the unit of every name."""

    def __init__(self, draft: Draft, units: Mapping[str, str]) -> None:
        self._units = units
        self.errors: list[Fault] = []
        self.warnings: list[Fault] = []
        unit = draft.written.unit
        for case in draft.cases:
            if case.when:
                self._parsed: Parsed = case.when
                self._test(case.when.tree)
            self._parsed, tree = case.formula, case.formula.tree
            if unit == "test":
                self._test(tree)
            elif _clash(found := self._number(tree), _Kind(unit)):
                problem = f"the formula gives {_UNITS[found.unit]}, but the step's unit is {unit}"
                sure = not found.loose and {found.unit, unit}.isdisjoint(_PLAIN)
                (self.errors if sure else self.warnings).append(self._parsed.fault(tree, problem))
        for parsed in draft.parsed():
            self._tonnages(parsed, in_kt=unit == "kt")

    def _error(self, part: Expression, problem: str) -> None:
        self.errors.append(self._parsed.fault(part, problem))

    def _test(self, part: Expression) -> None:
        if self._kind(part) != _TEST:
            self._error(part, f"{_shown(part)} is a number, where a test is needed; compare it with something")

    def _number(self, part: Expression) -> _Kind:
        if (kind := self._kind(part)) != _TEST:
            return kind
        self._error(part, f"{_shown(part)} is a test, where a number is needed; use cases, or `a if test else b`")
        return _Kind()

    def _kind(self, part: Expression) -> _Kind:
        operator, operands = part.operator, part.operands
        if operator == "symbol":
            unit = self._units[part.leaf]
            return _Kind(unit if unit in _UNITS or unit == "test" else "")
        if operator in LOGIC or (operator == "if" and is_test(part, self._units)):
            for each in operands:
                self._test(each)
            return _TEST
        if operator == "if":
            self._test(operands[1])
            operands = operands[::2]
        kinds = [self._number(each) for each in operands]
        if operator in (*_ALIKE, "min", "max", "neg") or operator in COMPARISONS:
            common = self._alike(operator, operands, kinds)
            return _TEST if operator in COMPARISONS else common
        if operator == "*" and "share" in (units := [each.unit for each in kinds]):
            other = units[1 - units.index("share")]
            return _Kind(other, loose=True) if other else _Kind()
        if operator == "**" and not any(operands[1].symbols()) and not _is_modest(operands[1]):
            self._error(operands[1], f"a power must be a number from -{LARGEST_POWER} to {LARGEST_POWER}")
        return _Kind()

    def _alike(self, operator: str, operands: tuple[Expression, ...], kinds: list[_Kind]) -> _Kind:
        both = list(zip(operands, kinds, strict=True))
        certain = [(part, kind) for part, kind in both if kind.unit]
        if not certain:
            return _Kind()
        (first, common), *others = certain
        for part, kind in others:
            if _clash(common, kind):
                how = _ALIKE.get(operator, "compared with")
                self._error(
                    part,
                    f"the units differ: {_shown(part)}, in {_UNITS[kind.unit]}, cannot be {how} {_shown(first)}, in "
                    f"{_UNITS[common.unit]}",
                )
                return _Kind()
        if all(_UNITS[kind.unit] == _UNITS[common.unit] for _, kind in others):
            unsure = (kind.loose or not kind.unit for part, kind in both if part.operator != "number")
            return _Kind(common.unit, any(unsure))
        return _Kind()

    def _tonnages(self, parsed: Parsed, *, in_kt: bool) -> None:
        """Warn of a large number, or of a value in tonnes, in any formula that deals in kt."""
        parts = list(parsed.tree.parts())
        if not in_kt and all(self._units.get(part.leaf) != "kt" for part in parts):
            return
        converted = any(part.leaf in (TONNES_PER_KT, 1 / TONNES_PER_KT) for part in parts)
        for part in parts:
            if part.operator == "number" and part.leaf >= LOOKS_LIKE_TONNES:
                self.warnings.append(parsed.fault(part, like_tonnes(part.leaf)))
            elif self._units.get(part.leaf) == "t" and not converted:
                self.warnings.append(parsed.fault(part, f"{part.leaf} is in tonnes, but formulae are in kt"))


def like_tonnes(number: float) -> str:
    tonnes, kt = (format_number(number / per, 12) for per in (1, TONNES_PER_KT))
    return f"{number:.15g} looks like tonnes, but formulae are in kt: for {tonnes} t, write {kt}"


def _clash(first: _Kind, second: _Kind) -> bool:
    if not (first.unit in _UNITS and second.unit in _UNITS) or _UNITS[first.unit] == _UNITS[second.unit]:
        return False
    return not ((first.loose or second.loose) and {first.unit, second.unit} & _PLAIN)


def _is_modest(exponent: Expression) -> bool:
    with suppress(ArithmeticError, ValueError):
        return bool(abs(evaluate(exponent, {})) <= LARGEST_POWER)
    return False


def _shown(part: Expression) -> str:
    return quoted(to_python(part))
