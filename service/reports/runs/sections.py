"""The parts of what a job found, and those that every kind of job has."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omp_rules.units import format_number
from omp_sim.findings.verdicts import NO_CATCH
from omp_sim.running.batches import TRAJECTORIES_KEPT
from service.reports.drawing import Chart
from service.reports.runs import figures, tables
from service.reports.runs.cells import Data, shown, stock_name
from service.reports.wording import Table

RISK = "Risk is the chance that a stock falls below its risk threshold at least once in the projection."
ADDED = "What fishing adds is the difference from no catch on the same draws, ± its paired standard error."
_LOWEST = "The lowest 10% are the replicates whose biomass fell furthest."


class Section(NamedTuple):
    """`parts` follow under headings of their own. One that is `folded` is opened by its reader."""

    title: str
    said: Sequence[str] = ()
    table: Table | None = None
    charts: Sequence[Chart] = ()
    parts: Sequence["Section"] = ()
    folded: bool = False


def low_catches(result: Data) -> list[str]:
    levels = result["settings"].get("low_catch_t", {}).items()
    said = [f"{shown('_t', tonnes)} of {stock_name(stock).lower()}" for stock, tonnes in levels]
    return [f"A low catch is one below {', or '.join(said)}."] if said else []


def headlines(result: Data, run: Data, suffix: str = "") -> Iterator[Section]:
    """There are none for a result from before these statistics."""
    if (table := tables.medians_table(run)).rows:
        note = "A mean far above its median comes from a few extreme years. Medians are over all years of "
        note += f"the replicates, up to the first {format_number(TRAJECTORIES_KEPT)}."
        yield Section(f"Means and medians{suffix}", [note], table)
        yield Section(f"Recovery, closures and declarations{suffix}", low_catches(result), tables.events_table(run))


def statistics(run: Data, suffix: str = "", *, folded: bool = False) -> Iterator[Section]:
    for stock in run["statistics"]:
        note = f"Over {run['first_year']} to {run['last_year']}. {_LOWEST}"
        title = f"{stock_name(stock)} statistics{suffix}"
        yield Section(title, [note], tables.statistics_table(run, stock), folded=folded)
    if utility := run["utility"]:
        yield Section(
            f"Utility{suffix}", [f"The weighted sum of the chosen statistics is {format_number(utility['value'])}."]
        )


def risk_by_year(result: Data, runs: dict[str, Data], where: str = "") -> Iterator[Section]:
    """`runs` are by the name of their rule."""
    by_year = {name: run["risk_by_year"] for name, run in runs.items() if "risk_by_year" in run}
    if first := next(iter(by_year.values()), None):
        if unfished := {stock: own["no_catch"] for stock, own in first["stocks"].items() if "no_catch" in own}:
            by_year[NO_CATCH] = first | {"stocks": unfished}
        values = [Section(name, table=tables.years_table(own), folded=True) for name, own in by_year.items()]
        parts = [Section("The values", parts=values, folded=True)]
        yield Section(f"Risk by year{where}", charts=[figures.risk_by_year_chart(result, by_year)], parts=parts)


def scenario_sizes(result: Data, runs: Sequence[Data], *, folded: bool = False) -> Iterator[Section]:
    if (table := tables.sizes_table(result, runs)).rows:
        yield Section(
            "Sizes of the changes", ["No source gives a size that is marked as assumed."], table, folded=folded
        )
