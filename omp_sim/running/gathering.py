"""Joins the batches of one case, as they arrive in order."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omp_sim.loop.projection import ByStock
from omp_sim.loop.record import Record
from omp_sim.performance.lowest import RANKED_SHARE

# Standard errors of a quantile. The chance that the margin is too small is under one in a million million.
_MARGIN = 8


class Outcome(NamedTuple):
    """`record` is empty unless trajectories were kept. `tallies` are by year, and count every replicate.

    If there are `sums`, the run was thinned: `fell` is still every replicate's, but the other measures are only those
    of the replicates that were kept, followed by any that could be in the lowest tenth.
    """

    measures: ByStock
    record: Record
    tallies: ByStock
    sums: ByStock


class Gathering:
    """Most replicates of a long run count only towards sums, and to hold them costs more than to measure them."""

    def __init__(self, replicates: int, keep: int) -> None:
        self._replicates, self._keep, self._count = replicates, keep, 0
        self._parts: list[Outcome] = []
        self._every: ByStock = {}
        self._ceilings: dict[str, float] = {}

    def add(self, part: Outcome) -> None:
        size = len(part.measures["sardine"]["fell"])
        if not part.sums and size < self._replicates:
            self._place(part.measures)
            part = part._replace(measures={})
        elif part.sums and self._count >= self._keep:
            part = part._replace(measures=self._thinned(part.measures))
        self._count += size
        self._parts.append(part)

    def whole(self) -> Outcome:
        measures, records, tallies, sums = zip(*self._parts, strict=True)
        self._parts = []
        kept = [each for each in records if each.series]
        record = Record(_joined([each.series for each in kept]), _joined([each.fixed for each in kept]))
        counts = {
            stock: {name: np.sum([each[stock][name] for each in tallies], axis=0) for name in own}
            for stock, own in tallies[0].items()
        }
        return Outcome(self._every or _joined(measures), record, counts, _joined(sums))

    def _place(self, measures: ByStock) -> None:
        """Straight into their final arrays, since to join them at the end would take twice the memory."""
        for stock, own in measures.items():
            for name, values in own.items():
                if not self._count:
                    self._every.setdefault(stock, {})[name] = np.empty(self._replicates, values.dtype)
                self._every[stock][name][self._count : self._count + len(values)] = values

    def _thinned(self, measures: ByStock) -> ByStock:
        low = {
            stock: np.flatnonzero(own["least"] <= self._ceiling(stock))
            for stock, own in measures.items()
            if "least" in own
        }
        return {
            stock: {k: v if k == "fell" else v.take(low.get(stock, low["sardine"])) for k, v in own.items()}
            for stock, own in measures.items()
        }

    def _ceiling(self, stock: str) -> float:
        """Judged by the replicates so far, a least biomass above which none will be ranked."""
        if stock not in self._ceilings:
            least = np.concatenate([part.measures[stock]["least"] for part in self._parts])
            share = RANKED_SHARE + _MARGIN * math.sqrt(RANKED_SHARE * (1 - RANKED_SHARE) / len(least))
            self._ceilings[stock] = float(np.quantile(least, share)) if share < 1 else math.inf
        return self._ceilings[stock]


def _joined(parts: Sequence[ByStock]) -> ByStock:
    if len(parts) < 2:
        return parts[0] if parts else {}
    return {
        stock: {name: np.concatenate([part[stock][name] for part in parts], axis=-1) for name in own}
        for stock, own in parts[0].items()
    }
