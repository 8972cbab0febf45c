"""The tables that set candidates beside each other, and scenarios beside the base case."""

import re
from collections.abc import Iterator

from markupsafe import Markup

from omp_sim.performance.statistics import STATISTICS
from service.reports.runs.cells import Data, difference, model_name, over, shown, stock_name, table_of, verdict
from service.reports.runs.tables import scenario_sizes
from service.reports.wording import Table, typed_number

_LEADING = {
    "risk": "Risk",
    "mean_catch_t": "Mean catch",
    "median_catch_t": "Median catch",
    "aav": "Annual variation",
    "closure": "Chance of a closure",
    "low_catch": "Chance of a low catch",
}
_EXCEPTIONAL = {"off": "Exceptional Circumstances ignored", "close": "a closure in Exceptional Circumstances"}


def _from_the_first(row: Data) -> str:
    text = difference(row["statistic"], row["difference"], row["difference_standard_error"])
    text = Markup(" ").join(Markup('<span class="whole">{}</span>').format(part) for part in re.split(" (?=±)", text))
    return Markup("<strong>{}</strong>").format(text) if row["beyond_monte_carlo_error"] else text


def comparison_table(result: Data, model: str | None) -> Table:
    """The leading statistics, with a row for each candidate and each stock that has a risk limit."""
    found = {
        (row["stock"], row["candidate"], row["statistic"]): row
        for row in result["comparison"]
        if row["model"] == model and row["statistic"] in _LEADING
    }
    names = [name for name in _LEADING if any(name == each for *_, each in found)]
    candidates = [each["candidate"] for each in result["verdicts"]]
    rows = []
    for stock in dict.fromkeys(check["stock"] for check in result["verdicts"][0]["base_checks"]):
        for candidate in candidates:
            cells = [found.get((stock, candidate, name)) for name in names]
            rows.append([candidate, stock_name(stock), *map(_with_difference, cells)])
    return table_of(["Candidate", "Stock", *(_LEADING[name] for name in names)], rows, 2)


def _with_difference(row: Data | None) -> str:
    value = shown(row["statistic"], row["value"]) if row else "–"
    return over(value, _from_the_first(row)) if row and row["difference"] is not None else value


def differences_table(result: Data, model: str | None) -> Table:
    own = [row for row in result["comparison"] if row["model"] == model]
    order = list(dict.fromkeys((row["stock"], row["statistic"]) for row in own))
    rows = [
        [
            STATISTICS[row["statistic"]].description,
            stock_name(row["stock"]),
            row["candidate"],
            shown(row["statistic"], row["value"]),
            shown(row["statistic"], row["standard_error"]),
            _from_the_first(row),
        ]
        for row in sorted(own, key=lambda row: order.index((row["stock"], row["statistic"])))
    ]
    return table_of(["Statistic", "Stock", "Candidate", "Value", "Standard error", "From the first"], rows, 3)


def candidates_table(result: Data) -> Table:
    procedures = [each["id"] for each in result["procedures"]]
    given = result["settings"]["candidates"] or [{"procedure": each} for each in procedures]
    rows = [
        [found["candidate"], each.get("procedure") or procedures[0], "; ".join(changes_in(each)) or "None"]
        for found, each in zip(result["verdicts"], given, strict=True)
    ]
    return Table(["Candidate", "Procedure", "Changes"], rows)


def changes_in(candidate: Data) -> Iterator[str]:
    yield from (f"{name} = {typed_number(value)}" for name, value in candidate.get("parameters", {}).items())
    yield from (f"{name} = {option}" for name, option in candidate.get("readings", {}).items())
    if said := _EXCEPTIONAL.get(candidate.get("exceptional_circumstances", "")):
        yield said
    if (share := candidate.get("two_area")) is not None:
        yield "two sardine TACs, " + ("by surveyed biomass" if share == "survey" else f"with a west share of {share:g}")


def sensitivities_table(result: Data, found: Data) -> Table:
    """`found` is one of the result's `verdicts`."""
    sizes = scenario_sizes(result, result["runs"])
    assumed = {each.scenario for each in sizes if each.basis == "Assumed"}
    several = len({check["model"] for check in found["sensitivities"] if check["scenario"] != "base"}) > 1
    rows = []
    for check in found["sensitivities"]:
        name, notes = check["scenario"], [f"on {model_name(check)}"] * several
        if name == "base":
            name, notes = f"The {check['model']} model", ["a stand-in"] * check["stand_in"]
        notes += ["size assumed"] * (check["scenario"] in assumed)
        rows.append(
            [
                over(name, ", ".join(notes)) if notes else name,
                stock_name(check["stock"]),
                verdict(check),
                difference("risk", check["risk_over_base"], check["risk_over_base_standard_error"]),
                shown("risk", check["risk"]),
                shown("risk", check["no_catch_risk"]),
                difference("risk", check["added_risk"], check["added_risk_standard_error"]),
            ]
        )
    header = ["Scenario", "Stock", "Against the limit", "Over the base case", "Risk", "With no catch", "Fishing adds"]
    return table_of(header, rows, 3)
