"""The candidates side by side on the base case, with each one's difference from the first."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from omp_sim.performance.estimates import Z_95, Estimate, Estimates

# Those that a run has, in this order.
COMPARED = (
    "risk", "mean_catch_t", "median_catch_t", "aav", "low_catch", "closure", "ec_declared", "closed_by_bycatch",
    "median_bycatch_t", "median_biomass_t", "min_biomass_t", "recovery_years",
)  # fmt: skip
# By stock and statistic.
_Column: TypeAlias = dict[tuple[str, str], Estimate | None]


class Comparison:
    """Takes the candidates in order, a model at a time. Of the influences it keeps only what a later row needs."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        self._weights = weights
        self._rows: list[dict[str, Any]] = []
        self._first: tuple[str, _Column] | None = None
        self._sums: dict[str, _Column] = {}
        self._weight_of: dict[tuple[str, str, str], float] = {}

    def add(self, candidate: str, model: str, found: Estimates) -> None:
        column = {(stock, name): each for stock, name, each in found.each(COMPARED)}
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
                self._weight_of[candidate, *key] = self._weight_of.get((candidate, *key), 0) + weight

    def rows(self) -> list[dict[str, Any]]:
        """Those of the weighted mean come first, if there are several models. It is over those that have the stock."""
        rows: list[dict[str, Any]] = []
        first = None
        for candidate, sums in self._sums.items():
            means = {
                key: each and Estimate.exactly(0).plus(each, 1 / self._weight_of[candidate, *key])
                for key, each in sums.items()
            }
            rows += _rows(candidate, None, means, first)
            first = first or means
        return rows + self._rows


def leading_rows(result: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The one table to show first: that of the user's model, or of the weighted mean of several."""
    return [row for row in result["comparison"] if row["model"] == result["comparison"][0]["model"]]


def _rows(candidate: str, model: str | None, column: _Column, first: _Column | None) -> Iterator[dict[str, Any]]:
    for (stock, name), each in column.items():
        other = first.get((stock, name)) if first else None
        difference = each.less(other) if each and other else None
        error = difference.error() if difference else None
        yield {
            "candidate": candidate,
            "model": model,
            "stock": stock,
            "statistic": name,
            "value": each.value if each else None,
            "standard_error": each.error() if each else None,
            "difference": difference.value if difference else None,
            "difference_standard_error": error,
            "beyond_monte_carlo_error": abs(difference.value) > Z_95 * error
            if difference and error is not None
            else None,
        }
