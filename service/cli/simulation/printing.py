"""Prints what every kind of result has: its size, verdict, risks, statistics and caveats."""

from collections.abc import Iterable, Mapping
from typing import Any

from omp_rules.units import format_number, format_tonnes
from service.cli.simulation.columns import GAP, fitted, stacked, widest
from service.cli.support import console, print_table

ERRORS = "± Monte Carlo standard error"
_ROOM_FOR_ERRORS = 76


def size_of(result: Mapping[str, Any]) -> str:
    settings = result["settings"]
    return f"{format_number(settings['replicates'])} replicates of {settings['years']} years, seed {settings['seed']}"


def with_error(name: str, value: float | None, error: float | None, *, signed: bool = False) -> str:
    """A statistic and its standard error, in whole tonnes if its name ends in `_t`."""
    from omp_sim.findings.differences import decimals_to_show

    if value is None:
        return "undefined"
    decimals = 0 if name.endswith("_t") else 3
    if signed and error is not None:
        decimals = decimals_to_show(value, error, decimals)

    def shown(figure: float) -> str:
        return f"{figure:.2e}" if abs(figure) >= 1e9 else f"{figure:z,.{decimals}f}".replace(",", " ")

    sign = "+" if signed and round(value, decimals) > 0 else ""
    return sign + shown(value) + ("" if error is None else f" ± {shown(error)}")


def stock_label(stock: str) -> str:
    return stock.replace("_", " ")


def statistic_label(name: str, low_catch_t: float | None = None) -> str:
    from omp_sim.performance.statistics import STATISTICS

    label = STATISTICS[name].description + " (t)" * name.endswith("_t")
    names_a_level = name.startswith("low_catch") and low_catch_t is not None
    return f"{label}, under {format_tonnes(round(low_catch_t or 0))}" if names_a_level else label


def print_verdict(found: Mapping[str, Any]) -> None:
    out = console()
    out.print(f"Verdict: {found['verdict']}", style="bold")
    out.print(found["summary"] + "\n", soft_wrap=not out.is_terminal)


def print_risks(title: str, checks: Iterable[tuple[str, Mapping[str, Any]]]) -> None:
    rows = [
        [
            label,
            check["verdict"].removesuffix(" to call"),
            f"{check['limit']:.4g}",
            with_error("risk", check["risk"], check["standard_error"]),
            f"{check['no_catch_risk']:.3f}",
            with_error("risk", check["added_risk"], check["added_risk_standard_error"], signed=True),
        ]
        for label, check in checks
    ]
    header, width = ["", "Verdict", "Limit", "Risk", "No catch", "Rule adds"], console().width
    if width < _ROOM_FOR_ERRORS:
        header, rows = [each.replace(" ", "\n") for each in header], [list(map(stacked, row)) for row in rows]
    others = list(zip(header, *rows, strict=True))[1:]
    room = width - GAP - sum(GAP + widest(column) for column in others)
    print_table(title, header, [[fitted(label, max(room, 7)), *rest] for label, *rest in rows], text_columns=2)


def print_caveats(result: Mapping[str, Any]) -> None:
    out = console()
    out.print("\nAssumptions:")
    for text in result["assumptions"]:
        out.print(f"- {text}", soft_wrap=True)
    for text in result["warnings"]:
        out.print(f"\n{text}", style="bold")
