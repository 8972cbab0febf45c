"""Each replicate reduced to the few numbers that the statistics need, so that no run holds all its trajectories."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from omp_sim.loop.projection import ByStock
from omp_sim.loop.record import Record
from omp_sim.numerics.arrays import Array

_LOWEST_QUARTILE = NormalDist().inv_cdf(0.25)
# Robinson, Butterworth & Plagányi (2015): penguin survival falls below this share of the largest sardine biomass.
_PENGUIN_SHARE = 0.25


def measure(record: Record) -> ByStock:
    return {stock: _of_stock(stock, series, record.fixed.get(stock, {})) for stock, series in record.series.items()}


def _of_stock(stock: str, series: Mapping[str, Array], fixed: Mapping[str, Array]) -> dict[str, Array]:
    found = {name: series[name].sum(axis=0) for name in ("biomass", "catch", "tac", "tab", "bycatch") if name in series}
    for name in ("catch", "tac"):
        if name in series:
            found[f"{name}_change"] = np.abs(np.diff(series[name], axis=0)).sum(axis=0)
            found[f"later_{name}"] = series[name][1:].sum(axis=0)
    if "biomass" in series:
        biomass = series["biomass"]
        found |= {"final": biomass[-1], "least": biomass.min(axis=0)}
        found["fell"] = found["least"] < fixed["risk_threshold"]
        found |= {name: fixed[name] for name in ("start", "capacity", "risk_threshold")}
    if "declared" in series:
        found |= _declarations(stock, series["declared"], series["biomass"], fixed)
    if "residual" in series:
        found |= _spells("poor", series["residual"] < _LOWEST_QUARTILE)
    if "closed" in series:
        found["closed_years"] = _count(series["closed"])
    if "historical_max" in fixed:
        found["penguin_years"] = _count(series["biomass"] < _PENGUIN_SHARE * fixed["historical_max"])
    if "largest_additional_tac" in fixed and "additional_tac" in series:
        found["largest_additional_years"] = _count(series["additional_tac"] > fixed["largest_additional_tac"] - 1e-6)
    return found


def _declarations(stock: str, declared: Array, biomass: Array, fixed: Mapping[str, Array]) -> dict[str, Array]:
    found = _spells("ec", declared) | {"ec_years_with_a_next": _count(declared[:-1])}
    if "ec_threshold" not in fixed:
        return found
    after = biomass < fixed["ec_threshold"]
    below = np.vstack([fixed["start"] < fixed["ec_threshold"], after[:-1]])
    if stock == "anchovy" and "declares_only_in_january" not in fixed:
        # Its January declaration is about last November, and its mid-year ones are about the next.
        below |= after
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
