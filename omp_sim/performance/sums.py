"""A batch's part in each statistic, so that a long run need not hold the measures of every replicate."""

from typing import NamedTuple

import numpy as np

from omp_sim.loop.projection import ByStock
from omp_sim.numerics.arrays import Array
from omp_sim.performance.statistics import STATISTICS, Term


class Sums(NamedTuple):
    """Of a statistic's numerator and denominator, by batch. The products are of deviations from the batch's means."""

    replicates: Array
    top: Array
    bottom: Array
    top_top: Array
    top_bottom: Array
    bottom_bottom: Array

    def squares_about(self, value: float) -> float:
        """The sum over all replicates of the square of: numerator, less `value` times denominator."""
        within = self.top_top - 2 * value * self.top_bottom + value * value * self.bottom_bottom
        between = (self.top - value * self.bottom) ** 2 / self.replicates
        return float((np.maximum(within, 0) + between).sum())


@np.errstate(all="ignore")
def summed(measures: ByStock, years: int) -> ByStock:
    """By stock and statistic, the fields of `Sums` as a column."""
    found: ByStock = {}
    for stock, own in measures.items():
        found[stock] = {}
        done: dict[tuple[Term, Term | None], Array] = {}
        for name, statistic in STATISTICS.items():
            top, bottom = statistic.numerator, statistic.denominator
            if top and statistic.applies(stock, own):
                if (top, bottom) not in done:
                    done[top, bottom] = _column(top(own, years), bottom(own, years) if bottom else None)
                found[stock][name] = done[top, bottom]
    return found


def product(one: Array, other: Array) -> float:
    # Not `dot`, whose last digits would depend on the number of threads.
    return float(np.add.reduce(one * other))


def sum_of(values: Array) -> float:
    if values.dtype == np.bool_:
        return float(np.count_nonzero(values))
    # Bytes are counts of years, and a million replicates of a hundred years fit in 32 bits.
    return float(np.add.reduce(values, dtype=np.uint32 if values.dtype == np.uint8 else None))


def _column(top: Array, bottom: Array | None) -> Array:
    count, above = len(top), sum_of(top)
    if bottom is None and top.itemsize == 1:
        # Whole numbers lose nothing by not being centred first.
        squares = above if top.dtype == np.bool_ else np.square(top, dtype=np.uint16).sum(dtype=np.uint64)
        return np.array((count, above, count, (count * float(squares) - above * above) / count, 0, 0))[:, np.newaxis]
    up = np.subtract(top, above / count, dtype=np.float64)
    if bottom is None:
        return np.array((count, above, count, product(up, up), 0, 0))[:, np.newaxis]
    below = sum_of(bottom)
    down = np.subtract(bottom, below / count, dtype=np.float64)
    return np.array((count, above, below, product(up, up), product(up, down), product(down, down)))[:, np.newaxis]
