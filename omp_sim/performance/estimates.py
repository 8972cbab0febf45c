"""Statistics with their Monte Carlo standard errors, for all replicates and for the lowest tenth.

Errors come from each replicate's influence on the estimate (the delta method). That covers means and ratios alike,
and sums of them, since every statistic is from the same replicates.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from omp_sim.loop.projection import ByStock
from omp_sim.numerics.arrays import Array
from omp_sim.performance.statistics import STATISTICS, Statistic

STOCK_ORDER = ("sardine", "anchovy", "sardine_west", "sardine_south")


class Lowest(NamedTuple):
    """The first `cut` of `ranked` are the tenth with the least minimum biomass. It runs a little past them."""

    ranked: Array
    cut: int
    replicates: int

    @classmethod
    def of(cls, least: Array) -> Self:
        cut = math.ceil(len(least) / 10)
        wanted = min(cut + math.ceil(len(least) / 50), len(least))
        low = np.flatnonzero(least <= np.partition(least, wanted - 1)[wanted - 1])
        return cls(low[np.argsort(least[low], kind="stable")[:wanted]], cut, len(least))

    @property
    def members(self) -> Array:
        return self.ranked[: self.cut]

    @property
    def near_cut(self) -> slice:
        return slice(max(2 * self.cut - len(self.ranked) - 1, 0), None)


class Estimate(NamedTuple):
    """A value, and the influence on it of each of a run's first replicates. Any later ones have none."""

    value: float
    influence: Array

    @classmethod
    def exactly(cls, value: float) -> Self:
        return cls(value, np.zeros(0))

    def error(self, replicates: int | None = None) -> float | None:
        return standard_error(self.influence, replicates)

    def plus(self, other: "Estimate", weight: float) -> "Estimate":
        """Both are from the same draws, so what they share cancels in the error of a difference."""
        influence = np.zeros(max(len(self.influence), len(other.influence)))
        np.multiply(other.influence, weight, out=influence[: len(other.influence)])
        influence[: len(self.influence)] += self.influence
        return Estimate(self.value + weight * other.value, influence)

    def less(self, other: "Estimate") -> "Estimate":
        return self.plus(other, -1)


class _Estimate(NamedTuple):
    """`influence` is that of each replicate counted. Each of those left out has the influence `of_others`."""

    value: float
    influence: Array
    of_others: float = 0.0

    def error(self, lowest: Lowest | None) -> float | None:
        others = lowest.replicates - lowest.cut if lowest else 0
        return standard_error(np.append(self.influence, self.of_others * others**0.5), len(self.influence))

    def every_influence(self, lowest: Lowest | None) -> Array:
        if lowest is None:
            return self.influence
        influence = np.full(lowest.replicates, self.of_others)
        influence[lowest.members] = self.influence
        return influence


def rank(measures: ByStock) -> dict[str, Lowest]:
    """An area that has a TAC but no stock of its own goes by sardine as a whole."""
    ranked = {stock: Lowest.of(own["least"]) for stock, own in measures.items() if "least" in own}
    return {stock: ranked.get(stock, ranked["sardine"]) for stock in measures}


def standard_error(influence: Array, replicates: int | None = None) -> float | None:
    count = replicates or len(influence)
    return math.sqrt(np.square(influence).sum() * count / (count - 1)) if count > 1 else None


class Estimates(NamedTuple):
    """A run's statistics, each worked out when it is asked for."""

    measures: ByStock
    years: int

    def each(self, names: Iterable[str]) -> Iterator[tuple[str, str, Estimate | None]]:
        for stock in sorted(self.measures, key=STOCK_ORDER.index):
            for name in names:
                if name in STATISTICS and STATISTICS[name].needs in self.measures[stock]:
                    found = _estimate(STATISTICS[name], self.measures[stock], self.years, None)
                    yield stock, name, found and Estimate(found.value, found.influence)


def estimates(
    measures: ByStock, years: int, utility: Mapping[str, float], lowest: Mapping[str, Lowest] | None = None
) -> dict[str, Any]:
    """`statistics`, `standard_errors` and `utility`. A statistic that the run leaves undefined is None."""
    values: dict[str, dict[str, float | None]] = {}
    errors: dict[str, dict[str, float | None]] = {}
    terms, influence = [], np.zeros(())
    for stock in sorted(measures, key=STOCK_ORDER.index):
        subset = lowest[stock] if lowest else None
        own = {name: each[subset.ranked] if subset else each for name, each in measures[stock].items()}
        values[stock], errors[stock] = {}, {}
        for name, statistic in STATISTICS.items():
            if statistic.needs in own:
                found = _estimate(statistic, own, years, subset)
                values[stock][name] = found.value if found else None
                errors[stock][name] = found.error(subset) if found else None
                if found and (weight := utility.get(f"{stock}.{name}")) is not None:
                    terms.append(weight * found.value)
                    influence = influence + weight * found.every_influence(subset)
    overall = None
    if utility and len(terms) == len(utility):
        overall = {"value": sum(terms), "standard_error": standard_error(influence, subset.cut if subset else None)}
    return {"statistics": values, "standard_errors": errors, "utility": overall}


def _estimate(statistic: Statistic, of: Mapping[str, Array], years: int, lowest: Lowest | None) -> _Estimate | None:
    """With `lowest`, the measures are those of its ranked replicates."""
    if years < statistic.least_years:
        return None
    with np.errstate(all="ignore"):
        top = statistic.numerator(of, years)
    bottom = statistic.denominator(of, years) if statistic.denominator else None
    count = lowest.cut if lowest else len(top)
    divisor = count if bottom is None else float(bottom[:count].sum())
    if not divisor:
        return None if statistic.if_nothing is None else _Estimate(statistic.if_nothing, np.zeros(count))
    # Only a ratio to a stock that began with nothing, or next to nothing, is so large.
    if not top.max() < 1e100:
        return None
    value = float(top[:count].sum()) / divisor
    influence = (top - (value if bottom is None else value * bottom)) / divisor
    if lowest is None:
        return _Estimate(value, influence)
    # Where the cut falls is itself a matter of chance, and matters as far as replicates there differ from the rest.
    at_cut = float(influence[lowest.near_cut].mean())
    of_others = at_cut * count / lowest.replicates
    return _Estimate(value, influence[:count] - at_cut + of_others, of_others)
