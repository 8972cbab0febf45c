"""A result's numbers as tables. A value that a run leaves undefined is a dash, never a zero."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from omp_rules.units import format_number, format_tonnes
from omp_sim.findings.points import control_values
from omp_sim.performance.statistics import STATISTICS
from service.reports.wording import Table, capital

Data: TypeAlias = Mapping[str, Any]
_HEADLINES = {
    "mean_catch_t": "Mean catch",
    "aav": "Annual variation",
    "ec_declared": "Share of years exceptional",
    "final_biomass_t": "Final biomass",
}


def stock_name(stock: str) -> str:
    return capital(" ".join(reversed(stock.split("_"))))


def shown(name: str, value: float | None) -> str:
    if value is None:
        return "–"
    return format_tonnes(round(value)) if name.endswith("_t") else f"{value:.3f}"


def verdict(check: Data) -> str:
    said = ("Met" if check["met"] else "Breached") + ("" if check["beyond_monte_carlo_error"] else ", within error")
    return said if check.get("decisive", True) else f"{said} (not decisive)"


def _table(header: list[str], rows: list[list[str]], first_number: int = 1) -> Table:
    return Table(header, rows, tuple(range(first_number, len(header))))


def risks_table(risks: Data) -> Table:
    rows = [
        [
            stock_name(stock),
            verdict(check),
            shown("risk", check["risk"]),
            " to ".join(shown("risk", end) for end in check["interval_95"]),
            shown("risk", check["limit"]),
        ]
        for stock, check in risks.items()
    ]
    return _table(["Stock", "Verdict", "Risk", "95% interval", "Limit"], rows, 2)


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
    return _table(["Statistic", "All replicates", "Standard error", "Lowest 10%"], rows)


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
                scenario,
                model or "Weighted mean",
                verdict(check) if check else "No limit",
                shown("risk", check.get("risk", statistics.get("risk"))),
                shown("risk", check.get("no_catch_risk")),
                *(shown(name, statistics.get(name)) for name in _HEADLINES),
            ]
        )
    return _table(["Scenario", "Model", "Verdict", "Risk", "Risk with no catch", *_HEADLINES.values()], rows, 3)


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
    return _table(["Scenario", "Model", "Stock", "Verdict", "Risk before", "Risk now"], rows, 4)


def points_table(points: list[tuple[str, Data]], controls: list[str], stocks: list[str]) -> Table:
    """Points of a tuning, each with a label, which may be empty."""
    rows = [
        [
            label,
            "Met" if point["met"] else "Breached",
            *(format_number(control_values(point)[name], 4) for name in controls),
            *(shown("_t", point["mean_catch_t"][species]) for species in ("sardine", "anchovy")),
            *(shown("risk", point["risk"][stock]) for stock in stocks),
        ]
        for label, point in points
    ]
    risks = [f"{stock_name(stock)} risk" for stock in stocks]
    return _table(["Point", "Verdict", *controls, "Sardine catch", "Anchovy catch", *risks], rows, 2)


def shift_table(shifts: Data) -> Table:
    rows = list(_shift_rows(shifts))
    percentiles = next(iter(next(iter(shifts.values())).values()))
    return _table(["Stock", "Model", *(f"{each}%" for each in percentiles)], rows, 2)


def _shift_rows(shifts: Data) -> Iterator[list[str]]:
    for model, stocks in shifts.items():
        for stock, ratios in stocks.items():
            yield [stock_name(stock), model, *(shown("ratio", ratio) for ratio in ratios.values())]
