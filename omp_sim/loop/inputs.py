"""What the procedure is shown besides the usual observations: CVs, fixed values, and earlier seasons' inputs."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from omp_rules.quantities import INPUTS
from omp_sim.cases.case import Case
from omp_sim.cases.supplies import fixed_inputs, own_inputs, surveyed_inputs
from omp_sim.loop.observation import Survey
from omp_sim.numerics.arrays import Array

# By symbol, in the equations' units.
Values: TypeAlias = dict[str, Array | float]


class Inputs:
    """Call `in_january` every season, and then `in_may` if the procedure will act or if it `remembers_may`."""

    def __init__(self, case: Case, november: Survey, may: Survey) -> None:
        procedure, own = case.procedure, own_inputs(case.procedure).values()
        self._surveys = {"initial": november, "revised": may}
        self._cvs = [INPUTS[symbol] for symbol in surveyed_inputs(procedure) if symbol.endswith("_cv")]
        self._fixed = fixed_inputs(procedure, case.projection)
        self._own = [each.symbol for each in own if not each.earlier]
        self._earlier = [each for each in own if each.earlier]
        self._observed = case.start.input_values(procedure.known_inputs) if case.start else {}
        self.remembers_may = any(INPUTS[each.earlier].stage != "initial" for each in self._earlier)
        self._season: Values = {}
        # By symbol, the latest season first.
        self._past: dict[str, list[Array | float]] = {}

    def in_january(self, seen: Values, last_may: Callable[[], Values]) -> Values:
        """`last_may` is asked only in the first season, for the May before the start."""
        if self._season:
            self._observed = {}
            self._past = {symbol: [self._season[symbol], *past[:-1]] for symbol, past in self._past.items()}
        first, self._season = not self._season, self._completed("initial", seen, self._observed)
        if first:
            self._recall(self._season | (self._completed("revised", last_may(), {}) if self.remembers_may else {}))
        own = {symbol: self._observed.get(symbol, self._fixed[symbol]) for symbol in self._own}
        return self._season | own | {each.symbol: self._past[each.earlier][each.years - 1] for each in self._earlier}

    def in_may(self, seen: Values) -> Values:
        values = self._completed("revised", seen, self._observed)
        self._season = self._season | values
        return values

    def _completed(self, stage: str, seen: Values, observed: Mapping[str, float]) -> Values:
        """What was really observed comes first, then what is fixed, and then what is simulated."""
        values = dict(seen)
        for cv in (each.symbol for each in self._cvs if each.stage == stage):
            species, result = cv.partition("_")[0], values[cv.removesuffix("_cv")]
            values[cv] = observed.get(cv, self._fixed.get(cv, self._surveys[stage].cv(species, result)))
        return values

    def _recall(self, nearest: Values) -> None:
        """A year before the start that is not given takes the value of the year after it."""
        given = {(e.earlier, e.years): self._observed[e.symbol] for e in self._earlier if e.symbol in self._observed}
        for each in self._earlier:
            past = self._past.setdefault(each.earlier, [])
            for years in range(len(past) + 1, each.years + 1):
                past.append(given.get((each.earlier, years), past[-1] if past else nearest[each.earlier]))
