"""The same steps on NumPy arrays: a season for many replicates, or for many points on a curve, at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omp_rules.engine.graph import Applied, Formula, Quantity, Species, Stage, Step
from omp_rules.errors import InputError, not_among
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import INPUTS
from omp_rules.wiring.builder import Exceptional


class ArraySeason:
    """A season whose inputs are arrays of one shape, or floats. Steps are computed when first asked for.

    Inputs are named and measured as in `omp_rules.quantities.INPUTS` (kt, billions), and are not checked. Limits come
    back in kt, unrounded. Announced TACs are given at the start; the May survey may follow through `observe`.
    """

    def __init__(self, procedure: Procedure, exceptional: Exceptional = "apply", /, **inputs: ArrayLike) -> None:
        self._graph = procedure.graph(inputs, None, exceptional)
        self._values: dict[str, Any] = dict(procedure.values)
        self._shape: tuple[int, ...] = ()
        self.observe(**inputs)

    def observe(self, **inputs: ArrayLike) -> None:
        """Add inputs that were not known before."""
        for name, values in inputs.items():
            if name not in INPUTS or name in self._values:
                raise InputError(not_among(name, INPUTS.keys() - self._values.keys(), "an input that is still open"))
            self._values[name] = np.asarray(values, dtype=np.float64)
            self._shape = np.broadcast_shapes(self._shape, self._values[name].shape)

    def set_limits(self, stage: Stage, limits: Mapping[str, ArrayLike]) -> None:
        """Put limits, named as `limits` names them, in place of a stage's own. Steps not yet computed follow them."""
        for name, step in self._graph.limits[stage].items():
            if step.stage == stage and (given := limits.get(name.removesuffix("_t"))) is not None:
                self._values[step.symbol] = np.asarray(given, dtype=np.float64)

    def limits(self, stage: Stage) -> Mapping[str, NDArray[np.float64]]:
        """Every limit in force at a stage, in kt, named without the `_t`: `sardine_tac`, `anchovy_tac`, ..."""
        return {name.removesuffix("_t"): self[step.symbol] for name, step in self._graph.limits[stage].items()}

    def declared(self, stage: Stage, species: Species) -> NDArray[np.bool_]:
        """Where Exceptional Circumstances apply."""
        test = self._graph.declarations[stage][species]
        return self[test.symbol] if test else np.zeros(self._shape, dtype=np.bool_)

    def __getitem__(self, symbol: str) -> NDArray[Any]:
        """Any step, by its symbol in the audit. Do not write to the array."""
        # A branch is computed for every replicate once any takes it, and may divide by zero in those that do not.
        with np.errstate(all="ignore"):
            values = np.asarray(self._value(self._graph.quantities[symbol]))
        return values if values.shape == self._shape else np.broadcast_to(values, self._shape)

    def _value(self, quantity: Quantity) -> Any:
        if quantity.symbol not in self._values:
            if not isinstance(quantity, Step):
                raise InputError("is missing", quantity.symbol)
            self._values[quantity.symbol] = self._evaluate(quantity.formula)
        return self._values[quantity.symbol]

    def _evaluate(self, formula: Formula) -> Any:
        if isinstance(formula, Applied):
            return formula.equation.function(*map(self._value, formula.operands))
        holds = self._value(formula.test)
        count = np.count_nonzero(holds)
        if count == 0 or count == np.size(holds):
            return self._evaluate(formula.then if count else formula.otherwise)
        return np.where(holds, self._evaluate(formula.then), self._evaluate(formula.otherwise))
