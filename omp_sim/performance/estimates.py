"""Statistics with their Monte Carlo standard errors, for all replicates and for the lowest tenth.

Errors come from each replicate's influence on the estimate (the delta method). That covers means and ratios alike,
and sums of them, since every statistic is from the same replicates.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from omp_sim.loop.projection import ByStock
from omp_sim.numerics.arrays import Array
from omp_sim.performance.lowest import Lowest
from omp_sim.performance.statistics import STATISTICS
from omp_sim.performance.sums import Sums, product, sum_of

Z_95 = 1.959964
STOCK_ORDER = ("sardine", "anchovy", "sardine_west", "sardine_south")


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


class _Found(NamedTuple):
    """The influence of a replicate that is counted is `slope` times its deviation, and of any other `of_others`."""

    value: float
    counted: int
    deviations: Array
    squares: float
    slope: float
    lowest: Lowest | None = None
    of_others: float = 0.0

    def times(self, factor: float) -> "_Found":
        return self._replace(value=self.value * factor, slope=self.slope * factor)

    def error(self) -> float | None:
        return _error(self.squares * self.slope**2, self.counted)

    def estimate(self) -> Estimate:
        if self.lowest is None:
            return Estimate(self.value, self.deviations * self.slope)
        influence = np.full(self.lowest.replicates, self.of_others)
        influence[self.lowest.members] = self.deviations
        return Estimate(self.value, influence * self.slope)


def standard_error(influence: Array, replicates: int | None = None) -> float | None:
    return _error(product(influence, influence), replicates or len(influence))


def quantile(ordered: Array, share: float) -> Array:
    """Of each sorted row, interpolated as `numpy.quantile` does."""
    position = min(max(share, 0), 1) * (ordered.shape[-1] - 1)
    below = int(position)
    low, high = ordered[..., below], ordered[..., min(below + 1, ordered.shape[-1] - 1)]
    between: Array = low + (high - low) * (position - below)
    return between


class Estimates(NamedTuple):
    """A run's statistics. Medians are of `series`, which has the first replicates' years, and absent without it.

    With the `sums` of a thinned run, there are values and errors, but no influences and so no utility.
    """

    measures: ByStock
    years: int
    series: ByStock | None = None
    sums: ByStock | None = None

    def each(self, names: Sequence[str]) -> Iterator[tuple[str, str, Estimate | None]]:
        """By stock, those of these statistics that it has. One that the run leaves undefined is None."""
        return ((stock, name, found and found.estimate()) for stock, name, found in self._found(names, None))

    def table(self, utility: Mapping[str, float], lowest: Mapping[str, Lowest] | None = None) -> dict[str, Any]:
        """`statistics`, `standard_errors` and `utility`."""
        values: dict[str, dict[str, float | None]] = {}
        errors: dict[str, dict[str, float | None]] = {}
        total, counts = Estimate.exactly(0), []
        for stock, name, found in self._found(list(STATISTICS), lowest):
            values.setdefault(stock, {})[name] = found.value if found else None
            errors.setdefault(stock, {})[name] = found.error() if found else None
            if found and (weight := utility.get(f"{stock}.{name}")) is not None:
                total = total.plus(found.estimate(), weight)
                counts.append(found.counted)
        overall = None
        if utility and len(counts) == len(utility):
            overall = {"value": total.value, "standard_error": total.error(max(counts))}
        return {"statistics": values, "standard_errors": errors, "utility": overall}

    def _found(
        self, names: Sequence[str], lowest: Mapping[str, Lowest] | None
    ) -> Iterator[tuple[str, str, _Found | None]]:
        for stock in sorted(self.measures, key=STOCK_ORDER.index):
            subset, series = lowest[stock] if lowest else None, (self.series or {}).get(stock, {})
            own = _among(self.measures[stock], subset) if subset else self.measures[stock]
            terms, found = None, None
            for name in names:
                statistic = STATISTICS[name]
                if not statistic.applies(stock, own if statistic.numerator else series):
                    continue
                if self.years < statistic.least_years:
                    yield stock, name, None
                    continue
                if statistic.numerator is None:
                    terms, found = None, _median(series[statistic.needs], subset)
                elif self.sums and not subset:
                    found = _of_sums(Sums(*self.sums[stock][name]), statistic.if_nothing)
                elif terms != (statistic.numerator, statistic.denominator):
                    terms = statistic.numerator, statistic.denominator
                    with np.errstate(all="ignore"):
                        top, bottom = statistic.numerator(own, self.years), terms[1] and terms[1](own, self.years)
                        found = _quotient(top, bottom, subset, statistic.if_nothing)
                yield stock, name, found and found.times(statistic.factor(self.years))


def _among(measures: Mapping[str, Array], lowest: Lowest) -> dict[str, Array]:
    own = {name: each.take(lowest.ranked) for name, each in measures.items()}
    # A thinned run's `fell` does not line up with its other measures.
    return own | ({"fell": own["least"] < own["risk_threshold"]} if "fell" in own else {})


def _of_sums(sums: Sums, if_nothing: float | None) -> _Found | None:
    count, divisor, none = int(sums.replicates.sum()), float(sums.bottom.sum()), np.zeros(0)
    if not divisor:
        return None if if_nothing is None else _Found(if_nothing, count, none, 0, 0)
    with np.errstate(all="ignore"):
        value = float(sums.top.sum()) / divisor
        return _if_finite(_Found(value, count, none, sums.squares_about(value), 1 / divisor))


def _if_finite(found: _Found) -> _Found | None:
    # Only a ratio to a stock that began with nothing, or next to nothing, is so large.
    return found if found.value < 1e100 and found.squares < 1e200 else None


def _quotient(top: Array, bottom: Array | None, lowest: Lowest | None, if_nothing: float | None) -> _Found | None:
    """The sum of `top` over that of `bottom`, or else its mean. With `lowest`, they are its ranked replicates'."""
    count = lowest.cut if lowest else len(top)
    divisor = count if bottom is None else sum_of(bottom[:count])
    if not divisor:
        return None if if_nothing is None else _Found(if_nothing, count, np.zeros(count), 0, 0, lowest)
    value = sum_of(top[:count]) / divisor
    if bottom is None:
        deviations = np.subtract(top, value, dtype=np.float64)
    else:
        deviations = np.multiply(bottom, -value, dtype=np.float64)
        deviations += top
    of_others, others = 0.0, 0
    if lowest:
        # Where the cut falls is itself a matter of chance, and matters as far as replicates there differ from the rest.
        at_cut = float(deviations[lowest.near_cut].mean())
        of_others, others = at_cut * count / lowest.replicates, lowest.replicates - count
        deviations = deviations[:count] + (of_others - at_cut)
    squares = product(deviations, deviations) + others * of_others * of_others
    return _if_finite(_Found(value, count, deviations, squares, 1 / divisor, lowest, of_others))


def _median(values: Array, lowest: Lowest | None) -> _Found | None:
    """Of years by replicates. A replicate's years are not independent, so the error is Woodruff's.

    That is the error of the share of years below the median, carried over by the slope of the quantiles around it.
    """
    if lowest:
        lowest = lowest.among_first(values.shape[1])
        values = values[:, lowest.ranked]
    pooled = values[:, : lowest.cut if lowest else None].flatten()
    if not len(pooled):
        return None
    median = float(np.quantile(pooled, 0.5, overwrite_input=True))
    halves = sum(each.view(np.uint8).sum(axis=0, dtype=np.uint8) for each in (values < median, values <= median))
    share = _quotient(np.asarray(halves) / (2 * len(values)), None, lowest, None)
    assert share
    reach = Z_95 * (share.error() or 0)
    low, high = np.quantile(pooled, np.clip([0.5 - reach, 0.5 + reach], 0, 1), overwrite_input=True).tolist()
    slope = (high - low) / (2 * reach) if reach > 1e-12 else 0
    return share.times(-slope)._replace(value=median)


def _error(squares: float, count: int) -> float | None:
    return math.sqrt(squares * count / (count - 1)) if count > 1 else None
