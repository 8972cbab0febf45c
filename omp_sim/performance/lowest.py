"""The tenth of the replicates in which a stock falls lowest."""

import math
from typing import NamedTuple, Self

import numpy as np

from omp_sim.loop.projection import ByStock
from omp_sim.numerics.arrays import Array

# The lowest tenth, and a fiftieth beyond it.
RANKED_SHARE = 0.12


class Lowest(NamedTuple):
    """The first `cut` of `ranked` are the tenth with the least minimum biomass. It runs a little past them."""

    ranked: Array
    cut: int
    replicates: int

    @classmethod
    def of(cls, least: Array, replicates: int) -> Self:
        """`least` may lack replicates that are too high to be ranked."""
        cut = math.ceil(replicates / 10)
        wanted = min(cut + math.ceil(replicates / 50), len(least))
        low = np.flatnonzero(least <= np.partition(least, wanted - 1)[wanted - 1])
        lowest = cls(low[np.argsort(least[low], kind="stable")[:wanted]], cut, replicates)
        # Well inside the cut their order is of no account, and in their own they are much quicker to gather.
        lowest.ranked[: lowest.near_cut.start].sort()
        return lowest

    def among_first(self, count: int) -> "Lowest":
        return Lowest(self.ranked[self.ranked < count], int((self.members < count).sum()), count)

    @property
    def members(self) -> Array:
        return self.ranked[: self.cut]

    @property
    def near_cut(self) -> slice:
        return slice(max(2 * self.cut - len(self.ranked) - 1, 0), None)


def rank(measures: ByStock) -> dict[str, Lowest]:
    """An area that has a TAC but no stock of its own goes by sardine as a whole."""
    ranked = {stock: Lowest.of(own["least"], len(own["fell"])) for stock, own in measures.items() if "least" in own}
    return {stock: ranked.get(stock, ranked["sardine"]) for stock in measures}
