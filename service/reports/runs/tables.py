"""A result's numbers as tables."""

from collections.abc import Sequence
from typing import NamedTuple

from omp_rules.units import format_number
from omp_sim.cases.scenarios import SCENARIOS
from omp_sim.performance.estimates import STOCK_ORDER
from omp_sim.performance.statistics import STATISTICS
from service.reports.runs.cells import Data, difference, over, risk_limit, shown, stock_name, table_of, verdict
from service.reports.wording import Table

_HEADLINES = {
    "mean_catch_t": "Mean catch",
    "aav": "Annual variation",
    "ec_declared": "Share of years exceptional",
    "final_biomass_t": "Final biomass",
}
BY_YEAR = {"in_year": "in the year", "so_far": "so far"}
_AVERAGED = {"catch": "directed catch", "tac": "TAC", "tab": "TAB", "bycatch": "bycatch", "biomass": "biomass"}
_EVENTS = (
    "recovery_years", "not_recovered", "closure", "closure_share", "low_catch", "low_catch_share", "closed_by_bycatch",
    "ec_declared", "ec_declared_above", "ec_undeclared_below", "peak_share",
)  # fmt: skip


def _beside_no_catch(check: Data) -> list[str]:
    """An earlier release stored no difference, and so no error of it."""
    unfished = check.get("no_catch_risk")
    added = None if unfished is None else check["risk"] - unfished
    return [shown("risk", unfished), difference("risk", added, check.get("added_risk_standard_error"))]


def risks_table(headings: list[str], checks: Sequence[tuple[list[str], Data]]) -> Table:
    """Each check comes with its labels under `headings`."""
    unfished = any("no_catch_risk" in check for _, check in checks)
    rows = [
        [
            *labels,
            over(verdict(check), f"cause: the {check['cause']}") if check.get("cause") else verdict(check),
            shown("risk", check["risk"]),
            " to ".join(shown("risk", end) for end in check["interval_95"]),
            risk_limit(check["limit"]),
            *(_beside_no_catch(check) if unfished else ()),
        ]
        for labels, check in checks
    ]
    header = [*headings, "Verdict", "Risk", "95% interval", "Limit", *["With no catch", "Fishing adds"] * unfished]
    return table_of(header, rows, len(headings) + 1)


def medians_table(run: Data) -> Table:
    rows = [
        [f"{stock_name(stock)} {said}", *(shown("_t", own[f"{each}_{name}_t"]) for each in ("mean", "median"))]
        for stock, own in run["statistics"].items()
        for name, said in _AVERAGED.items()
        if f"median_{name}_t" in own
    ]
    return table_of(["In a year", "Mean", "Median"], rows)


def events_table(run: Data) -> Table:
    stocks = run["statistics"]
    rows = [
        [STATISTICS[name].description, *(shown(name, own.get(name)) for own in stocks.values())]
        for name in _EVENTS
        if any(name in own for own in stocks.values())
    ]
    return table_of(["Statistic", *map(stock_name, stocks)], rows)


def years_table(found: Data) -> Table:
    """`found` is a run's `risk_by_year`."""
    columns = {
        f"{stock_name(stock)}, {said}": own[name]
        for stock, own in sorted(found["stocks"].items(), key=lambda each: STOCK_ORDER.index(each[0]))
        for name, said in BY_YEAR.items()
    }
    rows = [
        [str(year), *(shown("risk", column[at]) for column in columns.values())]
        for at, year in enumerate(found["years"])
    ]
    return table_of(["Year", *columns], rows)


class SizeUsed(NamedTuple):
    scenario: str
    name: str
    value: float
    basis: str


def scenario_sizes(result: Data, runs: Sequence[Data]) -> list[SizeUsed]:
    """A size that was not a source's is assumed, whether by us or by whoever set it."""
    used = {run.get("scenario") or result["settings"]["scenario"]: run["scenario_settings"] for run in runs}
    sizes = []
    for scenario, own in used.items():
        known = SCENARIOS[scenario].sizes if scenario in SCENARIOS else {}
        for name, value in own.items():
            source = known[name].source if name in known and known[name].default == value else None
            sizes.append(SizeUsed(scenario, name, value, source or "Assumed"))
    return sizes


def sizes_table(result: Data, runs: Sequence[Data]) -> Table:
    rows = [
        [each.scenario, each.name, format_number(each.value, 4), each.basis] for each in scenario_sizes(result, runs)
    ]
    return Table(["Scenario", "Setting", "Size", "Basis"], rows, (2,))


def statistics_table(run: Data, stock: str) -> Table:
    rows = [
        [
            STATISTICS[name].description,
            shown(name, value),
            shown(name, run["standard_errors"][stock][name]),
            shown(name, run["lowest_10_percent"]["statistics"][stock][name]),
        ]
        for name, value in run["statistics"][stock].items()
    ]
    return table_of(["Statistic", "All replicates", "Standard error", "Lowest 10%"], rows)


def scenario_table(result: Data, candidate: str, stock: str) -> Table:
    """A row for each scenario and model, and for their weighted mean if there is one."""
    own = [each for each in result["checks"] if (each["candidate"], each["stock"]) == (candidate, stock)]
    checks = {(each["scenario"], each["model"]): each for each in own}
    runs = {
        (run["scenario"], run["model"]): run["statistics"][stock]
        for run in result["runs"]
        if run["candidate"] == candidate and stock in run["statistics"]
    }
    rows = []
    for scenario, model in runs | checks:
        check, statistics = checks.get((scenario, model), {}), runs.get((scenario, model), {})
        rows.append(
            [
                over(scenario, model or "Weighted mean"),
                verdict(check) if check else "No limit",
                shown("risk", check.get("risk", statistics.get("risk"))),
                *_beside_no_catch(check),
                *(shown(name, statistics.get(name)) for name in _HEADLINES),
            ]
        )
    return table_of(["Scenario", "Verdict", "Risk", "With no catch", "Fishing adds", *_HEADLINES.values()], rows, 2)


def changed_risks_table(risks: list[Data]) -> Table:
    rows = [
        [
            each["scenario"],
            each["model"] or "Weighted mean",
            stock_name(each["stock"]),
            "" if each["met"] == each["met_before"] else "Met again" if each["met"] else "Breached, newly",
            shown("risk", each["risk_before"]),
            shown("risk", each["risk"]),
        ]
        for each in risks
    ]
    return table_of(["Scenario", "Model", "Stock", "Limit", "Risk before", "Risk now"], rows, 4)
