"""The candidates side by side on the base case, each with the interval of its difference from the first."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from omp_rules.units import TONNES_PER_KT
from omp_sim.findings.differences import leading_rows
from omp_sim.findings.verdicts import worst
from omp_sim.performance.estimates import Z_95
from omp_sim.reports.style import RED, STOCKS, candidate_looks, legend_below, short, tidy, titled_figure

WIDTH = 12
_PANELS = {
    "risk": "Risk",
    "mean_catch_t": "Mean catch, kt",
    "median_catch_t": "Median catch, kt",
    "aav": "Annual variation",
    "closure": "Chance of\na closure",
    "low_catch": "Chance of\na low catch",
}
# An axis is never narrower: as a chance, and as a share of a catch. Else a trifle would fill it, under endless digits.
_LEAST_SPAN = 0.03


def title(result: Mapping[str, Any]) -> str:
    model = leading_rows(result)[0]["model"]
    return f"Candidates on the base case of {short(model) if model else 'the weighted models'}"


def height(result: Mapping[str, Any]) -> float:
    return 0.8 + len(_stocks(result)) * (1.05 + 0.25 * len(result["verdicts"]))


def draw(result: Mapping[str, Any]) -> Figure:
    figure = titled_figure(result, title(result), WIDTH, height(result) + 0.5)
    draw_on(figure, result)
    return figure


def draw_on(figure: Figure | SubFigure, result: Mapping[str, Any]) -> None:
    rows, stocks, looks = leading_rows(result), _stocks(result), candidate_looks(result)
    rows = [row for row in rows if row["value"] is not None]
    names = [name for name in _PANELS if any(row["statistic"] == name for row in rows)]
    panels = figure.subplots(len(stocks), len(names), sharey="row", squeeze=False)
    entries: dict[str, Artist] = {}
    for stock, line in zip(stocks, panels, strict=True):
        for name, axes in zip(names, line, strict=True):
            own = [row for row in rows if (row["stock"], row["statistic"]) == (stock, name)]
            if not own:
                axes.set_axis_off()
                continue
            entries |= _panel(axes, own, looks, TONNES_PER_KT if name.endswith("_t") else 1)
            axes.set_xlabel(_PANELS[name])
        line[0].set_title(STOCKS[stock], loc="left")
        for at, verdict in enumerate(result["verdicts"]):
            for limit in {check["limit"] for check in verdict["base_checks"] if check["stock"] == stock}:
                entries["Risk limit"] = line[0].plot([limit] * 2, [at - 0.5, at + 0.5], "--", color=RED, lw=1.2)[0]
        for name, axes in zip(names, line, strict=True):
            if axes.axison:
                _scale(axes, is_tonnage=name.endswith("_t"))
        labels = [_label(verdict, stock) for verdict in result["verdicts"]]
        line[0].set_yticks(range(len(labels)), labels, parse_math=False)
        line[0].set_ylim(len(labels) - 0.5, -0.5)
    legend_below(figure, entries)


def _label(verdict: Mapping[str, Any], stock: str) -> str:
    """A candidate, with its verdict on a stock that has a risk limit."""
    own = [check["verdict"] for check in verdict["base_checks"] if check["stock"] == stock]
    return short(verdict["candidate"], 24) + (f" ({worst(own)})" if own else "")


def _stocks(result: Mapping[str, Any]) -> list[str]:
    return list(dict.fromkeys(row["stock"] for row in leading_rows(result) if row["statistic"] == "risk"))


def _panel(
    axes: Axes, rows: Sequence[Mapping[str, Any]], looks: Mapping[str, tuple[str, str]], unit: float
) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for row in rows:
        at, value, (colour, marker) = list(looks).index(row["candidate"]), row["value"] / unit, looks[row["candidate"]]
        if not at:
            entries["The first candidate"] = axes.axvline(value, color="0.5", linewidth=1)
        if (error := row["difference_standard_error"]) is not None:
            ends = [value + side * Z_95 * error / unit for side in (-1, 1)]
            entries["95% interval of the difference from it"] = axes.plot(ends, [at, at], color="0.2")[0]
        axes.plot(value, at, marker, color=colour, markersize=6)
    tidy(axes)
    return entries


def _scale(axes: Axes, *, is_tonnage: bool) -> None:
    low, high = axes.dataLim.intervalx
    middle = (low + high) / 2
    span = max(1.3 * (high - low), _LEAST_SPAN * (max(middle, 100) if is_tonnage else 1))
    left = max(middle - span / 2, -span / 10)
    axes.set_xlim(left, left + span)
    ticks = MaxNLocator(3, steps=[1, 2, 4, 5, 10]).tick_values(left, left + span)
    axes.set_xticks([tick for tick in ticks if max(left, 0) <= tick <= left + span])
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.tick_params(axis="x", labelsize=9)
