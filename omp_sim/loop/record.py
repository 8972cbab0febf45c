"""A batch of replicates, run to the horizon and, if need be, written down."""

from collections import deque
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_sim.cases.case import Case
from omp_sim.cases.outline import declares_later, threshold, usual_value
from omp_sim.loop.management import NoLimit
from omp_sim.loop.projection import ByStock, Loop
from omp_sim.numerics.memory import make_room
from omp_sim.numerics.spreading import rows_of

_MANY = 5000
# Read as whole numbers, whatever is negative, infinite or not a number is at least this. So one pass finds them all.
_BITS_OF_INFINITY = np.float64(np.inf).view(np.uint64)


class SimulationError(RuntimeError):
    """A replicate gave a number that is negative or not finite. It fails the run, and is never dropped."""


class Course(NamedTuple):
    """What does not change in a replicate, and what happens in each counted season. The `seasons` can be read once."""

    fixed: ByStock
    seasons: Iterator[ByStock]


@dataclass(frozen=True)
class Record:
    """A course written down: `series` are counted years by replicates."""

    series: ByStock
    fixed: ByStock


def course_of(case: Case, first: int, count: int, *, brief: bool = False) -> Course:
    """Of `count` replicates from `first`. Each season is run when it is read.

    A `brief` course has only the risk thresholds as `fixed`, which spares it the carrying capacity.
    """
    if count >= _MANY:
        make_room()
    with np.errstate(all="ignore"):
        loop = Loop(case, first, count)
        if case.start and case.start.may:
            _season(case, loop, first, -1)
        loop.enter_scenario()
        fixed = _for_each(_risk_thresholds(loop) if brief else _fixed(case, loop), count)
    seasons = (_for_each(_season(case, loop, first, year), count) for year in range(case.projection.years))
    return Course(fixed, (_checked(case, happened, first, year) for year, happened in enumerate(seasons)))


def recording(course: Course, years: int, only: Container[str] | None = None) -> tuple[Course, ByStock]:
    """The same course, and its series, or `only` some, which are written down as its seasons are read."""
    series: ByStock = {}

    def seasons() -> Iterator[ByStock]:
        for year, happened in enumerate(course.seasons):
            for stock, own in happened.items():
                kept = series.setdefault(stock, {})
                for name in own if only is None else filter(only.__contains__, own):
                    if not year:
                        kept[name] = np.empty((years, len(own[name])), own[name].dtype)
                    kept[name][year] = own[name]
            yield happened

    return Course(course.fixed, seasons()), series


def project(case: Case, first: int, count: int) -> Record:
    course, series = recording(course_of(case, first, count), case.projection.years)
    deque(course.seasons, maxlen=0)
    return Record(series, course.fixed)


def _for_each(values: ByStock, count: int) -> ByStock:
    return {
        stock: {name: each if each.ndim else np.broadcast_to(each, count) for name, each in own.items()}
        for stock, own in values.items()
    }


@np.errstate(all="ignore")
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


def _risk_thresholds(loop: Loop) -> ByStock:
    return {stock: {"risk_threshold": loop.rows[f"{stock}_risk_threshold"]} for stock in loop.world.biomass()}


def _fixed(case: Case, loop: Loop) -> ByStock:
    rows, capacity = loop.rows, loop.capacity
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
        fixed[species]["first_survey"] = loop.surveys.in_november[species]
        if (surveyed := threshold(case.procedure, species)) is not None:
            fixed[species]["ec_threshold"] = surveyed / rows[f"{species}_k_november"]
    if not declares_later(case.procedure, "anchovy"):
        fixed["anchovy"]["declares_only_in_january"] = np.asarray(True)
    if "sardine_historical_max" in rows:
        fixed[case.model.sardine_stocks[0]]["historical_max"] = rows["sardine_historical_max"]
    if largest := usual_value(case.procedure, "anchovy_max_additional"):
        fixed["anchovy"]["largest_additional_tac"] = np.asarray(largest)
    return fixed


def _checked(case: Case, happened: ByStock, first: int, year: int) -> ByStock:
    faults = []
    for stock, own in happened.items():
        for name, values in own.items():
            # A residual that is not finite spoils a biomass too.
            if name != "residual" and values.dtype != np.bool_ and values.view(np.uint64).max() >= _BITS_OF_INFINITY:
                for at in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1].tolist():
                    faults.append((first + at, f"{stock} {name} = {values[at]}"))
    if faults:
        replicate, what = min(faults)
        raise SimulationError(f"{_replicate(case, replicate)} gave {what} in year {case.first_year + year}")
    return happened
