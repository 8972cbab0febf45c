"""The same steps on NumPy arrays: a season for many replicates, or for many points on a curve, at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omp_rules.engine.elementwise import Elements, Rules
from omp_rules.engine.graph import Species, Stage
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
        self._given = set(procedure.values)
        self._shape: tuple[int, ...] = ()
        self._watched = procedure.rule is not None
        self._values = Elements(Rules(self._graph.quantities, procedure.values, self._watched))
        self.observe(**inputs)

    def observe(self, **inputs: ArrayLike) -> None:
        """Add inputs that were not known before."""
        for name, values in inputs.items():
            if name not in self._known or name in self._values:
                raise InputError(not_among(name, self._known.keys() - self._given, "an input that is still open"))
            self._given.add(name)
            array = self._values[name] = np.asarray(values, dtype=np.float64)
            if array.ndim and array.shape != self._shape:
                if self._shape:
                    raise ValueError(f"{name} has the shape {array.shape}, and another input {self._shape}")
                self._shape = array.shape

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

    def fault(self, stage: Stage, unused: NDArray[np.bool_] | None = None) -> tuple[int, str] | None:
        """The first element where a single season would be refused, and the refusal. The `unused` are passed over."""
        if not self._watched:
            return None
        limits, first = self._graph.limits[stage], []
        for step in self._graph.results(stage):
            values = self[step.symbol].reshape(-1)
            if unused is not None and values.dtype != np.bool_:
                values = np.where(unused.reshape(-1), 0, values)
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
            # The commoner branch is computed for every element, and may divide by zero in those that do not take it.
            with np.errstate(all="raise" if self._watched else "ignore", under="ignore"):
                values = self._values[symbol]
        array = np.asarray(values)
        return array if array.shape == self._shape else np.broadcast_to(array, self._shape)

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._graph.quantities
