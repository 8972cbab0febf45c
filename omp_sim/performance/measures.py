"""Each replicate reduced to the few numbers that the statistics need, so that no run holds all its trajectories.

This runs for every replicate, so it takes each season while that is in the processor's cache, and keeps none whole.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate
from statistics import NormalDist

import numpy as np

from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.settings import StockName
from omp_sim.loop.projection import ByStock
from omp_sim.loop.record import Course
from omp_sim.models.columns import COMPONENTS
from omp_sim.numerics.arrays import Array, ratio, total

_LOWEST_QUARTILE = NormalDist().inv_cdf(0.25)
# Robinson, Butterworth & Plagányi (2015): penguin survival falls below this share of the largest sardine biomass.
_PENGUIN_SHARE = 0.25
# In kt. A TAC under half a tonne is announced as none, and a catch within a kilogram of a level has reached it.
_NO_TAC, _ROUNDING = 0.5e-3, 1e-6
_COMPARED = ("biomass", "catch", "tac")
_COUNTED = ("closure", "low_catch", "closed", "largest_additional", "peak", "penguin")
_CARRIED = ("start", "capacity", "mean_capacity", "risk_threshold")


def measure(
    course: Course, low_catch_t: Mapping[StockName, float] | None = None, *, brief: bool = False
) -> tuple[ByStock, ByStock]:
    """Each replicate's measures; and by year, how many are below the risk threshold `in_year`, or have been `so_far`.

    `brief` measures are only `catch`, `final`, `least` and `fell`, which are all that a search needs.
    """
    levels = {str(stock): tonnes / TONNES_PER_KT for stock, tonnes in (low_catch_t or {}).items()}
    fixed, stocks = _with_coastal_thresholds(course.fixed), dict[str, _Measuring]()
    for happened in course.seasons:
        for stock, season in declared_by_coast(happened).items():
            if stock not in stocks:
                stocks[stock] = _Measuring(stock, fixed.get(stock, {}), levels.get(stock))
            stocks[stock].add_briefly(season)
            if not brief:
                stocks[stock].add_the_rest(season)
    measures = {stock: own.brief() if brief else own.in_full() for stock, own in stocks.items()}
    return measures, {stock: own.tally() for stock, own in stocks.items() if stock in fixed}


def declared_by_coast(happened: ByStock) -> ByStock:
    """A declaration is for all sardine, so it holds on each coast."""
    return happened | {
        coast: happened[coast] | {"declared": happened["sardine"]["declared"]}
        for coast in COMPONENTS
        if coast in happened
    }


def _with_coastal_thresholds(fixed: ByStock) -> ByStock:
    """Components share the rule's threshold as they do risk's."""
    if COMPONENTS[0] not in fixed or "ec_threshold" not in fixed["sardine"]:
        return fixed
    both, whole = total([fixed[coast]["risk_threshold"] for coast in COMPONENTS]), fixed["sardine"]["ec_threshold"]
    shares = {coast: ratio(fixed[coast]["risk_threshold"], both) for coast in COMPONENTS}
    return fixed | {coast: fixed[coast] | {"ec_threshold": whole * share} for coast, share in shares.items()}


class _Measuring:
    """A stock's seasons so far: running `_sums` of amounts, and `_flags`, with a byte for each year and replicate."""

    def __init__(self, stock: str, fixed: Mapping[str, Array], low_catch: float | None) -> None:
        self._stock, self._fixed, self._low_catch = stock, fixed, low_catch
        self._first: Mapping[str, Array] = {}
        self._before: Mapping[str, Array] = {}
        self._last: Mapping[str, Array] = {}
        self._sums: dict[str, Array] = {}
        self._flags: defaultdict[str, list[Array]] = defaultdict(list)
        self._least = np.asarray(np.inf)

    def add_briefly(self, season: Mapping[str, Array]) -> None:
        self._before, self._last = self._last, {name: season[name] for name in _COMPARED if name in season}
        self._first = self._first or self._last
        if "biomass" in season:
            self._least = np.minimum(self._least, season["biomass"])
            self._flags["at_risk"].append(season["biomass"] < self._fixed["risk_threshold"])
        if "catch" in season:
            self._add_later("catch", season["catch"])

    def add_the_rest(self, season: Mapping[str, Array]) -> None:
        fixed, flags = self._fixed, self._flags
        for name in season.keys() & {"biomass", "tab", "bycatch"}:
            self._add(name, season[name])
        for name in season.keys() & {"catch", "tac"}:
            step = season[name] - self._before.get(name, season[name])
            self._add(f"{name}_change", np.abs(step, out=step))
        for name in season.keys() & {"declared", "closed", "peak"}:
            flags[name].append(season[name])
        if "tac" in season:
            self._add_later("tac", season["tac"])
            flags["closure"].append(season["tac"] < _NO_TAC)
        if "catch" in season and self._low_catch is not None:
            flags["low_catch"].append(season["catch"] < self._low_catch - _ROUNDING)
        if "residual" in season:
            flags["poor"].append(season["residual"] < _LOWEST_QUARTILE)
        if "largest_additional_tac" in fixed:
            flags["largest_additional"].append(season["additional_tac"] + _ROUNDING > fixed["largest_additional_tac"])
        if "historical_max" in fixed:
            flags["penguin"].append(season["biomass"] < _PENGUIN_SHARE * fixed["historical_max"])
        if "ec_threshold" in fixed:
            flags["exceptional"].append(season["biomass"] < fixed["ec_threshold"])

    def brief(self) -> dict[str, Array]:
        found = {"catch": self._sums["later_catch"] + self._first["catch"]} if "catch" in self._first else {}
        if "biomass" in self._last:
            fell = self._least < self._fixed["risk_threshold"]
            found |= {"final": self._last["biomass"], "least": self._least, "fell": fell}
        return found

    def in_full(self) -> dict[str, Array]:
        flags = {name: np.array(years) for name, years in self._flags.items()}
        found = self.brief() | self._sums | {name: self._fixed[name] for name in _CARRIED if name in self._fixed}
        found |= {f"{name}_years": _count(flags[name]) for name in _COUNTED if name in flags}
        if "tac" in self._first:
            found["tac"] = self._sums["later_tac"] + self._first["tac"]
        if "at_risk" in flags:
            found |= _recoveries(self._from_the_start("risk_threshold", flags["at_risk"]))
        if "poor" in flags:
            found |= _spells("poor", flags["poor"])
        if "declared" in flags:
            found |= self._declarations(flags["declared"], flags.get("exceptional"))
        return found

    def tally(self) -> dict[str, Array]:
        below = self._flags["at_risk"]
        years = {"in_year": below, "so_far": accumulate(below, np.logical_or)}
        return {name: np.array([np.count_nonzero(year) for year in each]) for name, each in years.items()}

    def _add(self, name: str, values: Array) -> None:
        if name in self._sums:
            self._sums[name] += values
        else:
            self._sums[name] = values.copy()

    def _add_later(self, name: str, values: Array) -> None:
        """To the sum from the second year on."""
        self._add(f"later_{name}", values if self._before else np.zeros(len(values)))

    def _from_the_start(self, threshold: str, below: Array) -> Array:
        """In the starting November, and in that which ends each season."""
        return np.vstack([self._fixed["start"] < self._fixed[threshold], below])

    def _declarations(self, declared: Array, exceptional: Array | None) -> dict[str, Array]:
        found = _spells("ec", declared)
        found["ec_years_with_a_next"] = found["ec_years"] - declared[-1]
        if exceptional is None:
            return found
        novembers = self._from_the_start("ec_threshold", exceptional)
        below = novembers[:-1]
        if self._stock == "anchovy" and "declares_only_in_january" not in self._fixed:
            # Its January declaration is about last November, and its mid-year ones are about the next.
            below = below | novembers[1:]
        return found | {"below_years": _count(below), "ec_below_years": _count(declared & below)}


def _recoveries(below: Array) -> dict[str, Array]:
    """Seasons that begin below the threshold, those of them that end at or above it, and whether the last does not."""
    return {
        "seasons_from_below": _count(below[:-1]),
        "recoveries": _count(below[:-1] > below[1:]),
        "ends_below": below[-1].copy(),
    }


def _spells(name: str, happened: Array) -> dict[str, Array]:
    """Years, pairs of consecutive years, and runs of two or more. A run of n years holds n - 1 pairs."""
    pairs = happened[:-1] & happened[1:]
    paired = _count(pairs)
    return {
        f"{name}_years": _count(happened),
        f"{name}_pairs": paired,
        f"{name}_runs": paired - _count(pairs[:-1] & pairs[1:]),
    }


def _count(happened: Array) -> Array:
    # A horizon is at most 100 years.
    years: Array = happened.view(np.uint8).sum(axis=0, dtype=np.uint8)
    return years
