"""A result's values as a table's cells. One that a run leaves undefined is a dash, never a zero."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from markupsafe import Markup

from omp_rules.units import format_tonnes
from omp_sim.findings.differences import decimals_to_show
from omp_sim.findings.verdicts import BREACHES, MEETS, TOO_CLOSE
from service.reports.wording import Table, capital

Data: TypeAlias = Mapping[str, Any]
_BADGES = {MEETS: "meets", TOO_CLOSE: "too-close", BREACHES: "breaches"}


def stock_name(stock: str) -> str:
    return capital(" ".join(reversed(stock.split("_"))))


def shown(name: str, value: float | None) -> str:
    if value is None:
        return "–"
    return format_tonnes(round(value)) if name.endswith("_t") else f"{value:.3f}"


def risk_limit(limit: float) -> str:
    """To a risk's three decimals, or in full where it has more, as one from a leftward shift may."""
    return shown("risk", limit) if round(limit, 3) == limit else f"{limit:g}"


def difference(name: str, value: float | None, error: float | None) -> str:
    """With its sign, and its standard error if it has one."""
    if value is None:
        return "–"
    usual = 0 if name.endswith("_t") else 3
    decimals = usual if error is None else decimals_to_show(value, error, usual)

    def sized(figure: float) -> str:
        return shown(name, figure) if decimals == usual else f"{figure:.{decimals}f}" + " t" * name.endswith("_t")

    size = sized(abs(value))
    sign = "" if size == sized(0) else "+" if value > 0 else "\N{MINUS SIGN}"
    return sign + (size if error is None else f"{size.removesuffix(' t')} ± {sized(error)}")


def over(text: str, note: str) -> str:
    """A cell with a smaller second line. Both are escaped."""
    return Markup("{} <br><small>{}</small>").format(text, note)


def model_name(check: Data) -> str:
    return str(check["model"] or "Weighted mean")


def verdict(check: Data) -> str:
    if "verdict" in check:
        return Markup('<span class="badge {}">{}</span>').format(_BADGES[check["verdict"]], capital(check["verdict"]))
    said = ("Met" if check["met"] else "Breached") + ("" if check["beyond_monte_carlo_error"] else ", within error")
    return said if check.get("decisive", True) else f"{said} (not decisive)"


def table_of(header: list[str], rows: list[list[str]], first_number: int = 1) -> Table:
    return Table(header, rows, tuple(range(first_number, len(header))))
