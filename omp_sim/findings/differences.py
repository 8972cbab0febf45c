"""The candidates side by side on the base case, with each one's difference from the first."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from omp_sim.performance.estimates import Z_95, Estimate, Estimates
from omp_sim.performance.resampling import resampled_median
from omp_sim.performance.statistics import STATISTICS

# Those that a run has, in this order.
COMPARED = (
    "risk", "mean_catch_t", "median_catch_t", "aav", "low_catch", "closure", "ec_declared", "closed_by_bycatch",
    "median_bycatch_t", "median_biomass_t", "min_biomass_t", "recovery_years",
)  # fmt: skip
# Values as close as this differ only by the rounding of their arithmetic.
_ROUNDING = 1e-9
_MOST_DECIMALS = 6


class _Key(NamedTuple):
    """A median is there twice: as the run gives it, and `resampled` for its differences."""

    stock: str
    statistic: str
    resampled: bool = False


_Column: TypeAlias = dict[_Key, Estimate | None]


class Comparison:
    """Takes the candidates in order, a model at a time. Of the influences it keeps only what a later row needs."""

    def __init__(self, weights: Mapping[str, float], candidates: int) -> None:
        self._weights, self._paired = weights, candidates > 1
        self._rows: list[dict[str, Any]] = []
        self._first: tuple[str, _Column] | None = None
        self._sums: dict[str, _Column] = {}
        self._weight_of: dict[tuple[str, _Key], float] = {}

    def add(self, candidate: str, model: str, found: Estimates) -> None:
        column: _Column = {}
        for stock, name, each in found.each(COMPARED):
            column[_Key(stock, name)], statistic = each, STATISTICS[name]
            if self._paired and found.series and statistic.numerator is None:
                median = resampled_median(found.series[stock][statistic.needs])
                column[_Key(stock, name, resampled=True)] = Estimate.exactly(0).plus(median, statistic.scale)
        is_first = self._first is None or self._first[0] != model
        if is_first:
            self._first = model, column
        assert self._first
        self._rows += _rows(candidate, model, column, None if is_first else self._first[1])
        if len(self._weights) > 1 and (weight := self._weights.get(model)):
            sums = self._sums.setdefault(candidate, {})
            for key, each in column.items():
                so_far = sums.get(key, Estimate.exactly(0))
                sums[key] = so_far.plus(each, weight) if so_far and each else None
                self._weight_of[candidate, key] = self._weight_of.get((candidate, key), 0) + weight

    def rows(self) -> list[dict[str, Any]]:
        """Those of the weighted mean come first, if there are several models. It is over those that have the stock."""
        rows: list[dict[str, Any]] = []
        first = None
        for candidate, sums in self._sums.items():
            means = {
                key: each and Estimate.exactly(0).plus(each, 1 / self._weight_of[candidate, key])
                for key, each in sums.items()
            }
            rows += _rows(candidate, None, means, first)
            first = first or means
        return rows + self._rows


def leading_rows(result: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The one table to show first: that of the user's model, or of the weighted mean of several."""
    return [row for row in result["comparison"] if row["model"] == result["comparison"][0]["model"]]


def decimals_to_show(difference: float, error: float | None, usual: int) -> int:
    """More than is `usual`, if both a difference and its error would otherwise look like nothing."""
    size = max(abs(difference), error or 0)
    return next((each for each in range(usual, _MOST_DECIMALS + 1) if round(size, each)), usual)


def _rows(candidate: str, model: str | None, column: _Column, first: _Column | None) -> Iterator[dict[str, Any]]:
    for key, each in column.items():
        if key.resampled:
            continue
        paired = key._replace(resampled=True) if key._replace(resampled=True) in column else key
        own, other = column[paired], first.get(paired) if first else None
        difference = error = None
        if own and other:
            apart = own.less(other)
            same = math.isclose(own.value, other.value, rel_tol=_ROUNDING, abs_tol=0.5 / 10**_MOST_DECIMALS)
            difference, error = 0.0 if same else apart.value, apart.error()
        yield {
            "candidate": candidate,
            "model": model,
            "stock": key.stock,
            "statistic": key.statistic,
            "value": each.value if each else None,
            "standard_error": each.error() if each else None,
            "difference": difference,
            "difference_standard_error": error,
            "beyond_monte_carlo_error": None if difference is None or error is None else abs(difference) > Z_95 * error,
        }
