"""A graph's steps on arrays. The rarer side of a branch is computed only for the elements that take it."""

import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omp_rules.engine.careful import carefully, chosen
from omp_rules.engine.graph import Applied, Branch, Formula, Quantity, Step
from omp_rules.errors import InputError

# A quantity's symbol; or a formula, since several steps may share one.
_Key: TypeAlias = str | Formula


@dataclass
class Rules:
    """Our equations are known to fail only on branches that are not taken.

    A file's are `watched` until one has `failed`. From then on each element's failure is tracked, which is several
    times slower.
    """

    quantities: Mapping[str, Quantity]
    parameters: Mapping[Any, float]
    watched: bool
    failed: bool = False


class Elements(dict[_Key, Any]):
    """Floats, and arrays of one shape. Put the inputs in; a step is computed when it is first looked up."""

    def __init__(self, rules: Rules) -> None:
        super().__init__(rules.parameters)
        self._rules = rules
        self._sides: dict[Step, tuple[bool, _Few | None]] = {}

    def __missing__(self, key: _Key) -> Any:
        if isinstance(key, Applied):
            found = self._apply(key)
        elif isinstance(key, Branch):
            found = self._choose(key)
        elif isinstance(step := self._rules.quantities[key], Step):
            found = self[step.formula]
        else:
            raise InputError("is missing", key)
        self[key] = found
        return found

    def computed(self, key: _Key) -> Any:
        """None unless it is known already."""
        return self.get(key)

    def _apply(self, formula: Applied) -> Any:
        values, rules = [self[operand.symbol] for operand in formula.operands], self._rules
        if not rules.failed:
            try:
                return formula.equation.function(*values)
            except (ArithmeticError, ValueError):
                if not rules.watched:
                    raise
                rules.failed = True
        with np.errstate(all="ignore"):
            return carefully(formula.tree, dict(zip(formula.equation.arguments, values, strict=True)))

    def _choose(self, branch: Branch) -> Any:
        holds = self[branch.test.symbol]
        if self._rules.failed:
            return chosen(holds, self[branch.then], self[branch.otherwise])
        mostly, few = self._sides.get(branch.test) or self._sides.setdefault(branch.test, self._divided(holds))
        usual = self[branch.then if mostly else branch.otherwise]
        if few is None:
            return usual
        rare = few[branch.otherwise if mostly else branch.then]
        both = np.empty(holds.shape, np.result_type(usual, rare))
        both[...] = usual
        both.ravel()[few.at] = rare
        return both

    def _divided(self, holds: Any) -> "tuple[bool, _Few | None]":
        """Whether a test holds for most elements, and the others if there are any."""
        count, size = np.count_nonzero(holds), getattr(holds, "size", 1)
        mostly = bool(2 * count > size)
        if count in (0, size):
            return mostly, None
        return mostly, _Few(self, (np.logical_not(holds) if mostly else holds).ravel().nonzero()[0])


class _Few(Elements):
    """Those of `among` that are `at` these places. What it has computed already is not computed again."""

    def __init__(self, among: Elements, at: NDArray[np.intp]) -> None:
        super().__init__(among._rules)
        # Weakly, so that a season's arrays are freed as soon as it ends.
        self._among, self.at = weakref.proxy(among), at

    def __missing__(self, key: _Key) -> Any:
        found = self._taken(key)
        return super().__missing__(key) if found is None else found

    def computed(self, key: _Key) -> Any:
        return self[key] if key in self else self._taken(key)

    def _taken(self, key: _Key) -> Any:
        found = self._among.computed(key)
        if isinstance(found, np.ndarray) and found.ndim:
            found = self[key] = found.take(self.at)
        return found
