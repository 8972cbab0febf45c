"""The same steps on NumPy arrays: a season for many replicates, or for many points on a curve, at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omp_rules.engine.careful import carefully, chosen
from omp_rules.engine.graph import Branch, Formula, Quantity, Species, Stage, Step
from omp_rules.engine.trace import LARGEST_VALUE, LEAST_LIMIT, Trace
from omp_rules.errors import InputError, not_among
from omp_rules.procedures.model import Procedure
from omp_rules.wiring.builder import Exceptional


class ArraySeason:
    """A season whose inputs are arrays of one shape, or floats. Steps are computed when first asked for.

    Inputs are named and measured as in `Procedure.known_inputs` (kt, billions), and are not checked. Limits come back
    in kt, unrounded. Announced TACs are given at the start; the May survey may follow through `observe`. Where a file's
    formula cannot be computed, the value is NaN: ask for the `fault` before using a stage's limits.
    """

    def __init__(self, procedure: Procedure, exceptional: Exceptional = "apply", /, **inputs: ArrayLike) -> None:
        self._graph = procedure.graph(inputs, None, exceptional)
        self._known = procedure.known_inputs
        self._values: dict[str, Any] = dict(procedure.values)
        self._given = set(self._values)
        self._shape: tuple[int, ...] = ()
        # Our equations are known to fail only on branches that are not taken. A file's are watched until one fails,
        # and from then on each element's failure is tracked, which is several times slower.
        self._watched, self._failed = procedure.rule is not None, False
        self.observe(**inputs)

    def observe(self, **inputs: ArrayLike) -> None:
        """Add inputs that were not known before."""
        for name, values in inputs.items():
            if name not in self._known or name in self._values:
                raise InputError(not_among(name, self._known.keys() - self._given, "an input that is still open"))
            self._given.add(name)
            self._values[name] = np.asarray(values, dtype=np.float64)
            self._shape = np.broadcast_shapes(self._shape, self._values[name].shape)

    def set_limits(self, stage: Stage, limits: Mapping[str, ArrayLike]) -> None:
        """Put limits, named as `limits` names them, in place of a stage's own. Steps not yet computed follow them."""
        for name, step in self._graph.limits.get(stage, {}).items():
            if step.stage == stage and (given := limits.get(name.removesuffix("_t"))) is not None:
                self._given.add(step.symbol)
                self._values[step.symbol] = np.asarray(given, dtype=np.float64)

    def limits(self, stage: Stage) -> Mapping[str, NDArray[np.float64]]:
        """Every limit in force at a stage, in kt, named without the `_t`: `sardine_tac`, `anchovy_tac`, ..."""
        return {name.removesuffix("_t"): self[step.symbol] for name, step in self._graph.limits[stage].items()}

    def declared(self, stage: Stage, species: Species) -> NDArray[np.bool_]:
        """Where Exceptional Circumstances apply."""
        test = self._graph.declarations[stage][species]
        if test is None:
            return np.zeros(self._shape, dtype=np.bool_)
        holds = self[test.symbol]
        return holds if holds.dtype == np.bool_ else np.asarray(holds == 1)

    def fault(self, stage: Stage, among: int | None = None) -> tuple[int, str] | None:
        """The first element, `among` the first so many, where a single season would be refused, and the refusal."""
        if not self._watched:
            return None
        limits, first = self._graph.limits[stage], []
        for step in self._graph.results(stage):
            values = self[step.symbol].reshape(-1)[:among]
            if values.dtype != np.bool_ and not LEAST_LIMIT <= values.min() <= values.max() < LARGEST_VALUE:
                first.append(int(np.argmin((values >= LEAST_LIMIT) & (values < LARGEST_VALUE))))
        if not first:
            return None
        at = min(first)
        alone = Trace({name: float(np.broadcast_to(self._values[name], self._shape).flat[at]) for name in self._given})
        try:
            for step in self._graph.results(stage):
                alone.value(step)
            for name, step in limits.items():
                alone.limit(name, step)
        except InputError as error:
            return at, str(error)
        return at, f"a limit of the {stage} stage is negative or has no value, in the last digits of its arithmetic"

    def __getitem__(self, symbol: str) -> NDArray[Any]:
        """Any step, by its symbol in the audit. Do not write to the array."""
        values = self._values.get(symbol)
        if values is None:
            # A branch is computed for every replicate once any takes it, and may divide by zero in those that do not.
            with np.errstate(all="raise" if self._watched else "ignore", under="ignore"):
                values = self._value(self._graph.quantities[symbol])
        array = np.asarray(values)
        return array if array.shape == self._shape else np.broadcast_to(array, self._shape)

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._graph.quantities

    def _value(self, quantity: Quantity) -> Any:
        if quantity.symbol not in self._values:
            if not isinstance(quantity, Step):
                raise InputError("is missing", quantity.symbol)
            self._values[quantity.symbol] = self._evaluate(quantity.formula)
        return self._values[quantity.symbol]

    def _evaluate(self, formula: Formula) -> Any:
        if isinstance(formula, Branch):
            return self._choose(formula)
        values = list(map(self._value, formula.operands))
        if not self._failed:
            try:
                return formula.equation.function(*values)
            except (ArithmeticError, ValueError):
                if not self._watched:
                    raise
                self._failed = True
        with np.errstate(all="ignore"):
            return carefully(formula.tree, dict(zip(formula.equation.arguments, values, strict=True)))

    def _choose(self, branch: Branch) -> Any:
        holds = self._value(branch.test)
        if self._failed:
            return chosen(holds, self._evaluate(branch.then), self._evaluate(branch.otherwise))
        count = np.count_nonzero(holds)
        if count == 0 or count == np.size(holds):
            return self._evaluate(branch.then if count else branch.otherwise)
        return np.where(holds, self._evaluate(branch.then), self._evaluate(branch.otherwise))
