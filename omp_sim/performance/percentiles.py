"""What is given year by year: risk, and percentiles of trajectories and of the surveys to come."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.case import Case
from omp_sim.loop.projection import ByStock
from omp_sim.loop.record import Record
from omp_sim.numerics.arrays import Array
from omp_sim.performance.estimates import quantile
from omp_sim.performance.lowest import Lowest

PERCENTILES = (2.5, 5, 25, 50, 75, 95, 97.5)
_SURVEY_PERCENTILES = (2.5, 5, 50, 95, 97.5)
_SERIES = ("biomass", "catch", "tac", "tab", "bycatch")
_SINGLES = 5


def _fan(ordered: Array, percentiles: tuple[float, ...] = PERCENTILES) -> dict[str, list[float]]:
    return {f"{percentile:g}": quantile(ordered, percentile / 100).tolist() for percentile in percentiles}


def _lower_tail(biomass_t: Array) -> dict[str, Any] | None:
    """Statistic 16. The error is half the distance between the order statistics a binomial deviation either side."""
    count = biomass_t.shape[1]
    if not count:
        return None
    ordered, errors = np.sort(biomass_t), {}
    for percentile in PERCENTILES[:2]:
        share = percentile / 100
        reach = (share * (1 - share) / count) ** 0.5
        half_width = (quantile(ordered, share + reach) - quantile(ordered, share - reach)) / 2
        errors[f"{percentile:g}"] = half_width.tolist() if count > 1 else None
    return {"percentiles": _fan(ordered, PERCENTILES[:2]), "standard_errors": errors}


def trajectories(case: Case, record: Record, lowest: Mapping[str, Lowest]) -> dict[str, Any]:
    """In tonnes, by stock. Biomass is that of the November which ends each season."""
    count = record.series["sardine"]["biomass"].shape[1]
    stocks = {}
    for stock, series in record.series.items():
        tonnes = {f"{name}_t": series[name] * TONNES_PER_KT for name in _SERIES if name in series}
        found: dict[str, Any] = {
            "percentiles": {name: _fan(np.sort(values)) for name, values in tonnes.items()},
            "means": {name: values.mean(axis=1).tolist() for name, values in tonnes.items()},
            "singles": {name: values[:, :_SINGLES].T.tolist() for name, values in tonnes.items()},
        }
        if fixed := record.fixed.get(stock):
            members = lowest[stock].members
            found |= {
                "start_biomass_t": _fan(np.sort(fixed["start"])[np.newaxis] * TONNES_PER_KT),
                "median_levels_t": {
                    name: float(np.median(fixed[name])) * TONNES_PER_KT
                    for name in ("risk_threshold", "ec_threshold", "capacity", "mean_capacity")
                    if name in fixed
                },
                "lower_biomass_t": _lower_tail(tonnes["biomass_t"]),
                "lower_biomass_of_lowest_t": _lower_tail(tonnes["biomass_t"][:, members[members < count]]),
            }
        stocks[stock] = found
    years = list(range(case.first_year, case.first_year + case.projection.years))
    return {"years": years, "replicates": count, "stocks": stocks}


def risk_by_year(case: Case, tallies: ByStock) -> dict[str, Any]:
    """By stock, the share of all replicates below the risk threshold `in_year`, and that have been `so_far`."""
    count, stocks = case.projection.replicates, {}
    for stock, own in tallies.items():
        shares = {name: each / count for name, each in own.items()}
        errors = {
            name: np.sqrt(p * (1 - p) / (count - 1)).tolist() if count > 1 else None for name, p in shares.items()
        }
        stocks[stock] = {name: each.tolist() for name, each in shares.items()} | {"standard_errors": errors}
    return {"years": list(range(case.first_year, case.first_year + case.projection.years)), "stocks": stocks}


def survey_ranges(case: Case, record: Record) -> dict[str, Any]:
    """Percentiles of what each survey still to come will find: by survey, calendar year, field and percentile."""
    series: ByStock = record.series
    first_is_known = bool(case.start and case.start.november and not case.start.may)
    ranges: dict[str, dict[str, dict[str, dict[str, float]]]] = {"november": {}, "may": {}}
    for species in SPECIES:
        november = np.vstack([record.fixed[species]["first_survey"], series[species]["november_survey"]])
        for survey, field, first_year, values in (
            ("november", "biomass_t", case.first_year - 1 + first_is_known, november[first_is_known:] * TONNES_PER_KT),
            ("may", "recruits_billions", case.first_year, series[species]["may_survey"]),
        ):
            fan = _fan(np.sort(values), _SURVEY_PERCENTILES)
            for at in range(len(values)):
                of_year = ranges[survey].setdefault(str(first_year + at), {})
                of_year[f"{species}_{field}"] = {percentile: line[at] for percentile, line in fan.items()}
    return ranges
