"""Statistics with their Monte Carlo standard errors, for all replicates and for the lowest tenth.

Errors come from each replicate's influence on the estimate (the delta method). That covers means and ratios alike,
and sums of them, since every statistic is from the same replicates.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from omp_sim.arrays import Array
from omp_sim.loop.projection import ByStock
from omp_sim.performance.statistics import STATISTICS, Statistic

_STOCK_ORDER = ("sardine", "anchovy", "sardine_west", "sardine_south")


class Lowest(NamedTuple):
    """The tenth of replicates with the least minimum biomass, and those on either side of that cut."""

    members: Array
    near_cut: Array

    @classmethod
    def of(cls, least: Array) -> Self:
        order = np.argsort(least, kind="stable")
        cut, reach = math.ceil(len(least) / 10), math.ceil(len(least) / 50)
        return cls(np.sort(order[:cut]), order[max(cut - reach, 0) : cut + reach])


def rank(measures: ByStock) -> dict[str, Lowest]:
    """An area that has a TAC but no stock of its own goes by sardine as a whole."""
    ranked = {stock: Lowest.of(own["least"]) for stock, own in measures.items() if "least" in own}
    return {stock: ranked.get(stock, ranked["sardine"]) for stock in measures}


def standard_error(influence: Array, replicates: int | None = None) -> float | None:
    count = replicates or len(influence)
    return math.sqrt(np.square(influence).sum() * count / (count - 1)) if count > 1 else None


def estimates(
    measures: ByStock, years: int, utility: Mapping[str, float], lowest: Mapping[str, Lowest] | None = None
) -> dict[str, Any]:
    """`statistics`, `standard_errors` and `utility`. A statistic that the run leaves undefined is None."""
    values: dict[str, dict[str, float | None]] = {}
    errors: dict[str, dict[str, float | None]] = {}
    weighted: list[tuple[float, Array]] = []
    count = None
    for stock in sorted(measures, key=_STOCK_ORDER.index):
        own, subset = measures[stock], lowest[stock] if lowest else None
        count = None if subset is None else len(subset.members)
        values[stock], errors[stock] = {}, {}
        for name, statistic in STATISTICS.items():
            if statistic.needs in own:
                found = _estimate(statistic, own, years, subset)
                values[stock][name] = found[0] if found else None
                errors[stock][name] = standard_error(found[1], count) if found else None
                if found and (weight := utility.get(f"{stock}.{name}")) is not None:
                    weighted.append((weight * found[0], weight * found[1]))
    overall = None
    if utility and len(weighted) == len(utility):
        influence = np.sum([each for _, each in weighted], axis=0)
        overall = {"value": sum(value for value, _ in weighted), "standard_error": standard_error(influence, count)}
    return {"statistics": values, "standard_errors": errors, "utility": overall}


def _estimate(
    statistic: Statistic, of: Mapping[str, Array], years: int, lowest: Lowest | None
) -> tuple[float, Array] | None:
    if years < statistic.least_years:
        return None
    with np.errstate(all="ignore"):
        top = statistic.numerator(of, years)
    bottom = statistic.denominator(of, years) if statistic.denominator else np.broadcast_to(1.0, top.shape)
    members = slice(None) if lowest is None else lowest.members
    divisor = float(bottom[members].sum())
    if not divisor:
        return None if statistic.if_nothing is None else (statistic.if_nothing, np.zeros(len(top)))
    # Only a ratio to a stock that began with nothing, or next to nothing, is so large.
    if not top.max() < 1e100:
        return None
    value = float(top[members].sum()) / divisor
    residuals = top - value * bottom
    if lowest is None:
        return value, residuals / divisor
    # Where the cut falls is itself a matter of chance, and matters as far as replicates there differ from the rest.
    at_cut = residuals[lowest.near_cut].mean()
    influence = np.full(len(top), at_cut * len(lowest.members) / len(top))
    influence[members] += residuals[members] - at_cut
    return value, influence / divisor
