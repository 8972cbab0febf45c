"""What a tuning found: whether its point holds on other draws, the curve, and the point in full."""

from collections.abc import Iterator

from omp_rules.units import format_number
from omp_sim.findings.points import (
    all_points,
    control_names,
    control_values,
    corner_name,
    is_corner,
    is_search_corner,
    is_trade_off,
)
from service.reports.runs import figures, sections, tables
from service.reports.runs.cells import Data, difference, model_name, over, shown, stock_name, table_of
from service.reports.runs.sections import ADDED, RISK, Section
from service.reports.wording import Table, counted

TRADE_OFF, ALONG_THE_CONTROL = "Trade-off curve", "Catch and risk"


def tuning_sections(result: Data) -> Iterator[Section]:
    corner, name = result["corner"], corner_name(result)
    there = "at the corner" if is_trade_off(result) else "at the best point"
    if "confirmation" in result:
        yield from _confirmation(result)
    controls = [
        f"{each['name']}, the {each['label']}, was searched from {' to '.join(map(format_number, each['range']))}"
        + " thousand t" * (each["unit"] == "kt")
        + "."
        for each in result.get("controls", ())
    ]
    if all_points(result):
        title = TRADE_OFF if is_trade_off(result) else ALONG_THE_CONTROL
        yield Section(title, controls, charts=[figures.own_chart(result)])
    yield _points(result)
    note = "Final biomass as a share of that with no catch, at each percentile."
    for label, point in ((there, corner), ("untuned", result["untuned"])):
        if point:
            yield Section(f"Leftward shift, {label}", [note], _shift_table(point["leftward_shift"]))
    yield from sections.scenario_sizes(result, result["runs"])
    for run in result["runs"]:
        rule, suffix = f"The {name} point of {result['procedures'][0]['id']}", f" {there}, on {run['model']}"
        parts = [*sections.headlines(result, run), *sections.risk_by_year(result, {rule: run})]
        parts += sections.statistics(run, suffix, folded=bool(parts))
        chart = figures.fan_chart(result, run, rule)
        yield Section(f"{there.capitalize()}, on {run['model']}", charts=[chart], parts=parts)


def call_for_replicates(result: Data) -> str | None:
    if needed := result.get("confirmation", {}).get("replicates_needed"):
        had = format_number(result["settings"]["replicates"])
        return f"More replicates are needed: about {format_number(needed)}. This tuning had {had}."
    return None


def _confirmation(result: Data) -> Iterator[Section]:
    found, name = result["confirmation"], corner_name(result)
    points = {f"The {name} point": found["checks"]}
    if found["stepped_back"] or not found["confirmed"]:
        points["The search's own" if result["search_corner"] else "The nearest"] = found["search_checks"]
    several = len(result["models"]) > 1
    rows = [
        ([label, stock_name(check["stock"]), *[model_name(check)] * several], check)
        for label, checks in points.items()
        for check in checks
    ]
    note = (
        f"A search favours a point that was lucky on its draws, so these risks are from "
        f"{counted(found['replicates'], 'independent replicate')}. {RISK} {ADDED}"
    )
    yield Section("Confirmation", [note], tables.risks_table(["Point", "Stock", *["Model"] * several], rows))
    if intervals := found["intervals"]:
        chosen, searched = (
            control_values(point) if point else {} for point in (result["corner"], result["search_corner"])
        )
        cells = [
            [
                control,
                *(format_number(each[control], 4) if each else "–" for each in (chosen, searched)),
                " to ".join(format_number(end, 3) for end in ends),
            ]
            for control, ends in intervals.items()
        ]
        note = f"The interval is for where the {name} point would be with unlimited replicates."
        header = ["Control", "Confirmed", "The search's own", "95% interval"]
        yield Section("Intervals of the controls", [note], table_of(header, cells, 1))


def _points(result: Data) -> Section:
    limits, name = result["risk_limits"], corner_name(result).capitalize()
    curve = all_points(result)
    points = [
        (name if is_corner(result, point) else "Search's own" if is_search_corner(result, point) else str(at), point)
        for at, point in enumerate(curve, 1)
    ]
    limited = ", ".join(f"{stock_name(stock).lower()} {limit:g}" for stock, limit in limits.items())
    unfished = ", ".join(
        f"{stock_name(stock).lower()} {shown('risk', result['no_catch_risk'][stock])}" for stock in limits
    )
    said = [f"{RISK} Its limits are: {limited}. With no catch it is: {unfished}. Catches are yearly means."]
    if "confirmation" in result:
        said += ["These are on the search's own draws. Under each risk is what fishing adds, ± its paired error."]
    rows = [("Untuned", result["untuned"]), *points]
    return Section(
        "Points on the curve" if curve else "The untuned procedure",
        said,
        _points_table(rows, control_names(result), list(limits)),
    )


def _points_table(points: list[tuple[str, Data]], controls: list[str], stocks: list[str]) -> Table:
    """Points of a tuning, each with a label, which may be empty."""
    rows = [
        [
            label,
            "Met" if point["met"] else "Breached",
            *(format_number(control_values(point)[name], 4) for name in controls),
            *(shown("_t", point["mean_catch_t"][species]) for species in ("sardine", "anchovy")),
            *(_risk_at(point, stock) for stock in stocks),
        ]
        for label, point in points
    ]
    risks = [f"{stock_name(stock)} risk" for stock in stocks]
    return table_of(["Point", "Limits", *controls, "Sardine catch", "Anchovy catch", *risks], rows, 2)


def _risk_at(point: Data, stock: str) -> str:
    risk = shown("risk", point["risk"][stock])
    if "added_risk" not in point:
        return risk
    return over(risk, difference("risk", point["added_risk"][stock], point["standard_errors"]["added_risk"][stock]))


def _shift_table(shifts: Data) -> Table:
    rows = list(_shift_rows(shifts))
    percentiles = next(iter(next(iter(shifts.values())).values()))
    return table_of(["Stock", "Model", *(f"{each}%" for each in percentiles)], rows, 2)


def _shift_rows(shifts: Data) -> Iterator[list[str]]:
    for model, stocks in shifts.items():
        for stock, ratios in stocks.items():
            yield [stock_name(stock), model, *(shown("ratio", ratio) for ratio in ratios.values())]
