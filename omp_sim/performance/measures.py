"""Each replicate reduced to the few numbers that the statistics need, so that no run holds all its trajectories.

This runs for every replicate, so it passes over each series as few times as it can, and counts years in single bytes.
"""

from collections.abc import Mapping
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.settings import StockName
from omp_sim.loop.projection import ByStock
from omp_sim.loop.record import Record
from omp_sim.models.columns import COMPONENTS
from omp_sim.numerics.arrays import Array, ratio

_LOWEST_QUARTILE = NormalDist().inv_cdf(0.25)
# Robinson, Butterworth & Plagányi (2015): penguin survival falls below this share of the largest sardine biomass.
_PENGUIN_SHARE = 0.25
# In kt. A TAC under half a tonne is announced as none, and a catch within a kilogram of a level has reached it.
_NO_TAC, _ROUNDING = 0.5e-3, 1e-6
_CARRIED = ("start", "capacity", "mean_capacity", "risk_threshold")


def measure(record: Record, low_catch_t: Mapping[StockName, float] | None = None, *, brief: bool = False) -> ByStock:
    """`brief` measures are only `catch`, `final`, `least` and `fell`."""
    levels = {str(stock): tonnes / TONNES_PER_KT for stock, tonnes in (low_catch_t or {}).items()}
    record = record if brief else declared_by_coast(record)
    found: ByStock = {}
    for stock, series in record.series.items():
        fixed = record.fixed.get(stock, {})
        own = found[stock] = _depth(series["biomass"], fixed) if "biomass" in series else {}
        if not brief:
            own |= _of_fishery(series, fixed, levels.get(stock)) | _of_stock(stock, series, fixed)
        elif "catch" in series:
            own["catch"] = series["catch"][1:].sum(axis=0) + series["catch"][0]
    return found


def tally(record: Record) -> ByStock:
    """By year, how many replicates are below the risk threshold `in_year`, and how many have been `so_far`."""
    found = {}
    for stock, series in record.series.items():
        if "biomass" in series:
            ever, counts = np.zeros(series["biomass"].shape[1], np.bool_), []
            for below in series["biomass"] < record.fixed[stock]["risk_threshold"]:
                ever |= below
                counts.append((np.count_nonzero(below), np.count_nonzero(ever)))
            found[stock] = dict(zip(("in_year", "so_far"), np.array(counts).T, strict=True))
    return found


def declared_by_coast(record: Record) -> Record:
    """A declaration is for all sardine, so it holds on each coast. Components share its threshold as they do risk's."""
    series, fixed = dict(record.series), dict(record.fixed)
    for coast in (each for each in COMPONENTS if each in series):
        series[coast] = series[coast] | {"declared": series["sardine"]["declared"]}
        if coast in fixed and "ec_threshold" in fixed["sardine"]:
            west, south = (fixed[each]["risk_threshold"] for each in COMPONENTS)
            share = ratio(fixed[coast]["risk_threshold"], west + south)
            fixed[coast] = fixed[coast] | {"ec_threshold": fixed["sardine"]["ec_threshold"] * share}
    return Record(series, fixed)


def _depth(biomass: Array, fixed: Mapping[str, Array]) -> dict[str, Array]:
    least = biomass.min(axis=0)
    return {"final": biomass[-1].copy(), "least": least, "fell": least < fixed["risk_threshold"]}


def _of_fishery(series: Mapping[str, Array], fixed: Mapping[str, Array], low_catch: float | None) -> dict[str, Array]:
    found = {name: series[name].sum(axis=0) for name in ("tab", "bycatch") if name in series}
    for name in ("catch", "tac"):
        if name in series:
            later = series[name][1:].sum(axis=0)
            found |= {name: later + series[name][0], f"later_{name}": later, f"{name}_change": _change(series[name])}
    if "tac" in series:
        found["closure_years"] = _count(series["tac"] < _NO_TAC)
    if "catch" in series and low_catch is not None:
        found["low_catch_years"] = _count(series["catch"] < low_catch - _ROUNDING)
    if "closed" in series:
        found["closed_years"] = _count(series["closed"])
    if "largest_additional_tac" in fixed and "additional_tac" in series:
        largest = fixed["largest_additional_tac"]
        found["largest_additional_years"] = _count(series["additional_tac"] > largest - _ROUNDING)
    return found


def _of_stock(stock: str, series: Mapping[str, Array], fixed: Mapping[str, Array]) -> dict[str, Array]:
    found = {name: fixed[name] for name in _CARRIED if name in fixed}
    if "biomass" in series:
        found["biomass"] = series["biomass"].sum(axis=0)
        found |= _recoveries(_below(series["biomass"], fixed["start"], fixed["risk_threshold"]))
    if "declared" in series:
        found |= _declarations(stock, series, fixed)
    if "residual" in series:
        found |= _spells("poor", series["residual"] < _LOWEST_QUARTILE)
    if "peak" in series:
        found["peak_years"] = _count(series["peak"])
    if "historical_max" in fixed:
        found["penguin_years"] = _count(series["biomass"] < _PENGUIN_SHARE * fixed["historical_max"])
    return found


def _change(values: Array) -> Array:
    """The sum of absolute changes, a year at a time so that it stays in the processor's cache."""
    change, step = np.zeros(values.shape[1]), np.empty(values.shape[1])
    for before, after in pairwise(values):
        change += np.abs(np.subtract(after, before, out=step), out=step)
    return change


def _below(biomass: Array, start: Array, threshold: Array) -> Array:
    """In the starting November, and in that which ends each season."""
    below = np.empty((len(biomass) + 1, biomass.shape[1]), np.bool_)
    np.less(start, threshold, out=below[0])
    np.less(biomass, threshold, out=below[1:])
    return below


def _recoveries(below: Array) -> dict[str, Array]:
    """Seasons that begin below the threshold, those of them that end at or above it, and whether the last does not."""
    return {
        "seasons_from_below": _count(below[:-1]),
        "recoveries": _count(below[:-1] > below[1:]),
        "ends_below": below[-1].copy(),
    }


def _declarations(stock: str, series: Mapping[str, Array], fixed: Mapping[str, Array]) -> dict[str, Array]:
    declared = series["declared"]
    found = _spells("ec", declared)
    found["ec_years_with_a_next"] = found["ec_years"] - declared[-1]
    if "ec_threshold" not in fixed:
        return found
    novembers = _below(series["biomass"], fixed["start"], fixed["ec_threshold"])
    below = novembers[:-1]
    if stock == "anchovy" and "declares_only_in_january" not in fixed:
        # Its January declaration is about last November, and its mid-year ones are about the next.
        below = below | novembers[1:]
    return found | {"below_years": _count(below), "ec_below_years": _count(declared & below)}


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
