"""A batch of replicates, run to the horizon and written down."""

from dataclasses import dataclass

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_sim.cases.case import Case
from omp_sim.cases.outline import declares_later, threshold, usual_value
from omp_sim.loop.management import NoLimit
from omp_sim.loop.projection import ByStock, Loop
from omp_sim.numerics.memory import make_room
from omp_sim.numerics.spreading import rows_of

# All that a search needs.
_BRIEF = ("biomass", "catch")
_MANY = 5000
_SURVEYS = ("may_survey", "november_survey")
# Read as whole numbers, whatever is negative, infinite or not a number is at least this. So one pass finds them all.
_BITS_OF_INFINITY = np.float64(np.inf).view(np.uint64)


class SimulationError(RuntimeError):
    """A replicate gave a number that is negative or not finite. It fails the run, and is never dropped."""


@dataclass(frozen=True)
class Record:
    """`series` are counted years by replicates; `fixed` holds what does not change in a replicate."""

    series: ByStock
    fixed: ByStock


def project(case: Case, first: int, count: int, *, brief: bool = False, surveys: bool = True) -> Record:
    """`count` replicates from `first`, with or without the `surveys`' results, which no statistic needs.

    A `brief` record has only biomass and catch. It is for a search, which runs many rules on the same draws.
    """
    if count >= _MANY:
        make_room()
    years = case.projection.years
    with np.errstate(all="ignore"):
        loop = Loop(case, first, count)
        if case.start and case.start.may:
            _season(case, loop, first, -1)
        fixed = _fixed(case, loop)
        series: ByStock = {}
        for year in range(years):
            for stock, happened in _season(case, loop, first, year).items():
                for name, values in happened.items():
                    if (brief and name not in _BRIEF) or (name in _SURVEYS and not surveys):
                        continue
                    if not year:
                        series.setdefault(stock, {})[name] = np.empty((years, count), values.dtype)
                    series[stock][name][year] = values
    _check(case, series, first)
    spread = {stock: {name: np.broadcast_to(each, count) for name, each in own.items()} for stock, own in fixed.items()}
    return Record(series, spread)


def _season(case: Case, loop: Loop, first: int, year: int) -> ByStock:
    try:
        return loop.season()
    except NoLimit as fault:
        where = f"{_replicate(case, first + fault.at)} in year {case.first_year + year}"
        which = f" ({case.label}, {case.scenario} scenario)" * bool(case.label)
        raise SimulationError(f"{case.procedure.id}{which} gives no limit for {where}: {fault}") from None


def _replicate(case: Case, replicate: int) -> str:
    row = rows_of(case.projection.seed, np.asarray(replicate), case.model.draws)
    return f"replicate {replicate} (draw {row + 1} of {case.model.name})"


def _fixed(case: Case, loop: Loop) -> ByStock:
    rows, capacity = loop.rows, loop.enter_scenario()
    fixed = {
        stock: {
            "start": biomass,
            "capacity": capacity[stock].median,
            "mean_capacity": capacity[stock].mean,
            "risk_threshold": rows[f"{stock}_risk_threshold"],
        }
        for stock, biomass in loop.world.biomass().items()
    }
    for species in SPECIES:
        fixed[species]["first_survey"] = loop.november_survey[species]
        if (surveyed := threshold(case.procedure, species)) is not None:
            fixed[species]["ec_threshold"] = surveyed / rows[f"{species}_k_november"]
    if not declares_later(case.procedure, "anchovy"):
        fixed["anchovy"]["declares_only_in_january"] = np.asarray(True)
    if "sardine_historical_max" in rows:
        fixed[case.model.sardine_stocks[0]]["historical_max"] = rows["sardine_historical_max"]
    if largest := usual_value(case.procedure, "anchovy_max_additional"):
        fixed["anchovy"]["largest_additional_tac"] = np.asarray(largest)
    return fixed


def _check(case: Case, series: ByStock, first: int) -> None:
    faults = []
    for stock, own in series.items():
        for name, values in own.items():
            # A residual that is not finite spoils a biomass too.
            if name != "residual" and values.dtype != np.bool_ and values.view(np.uint64).max() >= _BITS_OF_INFINITY:
                for year, at in np.argwhere(~(np.isfinite(values) & (values >= 0)))[:1].tolist():
                    faults.append((year, first + at, f"{stock} {name} = {values[year, at]}"))
    if faults:
        year, replicate, what = min(faults)
        raise SimulationError(f"{_replicate(case, replicate)} gave {what} in year {case.first_year + year}")
